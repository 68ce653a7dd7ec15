"""The records of a plan's supercells. There can be a million, so they are made when asked for."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, repeat
from typing import Any, overload

import numpy as np

from core.arrays import FloatArray, IntArray
from core.compiled import kernel
from core.crystal.normal_forms import generators, minkowski, smith
from core.crystal.supercells import Supercell
from core.jobs.planning.plan import Plan

_AT_ONCE = 128


class SupercellList(Sequence[Supercell]):
    def __init__(self, plan: Plan) -> None:
        self._catalog, self._blocks = plan.parent.catalog, plan.blocks
        self._rotations = len(plan.parent.action.rotations)
        self._firsts = list(accumulate((len(block.groups) for block in plan.blocks), initial=0))

    def __len__(self) -> int:
        return self._firsts[-1]

    def __iter__(self) -> Iterator[Supercell]:
        return chain.from_iterable(self[i : i + _AT_ONCE] for i in range(0, len(self), _AT_ONCE))

    @overload
    def __getitem__(self, index: int) -> Supercell: ...
    @overload
    def __getitem__(self, index: slice) -> list[Supercell]: ...
    def __getitem__(self, index: int | slice) -> Supercell | list[Supercell]:
        ids = range(len(self))[index]
        if isinstance(ids, int):
            return next(self._records(ids, ids + 1))
        if ids.step != 1:
            return [self[i] for i in ids]
        found: list[Supercell] = []
        while len(found) < len(ids):
            found += self._records(ids.start + len(found), ids.stop)
        return found

    def _records(self, start: int, stop: int) -> Iterator[Supercell]:
        """As far as they are of one size."""
        number = bisect_right(self._firsts, start) - 1
        block, first = self._blocks[number], self._firsts[number]
        part, lattices = slice(start - first, stop - first), block.lattices
        hnfs, multiplicities = lattices.hnfs[part], lattices.multiplicities[part]
        forms = np.empty((len(hnfs), 7, 3), np.int64)
        _forms(hnfs, self._catalog.lattice, 2 if self._catalog.surface else 3, forms)
        return map(
            Supercell,
            range(start, stop),
            repeat(block.size),
            lattices.matrices[part] if lattices.matrices else _matrices(forms[:, :3]),
            _matrices(hnfs),
            zip(*forms[:, 6].T.tolist(), strict=True),
            _matrices(forms[:, 3:6]),
            multiplicities,
            [self._rotations // multiplicity for multiplicity in multiplicities],
            block.by_supercell[part],
        )


def _matrices(arrays: IntArray) -> Iterator[Any]:
    rows = [zip(*columns, strict=True) for columns in arrays.transpose(1, 2, 0).tolist()]
    return zip(*rows, strict=True)


@kernel
def _forms(hnfs: IntArray, lattice: FloatArray, periodic: int, forms: IntArray) -> None:
    """For each supercell the rows of its shortest basis, of its generators, and its SNF."""
    for n in range(len(hnfs)):
        snf, right = smith(hnfs[n])
        shortest, units = minkowski(hnfs[n], lattice, periodic), generators(hnfs[n], right)
        for i in range(3):
            forms[n, 6, i] = snf[i]
            for j in range(3):
                forms[n, i, j], forms[n, 3 + i, j] = shortest[i, j], units[i, j]
