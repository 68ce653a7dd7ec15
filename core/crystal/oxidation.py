"""The usual oxidation states of the elements in ionic solids. They serve only for advice."""

from collections.abc import Mapping, Sequence
from itertools import islice, product

from core.crystal.species import element_of

_ELEMENTS = {
    (-4, 4): "C",
    (-3, 5): "N P",
    (-2,): "O",
    (-2, 4, 6): "S Se Te",
    (-1,): "F Cl Br I",
    (1,): "H D Li Na K Rb Cs",
    (1, 2, 3): "Cu Ag",
    (1, 3): "Au Tl",
    (2,): "Be Mg Ca Sr Ba Ra Zn Cd Hg",
    (2, 3): "Sm Eu Yb",
    (2, 3, 4): "Fe Co Ni Ti",
    (2, 3, 4, 5): "V",
    (2, 3, 4, 6): "Cr Mn",
    (2, 4): "Sn Pb Pd Pt",
    (3,): "B Al Ga In Sc Y La Nd Pm Gd Dy Ho Er Tm Lu",
    (3, 4): "Ce Pr Tb Rh Pu",
    (3, 4, 5): "Nb Ru Ir",
    (3, 4, 5, 6): "Mo U",
    (3, 5): "As Sb Bi",
    (4,): "Si Ge Zr Hf Th",
    (4, 5): "Ta",
    (4, 5, 6): "W Np",
    (4, 5, 6, 7): "Re Os",
}
STATES = {element: states for states, names in _ELEMENTS.items() for element in names.split()}


def usual_charges(names: Sequence[str], amounts: Mapping[str, float], net: float) -> dict[str, int]:
    """A state for each name: those that come nearest to cancelling `net`. Empty if one has none."""
    choices = product(*(STATES.get(element_of(name), ()) for name in names))
    return min(
        (dict(zip(names, states, strict=True)) for states in islice(choices, 10_000)),
        key=lambda charges: abs(net + sum(q * amounts.get(n, 0) for n, q in charges.items())),
        default={},
    )
