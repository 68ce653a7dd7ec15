"""A supercell's symmetry group, as permutations of its searched sites and of the directions."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache, partial
from itertools import pairwise
from typing import Any

import numpy as np

from core.arrays import IntArray, ShortArray
from core.compiled import kernel
from core.crystal.normal_forms import (
    as_matrix,
    determinant,
    generators,
    hermite,
    multiply,
    quotient_index,
    representatives,
    smith,
)

_SIGNATURE_ENTRIES = 50_000
_Parts = tuple[tuple[object, ...], tuple[int, ...], ShortArray, ShortArray, ShortArray]
"""The fields of a `Group`."""


@dataclass(frozen=True, eq=False)
class Group:
    """Operation r * n + t is rotation r, then translation t of n. So translations come first.

    No two operations act alike, but one may fix every site and still turn arrows. Supercells
    with equal `key` have the same group, and so the same counts and the same tree.
    """

    key: tuple[object, ...]
    snf: tuple[int, ...]
    translations: ShortArray
    rotations: ShortArray
    turns: ShortArray

    @property
    def order(self) -> int:
        return len(self.rotations) * len(self.translations)

    @cached_property
    def table(self) -> ShortArray:
        """`table[g, s]` is where operation g takes site s."""
        table = np.empty((len(self.rotations), *self.translations.shape), np.int16)
        for rows, rotation in zip(table, self.rotations, strict=True):
            self.translations.take(rotation, axis=1, out=rows, mode="clip")
        return table.reshape(self.order, -1)

    @cached_property
    def unrotations(self) -> ShortArray:
        """`unrotations[r, s]` is the site that rotation r takes to s."""
        return np.argsort(self.rotations, axis=1, kind="stable").astype(np.int16)

    @cached_property
    def opposites(self) -> ShortArray:
        """The translation that undoes each. Only the identity fixes a site."""
        reaching = np.empty(self.translations.shape[1], np.int16)
        reaching[self.translations[:, 0]] = np.arange(len(self.translations))
        return np.asarray(reaching[self.translations.argmin(axis=1)])

    @cached_property
    def unturns(self) -> ShortArray:
        """`unturns[g, d]` is the direction that operation g takes to d."""
        inverse = np.argsort(self.turns, axis=1).astype(np.int16)
        return inverse.repeat(len(self.translations), axis=0)


@dataclass(frozen=True, eq=False)
class Action:
    """How the parent's operations move the searched sites of its primitive cell.

    Operation r takes site p in cell t to `moves[r, p]` in `t @ rotations[r] + shifts[r, p]`, and
    direction d to `turns[r, d]`. The catalog's cell is `cells` times the primitive one, and its
    searched site i is primitive site `sites[i]` in cell `offsets[i]`.
    """

    rotations: IntArray
    moves: IntArray
    shifts: IntArray
    turns: ShortArray
    cells: IntArray
    sites: IntArray
    offsets: IntArray
    counts_given: bool = False
    """Whether the catalog's cell stands in for the primitive one. Only its lattice vectors are then
    translations, which can make a structure superperiodic, and every rotation keeps its lattice."""

    @cached_property
    def lattice_rotations(self) -> IntArray:
        """The rotations in units of the cell that sizes count."""
        if not self.counts_given:
            return self.rotations
        return np.rint(self.cells @ self.rotations @ np.linalg.inv(self.cells)).astype(np.int64)

    def to_json(self) -> dict[str, Any]:
        arrays = {field.name: getattr(self, field.name).tolist() for field in fields(self)[:-1]}
        return {**arrays, "counts_given": True} if self.counts_given else arrays

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Action":
        arrays: dict[str, Any] = {
            name: np.array(value, np.int16 if name == "turns" else np.int64)
            for name, value in data.items()
            if name != "counts_given"
        }
        return cls(**arrays, counts_given="counts_given" in data)

    def in_primitive_cells(self, hnf: IntArray) -> IntArray:
        """The HNF over the primitive lattice of a supercell of the catalog's cell."""
        matrix = hnf @ self.cells
        return hermite(matrix, abs(determinant(as_matrix(matrix))))

    def group(self, hnf: IntArray) -> Group:
        """The operations that map this supercell's lattice onto itself."""
        count = self.moves.shape[1]
        primitive = self.in_primitive_cells(hnf) if len(self.sites) > count else hnf
        key, shape, translations, rotations, turns = self._acting(
            _signatures(primitive[None], self.rotations, self.shifts)[0].tobytes()
        )
        if primitive is not hnf:
            # Sites are numbered by the cell as given, not by the primitive one.
            snf, right = smith(primitive)
            steps = representatives(hnf, *smith(hnf)) @ self.cells + self.offsets[:, None]
            digits = np.moveaxis(steps @ right % snf, -1, 0)
            old = self.sites[:, None] * len(translations) + np.ravel_multi_index(
                tuple(digits), shape
            )
            new = np.argsort(old.ravel()).astype(np.int16)
            translations = np.ascontiguousarray(new[translations[:, old.ravel()]])
            rotations = np.ascontiguousarray(new[rotations[:, old.ravel()]])
            key = (*key, new.tobytes())
        group = Group(key, shape, translations, rotations, turns)
        return self._over_given_cell(group, hnf) if self.counts_given else group

    def alike(self, hnfs: IntArray) -> list[int]:
        """For each supercell the first that surely has its group, found without building any."""
        if self.counts_given or len(self.sites) > self.moves.shape[1]:
            return list(range(len(hnfs)))
        firsts: dict[bytes, int] = {}
        found: list[int] = []
        step = 1 + _SIGNATURE_ENTRIES // self.shifts.size
        for at in range(0, len(hnfs), step):
            numbers, ends = _signatures(hnfs[at : at + step], self.rotations, self.shifts)
            data, spans = numbers.tobytes(), pairwise([0, *(ends * numbers.itemsize).tolist()])
            found += [firsts.setdefault(data[a:z], i) for i, (a, z) in enumerate(spans, at)]
        return found

    @cached_property
    def _acting(self) -> Callable[[bytes], _Parts]:
        """Most supercells of a size have little symmetry, and so one of a few signatures."""
        return lru_cache(maxsize=256)(partial(_permutations, self.moves, self.turns))

    def _over_given_cell(self, group: Group, hnf: IntArray) -> Group:
        """The same operations, with the translations within the given cell among the rotations."""
        snf = tuple(smith(hnf)[0].tolist())
        size = snf[0] * snf[1] * snf[2]
        within = group.translations[group.translations[:, 0] % size == 0]
        rotations = within[:, group.rotations].reshape(-1, within.shape[1])
        turns = np.tile(group.turns, (len(within), 1))
        translations = _translations(snf, len(self.sites))
        return Group((*group.key, snf), snf, translations, np.ascontiguousarray(rotations), turns)


