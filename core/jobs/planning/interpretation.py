"""How a request was understood, as the user is told."""

from collections import Counter, defaultdict
from itertools import islice

import numpy as np

from core.arrays import ShortArray
from core.compositions.occupancies import nearest_counts
from core.compositions.rules import Rules
from core.crystal.parent import Parent
from core.jobs.planning.summary import (
    ActualOccupancy,
    Composition,
    Interpretation,
    ParentInterpretation,
    PrimitiveSite,
    Sublattice,
)

COMPOSITIONS_SHOWN = 100


def interpret(
    parent: Parent,
    rules: Rules,
    blocks: list[tuple[int, int, ShortArray]],
    skipped: dict[int, str],
    keep_superperiodic: bool,
    charges: list[float] | None,
) -> Interpretation:
    """`blocks` gives each size in use, its number of supercells and its compositions."""
    catalog = parent.catalog
    shown = islice(((size, row) for size, _, rows in blocks for row in rows), COMPOSITIONS_SHOWN)
    return {
        **interpret_parent(parent, rules, [size for size, _, _ in blocks]),
        "directions": catalog.directions.tolist(),
        "charges": None if charges is None else dict(zip(catalog.species, charges, strict=True)),
        "keep_superperiodic": keep_superperiodic,
        "supercell_count": sum(supercells for _, supercells, _ in blocks),
        "composition_count": sum(len(rows) for _, _, rows in blocks),
        "compositions": [_composition(rules, size, row.tolist()) for size, row in shown],
        "skipped_sizes": [{"size": size, "reason": skipped[size]} for size in sorted(skipped)],
    }


def interpret_parent(parent: Parent, rules: Rules, sizes: list[int]) -> ParentInterpretation:
    catalog, symmetry = parent.catalog, parent.symmetry
    first = np.unique(symmetry.primitive_site, return_index=True)[1].tolist()
    sites = [
        PrimitiveSite(
            frac_coords=coords,
            species=list(parent.sites[i].species),
            sublattice=parent.roles[i].sublattice,
        )
        for i, coords in zip(first, parent.primitive_coords.tolist(), strict=True)
    ]
    leaders: dict[int, int] = {}
    input_orbits = {
        index: leaders.setdefault(orbit, site.inputs[0])
        for site, orbit in zip(parent.sites, symmetry.orbits.tolist(), strict=True)
        for index in site.inputs
    }
    return ParentInterpretation(
        space_group={**symmetry.group, "rotations": len(parent.action.rotations)},
        primitive_cell={
            "lattice": parent.primitive_lattice.tolist(),
            "sites": sites,
            "cells_in_input": symmetry.cell_count,
        },
        input_orbits=[input_orbits.get(index, index) for index in range(max(input_orbits) + 1)],
        species=list(catalog.species),
        sublattices=_sublattices(parent, rules, sizes),
        overlap_rules=[
            {"between": list(rule.between), "distance": rule.distance}
            for rule in parent.overlap_rules
        ],
    )


def _sublattices(parent: Parent, rules: Rules, sizes: list[int]) -> list[Sublattice]:
    names, members = parent.catalog.species, defaultdict(list)
    for site, role in zip(parent.sites, parent.roles, strict=True):
        if role.sublattice is not None:
            members[role.sublattice].append(site)
    sublattices = []
    for name, group in members.items():
        occupancies, actual = parent.occupancies.get(name, {}), []
        for size in sizes if occupancies else ():
            sites = rules.sublattice_sites(name) * size
            counts = {names[s]: n for s, n in nearest_counts(occupancies, sites).items()}
            shares = {species: count / sites for species, count in counts.items()}
            actual.append(ActualOccupancy(size=size, counts=counts, shares=shares))
        sublattices.append(
            Sublattice(
                name=name,
                sites=len(group) // parent.symmetry.cell_count,
                input_sites=sorted(index for site in group for index in site.inputs),
                species=list(dict.fromkeys(kind for site in group for kind in site.species)),
                requested={names[s]: float(share) for s, share in occupancies.items()} or None,
                actual=actual,
            )
        )
    return sublattices


def _composition(rules: Rules, size: int, counts: list[int]) -> Composition:
    catalog = rules.catalog
    by_sublattice: dict[str, Counter[str]] = defaultdict(Counter)
    displaced: Counter[str] = Counter()
    for colour, count in zip(catalog.colours, counts, strict=True):
        species, name = catalog.species[colour.species], rules.pool_names[colour.pool]
        if count and name is not None:
            by_sublattice[name][species] += count
        if count and colour.displaced:
            displaced[species] += count
    for i in catalog.fixed:
        if (name := catalog.sites[i].sublattice) is not None:
            by_sublattice[name][catalog.species[catalog.sites[i].species[0]]] += size
    composition = Composition(
        size=size,
        counts=catalog.counts(size, counts),
        by_sublattice={name: dict(atoms) for name, atoms in by_sublattice.items()},
        displaced=dict(displaced),
    )
    if catalog.magnetic:
        moment = float(np.dot(counts, [colour.moment for colour in catalog.colours]))
        composition["net_moment"] = round(moment, 9) + 0.0
    return composition
