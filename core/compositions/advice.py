"""Changes to a request, each as a clause of a message and as a remedy."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from core.compositions.rules import Rules
from core.crystal.compact import CompactCells
from core.crystal.normal_forms import determinant, minkowski
from core.crystal.problem import Problem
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
    """The supercell whose shortest vector is longest, in its shortest basis."""
    lattice, surface = rules.catalog.lattice, rules.catalog.surface
    cells, rotations = rules.parent.action.cells, rules.parent.action.rotations
    turned = cells @ rotations @ np.linalg.inv(cells)
    whole = (np.abs(turned - np.rint(turned)) < 1e-6).all(axis=(1, 2))
    compact = CompactCells(lattice, surface, np.rint(turned[whole]).astype(np.int64))
    hnf = next(compact.of_sizes([size])).hnf
    matrix: list[list[int]] = minkowski(hnf, lattice, 2 if surface else 3).tolist()
    return matrix


def with_ratios(
    rules: Rules, counts: Mapping[str, Mapping[str, int]]
) -> tuple[Problem, dict[str, Any]]:
    """The problem with these numbers of atoms as its `ratios`, and the patch that makes it."""
    ratios = {**(rules.problem.ratios or {}), **counts}
    return replace(rules.problem, ratios=ratios), {"ratios": counts}
