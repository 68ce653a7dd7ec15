"""The structures of a `struct_enum.in`, counted as enumlib counts: in the cell as given."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from app.enumlib.table import FEWER
from app.models.conversion import to_problem
from app.models.validation import validate_request
from app.readers.encoding import decode, plain
from app.readers.names import placeholder
from app.readers.struct_enum import EnumInput, read_enum_input
from app.readers.struct_enum_request import enum_request
from app.writers.out_file import Header, Layout, Rows
from core.crystal.problem import Problem
from core.crystal.supercells import Supercell
from core.errors import CountMismatchError, Notice, RequestError, too_large
from core.jobs.in_process import run_all
from core.jobs.protocol import Work
from core.jobs.scheduling import prepare
from core.limits import Limits
from core.storage.catalogs import read_catalog
from core.storage.chunk_reader import read_chunk
from core.storage.geometry import SiteTable
from core.storage.typesetting import Piece
from worker.errors import SetupError

_WORTH_SAYING = ("labels_not_exchanged", "ignored_content")
_TIGHTEST = 5e-4
"""enumlib takes positions this close for equal, however small the epsilon."""


class EnumJob:
    def __init__(self, data: bytes, warn: Callable[[str], None]) -> None:
        notices: list[Notice] = []
        self._limits, self._warn = _limits(), warn
        self._input = read_enum_input(plain(decode(data)), self._limits.max_parent_sites, notices)
        self._problem, self._labels = _as_enumlib_reads(self._input, notices)
        self.sizes = self._input.sizes
        self.cells: list[Supercell] = []
        """Those that have been planned so far."""
        for notice in notices:
            if notice.code in _WORTH_SAYING:
                warn(notice.message)

    def text(self, reached: Callable[[int], None]) -> Iterator[Piece]:
        """`struct_enum.out` in pieces. `reached` hears of each size as it begins."""
        given, rows = self._input, Rows()
        header = Header(
            given.title, given.surface, given.lattice, given.positions, given.labels, given.sizes
        )
        for work in self._works():
            catalog, first, before = read_catalog(work.catalog), len(self.cells), rows.written
            if not first:
                yield (
                    replace(header, positions=catalog.frac_coords @ catalog.lattice).text().encode()
                )
            self.cells += [replace(cell, id=first + cell.id) for cell in work.supercells]
            labels = np.array([self._labels[name] for name in catalog.species], np.uint8)
            batches = (b for chunk in run_all(work) for b in read_chunk(catalog, chunk.data))
            for number, alike in groupby(batches, lambda batch: batch.supercell_id):
                cell = self.cells[first + number]
                reached(cell.size)
                layout = Layout(cell, SiteTable(catalog, cell), catalog.surface, labels)
                yield from rows.text(layout, alike)
            if (found := rows.written - before) != work.to_store:
                raise CountMismatchError(f"{found:,} structures were listed, of {work.to_store:,}.")
        if not self.cells:
            yield header.text().encode()

    def _works(self) -> Iterator[Work]:
        """enumlib has no limits: it takes size after size, and its callers rely on a time-out."""
        try:
            yield from self._planned(self.sizes, self._limits)
        except RequestError as error:
            if error.code != "too_large" or self._limits != Limits():
                raise
            roomy = replace(self._limits, max_stored=self._limits.max_searched)
            first, last = self.sizes
            start = self._planned((first, first), roomy)
            self._warn(f"{_cause(error)}. Going on size by size, as enumlib does. It may not end.")
            yield from start
            for size in range(first + 1, last + 1):
                yield from self._planned((size, size), roomy)

    def _planned(self, sizes: tuple[int, int], limits: Limits) -> list[Work]:
        try:
            return [prepare(replace(self._problem, sizes=sizes), limits)]
        except RequestError as error:
            if error.code == "no_structures":
                return []
            if error.code == "too_large":
                raise too_large(f"{_cause(error)}. {FEWER}") from None
            raise


def _cause(error: RequestError) -> str:
    """Without the remedy, which speaks of a request's fields."""
    return error.detail.partition(". ")[0]


def _as_enumlib_reads(given: EnumInput, notices: list[Notice]) -> tuple[Problem, dict[str, int]]:
    """The problem, and the label of each of its species."""
    kinds = max(map(max, given.labels)) + 1
    if given.partial and not given.shares:
        # Labels are exchanged on the mixed sites alone, so the fixed ones get names of their own.
        apart = [held if len(held) > 1 else (held[0] + kinds,) for held in given.labels]
        given = replace(given, labels=apart)
    request = enum_request(replace(given, epsilon=max(given.epsilon, _TIGHTEST)), notices)
    problem = replace(to_problem(validate_request(request)), sizes_of_given=True, merge_distance=0)
    return problem, {placeholder(label): label % kinds for label in range(2 * kinds)}


def _limits() -> Limits:
    if not any(name.upper().startswith("SUPERENUM_MAX_") for name in os.environ):
        return Limits()
    from worker.settings import read_settings  # Slow to import.

    try:
        return read_settings().limits
    except SetupError as error:
        raise RequestError("setup_error", str(error)) from None
