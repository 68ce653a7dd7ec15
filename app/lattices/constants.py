"""A first guess at a lattice constant, from the sizes of the atoms."""

from collections.abc import Callable, Sequence

import numpy as np

from app.lattices.prototypes import CENTRINGS, Prototype
from app.lattices.species import Held
from core.crystal.species import VACANCY, element_of
from core.crystal.volumes import atomic_volume
from core.errors import Notice
from core.text import listed

# Slater's atomic radii in Å, as pymatgen 2026.10 tabulates them. Their sums suit salts too.
_SLATER = """
H:0.25 Li:1.45 Be:1.05 B:0.85 C:0.70 N:0.65 O:0.60 F:0.50 Na:1.80 Mg:1.50 Al:1.25 Si:1.10 P:1.00
S:1.00 Cl:1.00 K:2.20 Ca:1.80 Sc:1.60 Ti:1.40 V:1.35 Cr:1.40 Mn:1.40 Fe:1.40 Co:1.35 Ni:1.35
Cu:1.35 Zn:1.35 Ga:1.30 Ge:1.25 As:1.15 Se:1.15 Br:1.15 Rb:2.35 Sr:2.00 Y:1.80 Zr:1.55 Nb:1.45
Mo:1.45 Tc:1.35 Ru:1.30 Rh:1.35 Pd:1.40 Ag:1.60 Cd:1.55 In:1.55 Sn:1.45 Sb:1.45 Te:1.40 I:1.40
Cs:2.60 Ba:2.15 La:1.95 Ce:1.85 Pr:1.85 Nd:1.85 Pm:1.85 Sm:1.85 Eu:1.85 Gd:1.80 Tb:1.75 Dy:1.75
Ho:1.75 Er:1.75 Tm:1.75 Yb:1.75 Lu:1.75 Hf:1.55 Ta:1.45 W:1.35 Re:1.35 Os:1.30 Ir:1.35 Pt:1.35
Au:1.35 Hg:1.50 Tl:1.90 Pb:1.80 Bi:1.60 Po:1.90 Ra:2.15 Ac:1.95 Th:1.80 Pa:1.80 U:1.75 Np:1.75
Pu:1.75 Am:1.75
"""
_RADII = {name: float(value) for name, value in (entry.split(":") for entry in _SLATER.split())}
_ANY_RADIUS, _ANY_VOLUME = 1.4, 16.0


def estimated_constant(prototype: Prototype, sites: Sequence[Held], notices: list[Notice]) -> float:
    """The constant a, in Å. Species that mix count by their shares, or else equally."""
    unknown: list[str] = []

    def mean(held: Held, size_of: Callable[[str], float | None], default: float) -> float:
        shares = held if isinstance(held, dict) else dict.fromkeys(held, 1.0)
        atoms = {name: share for name, share in shares.items() if name != VACANCY and share}
        sizes = [size_of(element_of(name)) for name in atoms]
        unknown.extend(name for name, size in zip(atoms, sizes, strict=True) if size is None)
        known = [size or default for size in sizes]
        return float(np.average(known, weights=list(atoms.values()))) if atoms else default

    if prototype.bond is None:
        unit = np.linalg.det(np.array(CENTRINGS[prototype.centring]) @ prototype.vectors(1))
        volume = mean(sites[0], atomic_volume, _ANY_VOLUME) * len(prototype.sites["A"])
        a, source = float(np.cbrt(volume / unit)), "the elements' atomic volumes"
    else:
        ends = [*sites, *sites][-2:]
        a = sum(mean(held, _RADII.get, _ANY_RADIUS) for held in ends) / prototype.bond
        source = "atomic radii, and may be 10% off"
    message = f"The lattice constant, a = {a:.3f} Å, was estimated from {source}."
    if unknown:
        message += (
            f" No size is known for {listed(dict.fromkeys(unknown))}, so a typical one was used."
        )
    notices.append(
        Notice("lattice_constant_estimated", f"{message} Give your own if you have one.")
    )
    return round(a, 3)
