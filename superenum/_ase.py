"""ASE's `Atoms`, in and out."""

from typing import TYPE_CHECKING, Any

import numpy as np
from ase import Atoms, constraints
from ase.calculators.singlepoint import SinglePointCalculator

from superenum._errors import warn
from superenum._patches import Json
from superenum._species import element_of

if TYPE_CHECKING:
    from superenum._structure import Structure

_ON_SINGLE_ATOMS = (
    *(constraints.FixAtoms, constraints.FixScaled, constraints.FixCartesian),
    *(constraints.FixedLine, constraints.FixedPlane),
)


def from_ase(atoms: Atoms) -> Json:
    """In the form of pymatgen's JSON, which holds all that a site can carry."""
    properties = {"magmom": _moments(atoms), "selective_dynamics": _freedoms(atoms)}
    sites = [
        {
            "species": species,
            "xyz": position,
            "properties": {name: of[i] for name, of in properties.items() if of is not None},
        }
        for i, (species, position) in enumerate(zip(_species(atoms), atoms.positions, strict=True))
    ]
    return {"lattice": {"matrix": atoms.cell.array, "pbc": atoms.pbc}, "sites": sites}


def to_ase(structure: "Structure") -> Atoms:
    names, numbers = structure.species, structure.numbers
    atoms = Atoms(
        numbers=np.array(numbers, int),
        positions=structure.positions,
        cell=structure.lattice,
        pbc=structure.pbc,
        info=structure.facts,
    )
    if 0 in numbers or any(element_of(name) != name for name in set(names)):
        atoms.new_array("label", np.array(names))
    if (charges := structure.charges) and None not in charges:
        atoms.set_initial_charges(charges)
    if structure.magmoms:
        atoms.set_initial_magnetic_moments([moment or 0.0 for moment in structure.magmoms])
    if structure.displacements:
        atoms.new_array("displacement", np.array(structure.displacements, float))
    if structure.selective_dynamics:
        atoms.set_constraint(_constraints(~np.array(structure.selective_dynamics, bool)))
    if structure.energy is not None:
        # As ASE reads it from a file. It refuses to write an energy that is in `info` too.
        atoms.calc = SinglePointCalculator(atoms, energy=atoms.info.pop("energy"))
    return atoms


def _species(atoms: Atoms) -> list[list[Json]]:
    """ASE keeps the occupancies of a disordered CIF in `info`, by kind of site."""
    symbols = atoms.get_chemical_symbols()
    if atoms.has("label"):  # Our own placeholders come back under their names.
        labels = map(element_of, map(str, atoms.arrays["label"]))
        symbols = [label if s == "X" else s for s, label in zip(symbols, labels, strict=True)]
    table = {str(kind): mix for kind, mix in atoms.info.get("occupancy", {}).items()}
    kinds = atoms.arrays.get("spacegroup_kinds", atoms.arrays.get("tags", range(len(atoms))))
    found = []
    for symbol, kind, charge in zip(symbols, kinds, _charges(atoms), strict=True):
        shares = table.get(str(kind), {})
        found.append(
            [
                {"element": name, "occu": share, "oxidation_state": None if other else charge}
                for name, share in (shares if symbol in shares else {symbol: 1}).items()
                for other in [name != symbol]
            ]
        )
    return found


def _charges(atoms: Atoms) -> Any:
    """Computed charges differ from atom to atom, and would make each a species of its own."""
    charges = atoms.arrays.get("oxi_states", atoms.get_initial_charges())
    alike = len(set(zip(atoms.numbers, charges, strict=True))) == len(set(atoms.numbers))
    if charges.any() and (alike or np.array_equal(charges, np.round(charges))):
        return charges
    if charges.any():
        message = "The atoms' charges were left out, since they are not oxidation states. Give "
        warn("ignored_content", f"{message}one for each species in `charges`.")
    return [None] * len(atoms)


def _moments(atoms: Atoms) -> Any:
    moments = atoms.get_initial_magnetic_moments()
    return moments if moments.any() else None


def _freedoms(atoms: Atoms) -> Any:
    """For each atom, whether it may move along each lattice vector."""
    known = [rule for rule in atoms.constraints if isinstance(rule, _ON_SINGLE_ATOMS)]
    if others := {type(rule).__name__ for rule in atoms.constraints if rule not in known}:
        message = f"Only constraints on single atoms are kept, and not {', '.join(sorted(others))}."
        warn("ignored_content", message)
    if not known:
        return None
    free = []
    for vector in atoms.cell.complete():
        moved = atoms.positions + vector
        for rule in known:
            rule.adjust_positions(atoms, moved)
        free.append(np.isclose(moved, atoms.positions + vector).all(axis=1))
    return np.transpose(free)


def _constraints(fixed: Any) -> list[Any]:
    frozen = fixed.all(axis=1)
    partly = np.flatnonzero(fixed.any(axis=1) & ~frozen)
    rules: list[Any] = [constraints.FixScaled(int(atom), fixed[atom]) for atom in partly]
    return [constraints.FixAtoms(mask=frozen), *rules] if frozen.any() else rules