@lru_cache(maxsize=16)
def _translations(snf: tuple[int, ...], sites: int) -> ShortArray:
    table = addition_table(snf)
    starts = np.arange(sites, dtype=np.int16) * np.int16(len(table))
    return (table[:, None, :] + starts[:, None]).reshape(len(table), -1)


def addition_table(snf: tuple[int, ...]) -> ShortArray:
    """The sums of the quotient group's elements, by their numbers."""
    table = np.zeros((1, 1), np.int16)
    for order in snf:
        cyclic = np.add.outer(np.arange(order), np.arange(order)) % order
        both = table[:, None, :, None] * order + cyclic[None, :, None, :]
        table = both.reshape(len(table) * order, -1).astype(np.int16)
    return table


def _permutations(moves: IntArray, turns: ShortArray, signature: bytes) -> _Parts:
    numbers = np.frombuffer(signature, np.int64)
    shape, rows = tuple(numbers[:3].tolist()), numbers[3:].reshape(-1, 4 + moves.shape[1])
    kept, digits = rows[:, 0], np.indices(shape).reshape(3, -1).T
    turned = digits @ digits[rows[:, 1:4]]
    cells = (turned[:, None] + digits[rows[:, 4:], None]) % numbers[:3]
    sites = moves[kept, :, None] * len(digits) + cells @ [shape[1] * shape[2], shape[2], 1]
    images = sites.astype(np.int16).reshape(len(kept), -1)
    distinct = {images[i].tobytes() + turns[r].tobytes(): i for i, r in enumerate(kept.tolist())}
    identity, *others = distinct
    actions = (identity, *sorted(others))
    chosen = [distinct[action] for action in actions]
    translations = _translations(shape, moves.shape[1])
    return (shape, *actions), shape, translations, images[chosen], turns[kept[chosen]]


@kernel
def _signatures(hnfs: IntArray, rotations: IntArray, shifts: IntArray) -> tuple[IntArray, IntArray]:
    """All that each supercell's group depends on, one after the other, and where each ends.

    That is its SNF, then each rotation that keeps it. A rotation is its number, its images of the
    three generators of the translations, and the translation that it adds to each site. That is
    relative to site 0's, so that rotations which differ only by a translation come out equal.
    """
    found = np.empty(len(hnfs) * (3 + len(rotations) * (4 + shifts.shape[1])), np.int64)
    ends, turned, at = np.empty(len(hnfs), np.int64), np.zeros((3, 3), np.int64), 0
    for n in range(len(hnfs)):
        snf, right = smith(hnfs[n])
        units = generators(hnfs[n], right)
        found[at], found[at + 1], found[at + 2] = snf[0], snf[1], snf[2]
        at += 3
        for r in range(len(rotations)):
            multiply(hnfs[n], rotations[r], turned)
            outside = 0
            for i in range(3):
                outside += quotient_index(turned[i, 0], turned[i, 1], turned[i, 2], snf, right)
            if outside:
                continue
            multiply(units, rotations[r], turned)
            found[at] = r
            for i in range(3):
                x, y, z = turned[i, 0], turned[i, 1], turned[i, 2]
                found[at + 1 + i] = quotient_index(x, y, z, snf, right)
            at += 4
            own = shifts[r]
            for p in range(len(own)):
                x, y, z = own[p, 0] - own[0, 0], own[p, 1] - own[0, 1], own[p, 2] - own[0, 2]
                found[at] = quotient_index(x, y, z, snf, right)
                at += 1
        ends[n] = at
    return found[:at], ends
