"""Extended XYZ."""

from app.writers.frames import Frames, facts, flags, rows
from app.writers.placeholders import atomic_number
from app.writers.source import Source
from core.crystal.species import element_of
from core.storage.typesetting import Field
from worker.store.listing import StoredBatch


def extxyz_frames(source: Source, stored: StoredBatch, partial: bool = False) -> list[Field]:
    """Every frame of a job has the same columns.

    No key holds the formula, because readers take NaN, InF and F for a number or a truth value.
    """
    frames = Frames.of(stored)
    columns = _columns(source, frames)
    lattice = "".join(rows(frames.lattice, 1, 10)).lstrip()
    return [
        f'{len(frames.species)}\nLattice="{lattice}" Properties={":".join(columns)}',
        *facts(stored, " {}="),
        " partial=T" * partial + f' pbc="T T {"F" if source.catalog.surface else "T"}"\n',
        frames.atoms(*columns.values(), "\n" * len(frames.names)),
    ]


def _columns(source: Source, frames: Frames) -> dict[str, list[str]]:
    def by_species(texts: dict[str, str]) -> list[str]:
        return [texts[name] for name in frames.names]

    names, charges = source.atom_species, source.charges
    columns = {
        "species:S:1": by_species({name: f"{element_of(name):2}" for name in names}),
        "pos:R:3": rows(frames.frac_coords @ frames.lattice, 14, 10),
    }
    if frames.displacements is not None:
        columns["displacement:R:3"] = rows(frames.displacements, 14, 10)
    # ASE fails on a symbol that it does not know, unless it has the atomic numbers.
    numbered = bool(source.placeholders) or "D" in map(element_of, names)
    if source.has_ions or numbered:
        columns["label:S:1"] = [f" {name}" for name in frames.names]
    if charges.keys() == set(names):
        columns["oxi_states:R:1"] = by_species({name: f" {charges[name]:.6f}" for name in names})
    if numbered:
        numbers = {n: 0 if n in source.placeholders else atomic_number(n) for n in names}
        columns["Z:I:1"] = [f" {numbers[name]}" for name in frames.names]
    if frames.magmoms is not None:
        columns["initial_magmoms:R:1"] = rows(frames.magmoms[:, None], 9, 6)
    if (free := frames.selective_dynamics) is not None:
        # With three columns, ASE's mask would be along x, y and z, and not the lattice vectors.
        columns["move_mask:L:1"] = [" T" if any(row) else " F" for row in free.tolist()]
        if len(source.partly_frozen):
            columns["selective_dynamics:L:3"] = flags(free)
    return columns
