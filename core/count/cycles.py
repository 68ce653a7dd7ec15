"""The cycle types of a supercell's group: all that the count needs to know of it.

A labeling is superperiodic if a subgroup K of the translations fixes it. If operation g fixes it
too, its whole translation symmetry is a subgroup that g's rotation maps onto itself. So Möbius
inversion over those subgroups leaves the labelings that g fixes and that repeat no smaller cell.
Only subgroups whose elements have square-free order get a coefficient other than 0.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from core.arrays import AnyArray, IntArray, ShortArray
from core.compiled import kernel, subroutine
from core.crystal.permutations import Group, addition_table

_BITS = 15
_last_operations: dict[object, dict["CycleType", IntArray]] = {}


class Cycles(NamedTuple):
    """Alike cycles of an operation on the sites of one pool, sites that K joins taken as one."""

    length: int
    directions: int
    """Those that come back to themselves around the cycle."""
    number: int


class CycleType(NamedTuple):
    repeats: int
    """The order of K."""
    pools: tuple[tuple[Cycles, ...], ...]


def cycle_index(group: Group, pools: ShortArray, keep_superperiodic: bool) -> dict[CycleType, int]:
    """Each cycle type's weight. Fixed labelings, so weighted, sum to the count times the order."""
    among = subgroups((1,) if keep_superperiodic else group.snf)
    types, weights, _ = _cycle_types(
        group.translations, group.rotations, group.turns, pools, *among
    )
    found = zip(types, weights.tolist(), strict=True)
    return {_read(row.tobytes()): weight for row, weight in found if weight}


def operations_by_type(group: Group, pools: ShortArray) -> dict[CycleType, IntArray]:
    """The identity's type is the first. The last answer is kept, for the next composition."""
    key = group.key, pools.tobytes()
    if (operations := _last_operations.get(key)) is None:
        types, _, kind = _cycle_types(
            group.translations, group.rotations, group.turns, pools, *subgroups((1,))
        )
        operations = {_read(r.tobytes()): np.flatnonzero(kind == i) for i, r in enumerate(types)}
        _last_operations.clear()
        _last_operations[key] = operations
    return operations


@lru_cache(maxsize=4096)
def _read(row: bytes) -> CycleType:
    entries, repeats, *packed = np.frombuffer(row, np.int64).tolist()
    pools: dict[int, list[Cycles]] = {}
    for entry in packed[:entries]:
        pool, *fields = (entry >> (_BITS * i) & ((1 << _BITS) - 1) for i in (3, 2, 1, 0))
        pools.setdefault(pool, []).append(Cycles(*fields))
    return CycleType(repeats, tuple(map(tuple, pools.values())))


@lru_cache(maxsize=256)
def subgroups(snf: tuple[int, ...]) -> tuple[AnyArray, AnyArray]:
    """The members of each subgroup of square-free exponent, smallest first, and its subgroups."""
    add = addition_table(snf)
    size = len(add)
    found = {np.zeros(1, np.int16).tobytes(): np.zeros(1, np.int16)}
    digits = np.indices(snf).reshape(len(snf), -1).T
    for prime in (
        p for p in range(2, size + 1) if size % p == 0 and all(p % q for q in range(2, p))
    ):
        lines = {}
        for element in digits[(digits * prime % snf == 0).all(axis=1)][1:]:
            multiples = np.arange(prime)[:, None] * element % snf
            line = np.sort(np.ravel_multi_index(tuple(multiples.T), snf))
            lines[line.tobytes()] = line
        for line in lines.values():
            for members in list(found.values()):
                joined = np.unique(add[np.ix_(members, line)])
                found.setdefault(joined.tobytes(), joined)
    holds = np.zeros((len(found), size), np.bool_)
    for row, members in zip(holds, sorted(found.values(), key=len), strict=True):
        row[members] = True
    shared = holds.astype(np.float32) @ holds.T.astype(np.float32)
    return holds, shared == holds.sum(axis=1)


