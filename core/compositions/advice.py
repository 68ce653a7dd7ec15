"""Changes to a request, each as a clause of a message and as a remedy."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from core.compositions.rules import Rules
from core.crystal.normal_forms import determinant, minkowski
from core.crystal.problem import Problem, Site
from core.errors import Remedy


class Option(NamedTuple):
    clause: str
    """For a message, by the names of fields: "raise sizes.max to 5"."""
    action: str
    """For a remedy, which names none: "allow sizes up to 5"."""
    patch: dict[str, Any]
    loses: bool = False

    def plus(self, other: "Option") -> "Option":
        words = f"{self.clause} and {other.clause}", f"{self.action} and {other.action}"
        return Option(*words, self.patch | other.patch)

    def noting(self, note: str) -> "Option":
        return self._replace(clause=self.clause + note, action=self.action + note)

    def losing(self, species: str) -> "Option":
        """Saying which species it loses, if any."""
        return self.noting(f" (which loses {species})")._replace(loses=True) if species else self

    def also(self, patch: dict[str, Any]) -> "Option":
        """With a change that goes without saying."""
        return self._replace(patch=self.patch | patch)


def sentence(options: Iterable[Option]) -> str:
    return _capital(", or ".join(option.clause for option in options))


def remedies(options: Iterable[Option]) -> tuple[Remedy, ...]:
    return tuple(Remedy(_capital(option.action), option.patch) for option in options)


def _capital(words: str) -> str:
    return f"{words[:1].upper()}{words[1:]}." if words else ""


def other_sizes(rules: Rules, sizes: Sequence[int]) -> list[int]:
    """Those that the limits allow: larger ones first, and then the nearest."""
    others = set(range(1, rules.largest + 1)) - set(sizes)
    return sorted(others, key=lambda size: (size < sizes[0], abs(size - sizes[0])))


def reach_size(rules: Rules, size: int) -> Option:
    """Take in a size that was not asked for."""
    if not (sizes := rules.problem.sizes):
        return only_size(rules, size)
    verb, end, way = ("raise", "max", "up") if size > sizes[1] else ("lower", "min", "down")
    patch = {"sizes": {end: size}}
    return Option(f"{verb} sizes.{end} to {size}", f"allow sizes {way} to {size}", patch)


def only_size(rules: Rules, size: int) -> Option:
    problem = rules.problem
    if problem.sizes:
        patch = {"sizes": {"min": size, "max": size}}
        return Option(f"set sizes.min and sizes.max to {size}", f"use only size {size}", patch)
    if problem.choose_supercell:
        atoms = size * len(rules.catalog.sites)
        return Option(
            f"set choose_supercell.max_atoms to {atoms}",
            f"allow up to {atoms} atoms",
            {"choose_supercell": {"min_atoms": None, "max_atoms": atoms}},
        )
    asked = [list(map(list, m)) for m in problem.supercells or () if abs(determinant(m)) == size]
    words = f"use a supercell of {size} cell{'s' * (size > 1)}"
    return Option(words, words, {"supercells": asked or [_compact(rules, size)]})


def _compact(rules: Rules, size: int) -> list[list[int]]:
    """Of the diagonal supercells and some random ones, that whose shortest vector is longest."""
    lattice, periodic = rules.catalog.lattice, 2 if rules.catalog.surface else 3
    divisors = [n for n in range(1, size + 1) if size % n == 0]
    sides = [
        (a, b, size // (a * b))
        for a, b in product(divisors, divisors)
        if size % (a * b) == 0 and (periodic == 3 or a * b == size)
    ]
    random = np.random.default_rng(0)
    cells = [np.diag(side) for side in sides]
    for side in random.choice(sides, 400):
        cells.append(np.diag(side) + np.triu(random.integers(side, size=(3, 3)), 1))
    bases = [minkowski(cell, lattice, periodic) for cell in cells]
    shortest = np.linalg.norm((np.array(bases) @ lattice)[:, :periodic], axis=2).min(axis=1)
    best = int((shortest > shortest.max() * (1 - 1e-9)).argmax())
    matrix: list[list[int]] = (cells if best < len(sides) else bases)[best].tolist()
    return matrix


def with_counts(rules: Rules, counts: Mapping[str, Mapping[str, int]]) -> Problem | None:
    """The problem whose occupancies on these sublattices are exactly these numbers of atoms.

    None where one of them holds groups of atoms, whose occupancies are not those of its sites.
    """
    sites = list(rules.problem.sites)
    for site, role in zip(rules.parent.sites, rules.parent.roles, strict=True):
        if role.sublattice not in counts or len(site.species) == 1:
            continue
        atoms = counts[role.sublattice or ""]
        if any(sites[i].group is not None for i in site.inputs):
            return None
        # The parts of a split site keep their proportions, and so their centroid.
        parts = [_filled(sites[i]) for i in site.inputs]
        for i, part in zip(site.inputs, parts, strict=True):
            scale = part / sum(parts) / sum(atoms.values())
            shares = {name: round(n * scale, 10) for name, n in atoms.items() if n}
            sites[i] = replace(sites[i], species=shares)
    return replace(rules.problem, sites=tuple(sites))


def _filled(site: Site) -> float:
    return sum(site.species.values()) if isinstance(site.species, Mapping) else 1.0
