"""What a user should know of a file before relying on it. The sentences are ASCII, for a header."""

from collections.abc import Iterator

from app.writers.placeholders import atomic_number
from app.writers.source import Source
from core.crystal.species import element_of
from core.text import listed

_WITH_DUMMIES = {"extxyz", "pymatgen"}
_BY_SYMBOL = {"poscar", "cif"}
_WITH_FLAGS = {"poscar", "extxyz", "pymatgen"}
_ANIONS = {"H", "N", "O", "F", "S", "Cl", "Br", "I"}


def cautions(source: Source, format: str) -> Iterator[str]:
    format = format.removesuffix(".zip")
    if source.placeholders and format in _WITH_DUMMIES | _BY_SYMBOL:
        yield _of_placeholders(source.placeholders, format)
    if format == "poscar" and "D" in source.atom_species and "D" not in source.placeholders:
        yield "ASE does not read the symbol D in a POSCAR. Rename it to H."
    anions = [name for name in source.atom_species if element_of(name) in _ANIONS]
    if source.options.tabulated and (anions or source.has_ions):
        yield (
            "The tabulated volumes are those of the pure elements. They suit alloys, and are far "
            f"off for a compound of {listed(anions or source.atom_species)}. Give your own."
        )
    if format in ("cif", "struct_enum.out"):
        if source.catalog.occupants.selective_dynamics is not None:
            yield "This format cannot say which atoms are frozen. POSCAR and extended XYZ can."
    elif format in _WITH_FLAGS and _flags_may_turn(source):
        yield (
            "Some atoms are frozen along only some lattice vectors. Their flags are copied as they "
            "are, so check them where a supercell's vectors point another way than the parent's."
        )
    if format == "struct_enum.out" and source.has_moments:
        yield "This format cannot hold the atoms' moments. POSCAR and extended XYZ can."


def _of_placeholders(names: list[str], format: str) -> str:
    effect = "They load as dummy atoms"
    if format in _BY_SYMBOL:
        effect = "ASE and pymatgen will refuse them, or take them for elements"
    text = f"These species are placeholders: {listed(names)}. {effect}. "
    text += f"Rename each to its element, such as {names[0]} to Cu."
    if real := [name for name in names if atomic_number(name)]:
        text += f" If {real[0]} is meant as the element, rename {real[0]} to {real[0]}."
    return text


def _flags_may_turn(source: Source) -> bool:
    """A surface's supercells keep its third vector, and the plane of the other two."""
    flags = source.partly_frozen
    return bool((flags[:, 0] != flags[:, 1]).any() if source.catalog.surface else len(flags))