@kernel
def _cycle_types(
    translations: ShortArray,
    rotations: ShortArray,
    turns: ShortArray,
    pools: ShortArray,
    holds: AnyArray,
    contains: AnyArray,
) -> tuple[IntArray, IntArray, IntArray]:
    """Rows (entries, order of K, entries...), their weights, and each operation's row for K = 1."""
    cells, sites = translations.shape
    types, weights = np.zeros((16, sites + 2), np.int64), np.zeros(16, np.int64)
    kind = np.zeros(len(rotations) * cells, np.int64)
    mobius = _mobius(translations, rotations, holds, contains)
    fixed = _fixed_directions(turns)
    lowest, seen = np.zeros(sites, np.int64), np.zeros(sites, np.int64)
    row = np.zeros(sites + 2, np.int64)
    count = visit = widest = 0
    number, steps = _conjugations(translations, rotations)
    known = np.zeros(cells, np.int64)
    for k in range(len(holds)):
        members = np.flatnonzero(holds[k])
        for s in range(sites):
            lowest[s] = s
        for member in members:
            for s in range(sites):
                lowest[s] = min(lowest[s], translations[member, s])
        leaders = np.flatnonzero(lowest == np.arange(sites))
        for r in range(len(rotations)):
            for t in range(cells if mobius[r, k] else 0):
                known[t] = -1
            for t in range(cells if mobius[r, k] else 0):
                if lowest[translations[t, 0]] != translations[t, 0]:
                    continue
                if known[t] >= 0:
                    weights[known[t]] += mobius[r, k] * len(members)
                    continue
                visit += 1
                end = 2
                for leader in leaders:
                    s, length = int(leader), 0
                    while seen[s] != visit:
                        seen[s] = visit
                        s = lowest[translations[t, rotations[r, s]]]
                        length += 1
                    if length:
                        key = (pools[s] << _BITS | length) << _BITS | fixed[r, length % 12]
                        i = 2
                        while i < end and row[i] >> _BITS < key:
                            i += 1
                        if i == end or row[i] >> _BITS != key:
                            for j in range(end, i, -1):
                                row[j] = row[j - 1]
                            row[i] = key << _BITS
                            end += 1
                        row[i] += 1
                row[0], row[1], widest = end - 2, len(members), max(widest, end)
                i = j = 0
                while i < count and j < end:
                    i, j = (i, j + 1) if types[i, j] == row[j] else (i + 1, 0)
                if i == count:
                    if count == len(types):
                        types = np.concatenate((types, np.zeros_like(types)))
                        weights = np.concatenate((weights, np.zeros_like(weights)))
                    for j in range(end):
                        types[i, j] = row[j]
                    count += 1
                weights[i] += mobius[r, k] * len(members)
                for d in range(cells):
                    if steps[r, d]:
                        known[number[lowest[translations[d, translations[t, 0]]]]] = i
            for t in range(cells if k == 0 else 0):
                kind[r * cells + t] = known[t]
    return types[:count, :widest], weights[:count], kind


@subroutine
def _conjugations(translations: ShortArray, rotations: ShortArray) -> tuple[IntArray, IntArray]:
    """The translation that takes site 0 to each site, and those that each rotation can gain.

    Moving the origin by u adds u - R(u) to an operation, and leaves its cycle type as it is.
    """
    cells, sites = translations.shape
    number, steps = np.zeros(sites, np.int64), np.zeros((len(rotations), cells), np.int64)
    opposite, reaching = np.zeros(cells, np.int64), np.zeros(sites, np.int64)
    for t in range(cells):
        number[translations[t, 0]] = t
        while translations[t, opposite[t]]:
            opposite[t] += 1
    for r in range(len(rotations)):
        for t in range(cells):
            reaching[translations[t, rotations[r, 0]]] = t
        for u in range(cells):
            turned = reaching[rotations[r, translations[u, 0]]]
            steps[r, number[translations[u, opposite[turned]]]] = 1
    return number, steps


@kernel
def _mobius(
    translations: ShortArray, rotations: ShortArray, holds: AnyArray, contains: AnyArray
) -> IntArray:
    """For each rotation, μ(1, K) among the subgroups that it maps onto themselves; 0 for others."""
    mobius = np.zeros((len(rotations), len(holds)), np.int64)
    reaching = np.zeros(translations.shape[1], np.int64)
    for r in range(len(rotations)):
        mobius[r, 0] = 1
        for t in range(len(translations)):
            reaching[translations[t, rotations[r, 0]]] = t
        for k in range(1, len(holds)):
            invariant = True
            for t in range(holds.shape[1]):
                if holds[k, t] and not holds[k, reaching[rotations[r, translations[t, 0]]]]:
                    invariant = False
                    break
            for smaller in range(k if invariant else 0):
                mobius[r, k] -= mobius[r, smaller] * contains[k, smaller]
    return mobius


@kernel
def _fixed_directions(turns: ShortArray) -> IntArray:
    """The directions that each power of each rotation fixes. Every rotation's order divides 12."""
    fixed = np.zeros((len(turns), 12), np.int64)
    for r in range(len(turns)):
        for d in range(turns.shape[1]):
            image = d
            for power in range(12):
                fixed[r, power] += image == d
                image = turns[r, image]
    return fixed
