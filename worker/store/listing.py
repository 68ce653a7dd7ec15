"""Reads a job's stored list lazily. No connection is held between two batches."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NoReturn

from sqlalchemy import BigInteger, Row, bindparam, func, select

from core.crystal.catalog import Catalog
from core.crystal.formula import FormulaKey, formula_tag
from core.crystal.supercells import Supercell
from core.errors import DamagedDataError
from core.storage.catalogs import read_catalog
from core.storage.chunk_reader import Batch, count_in_chunk, read_chunk
from core.storage.geometry import SiteTable
from worker.store.database import Database
from worker.store.jobs import Job, get_job
from worker.store.settlement import tie_of
from worker.store.supercells import unpack_block
from worker.store.tables import chunk_data, chunks, descriptions, supercell_blocks

_ROWS_PER_QUERY = 32

_JOB = bindparam("job", type_=BigInteger)
_CHUNK_AT = select(func.max(chunks.c.first_index)).where(
    chunks.c.job == _JOB, chunks.c.first_index <= bindparam("index", type_=BigInteger)
)
_CHUNKS = (
    select(*(column for column in chunks.c if column.name != "formulas"))
    .where(
        chunks.c.job == _JOB,
        chunks.c.first_index >= bindparam("first"),
        chunks.c.first_index < bindparam("stored"),
    )
    .order_by(chunks.c.first_index)
    .limit(_ROWS_PER_QUERY)
)
_DATA = select(chunk_data.c.data).where(
    chunk_data.c.job == _JOB,
    chunk_data.c.unit == bindparam("unit"),
    chunk_data.c.start == bindparam("start"),
)
_BLOCK = (
    select(supercell_blocks.c.data)
    .where(supercell_blocks.c.job == _JOB, supercell_blocks.c.last_id >= bindparam("id"))
    .order_by(supercell_blocks.c.last_id)
    .limit(1)
)

_catalog_of = lru_cache(maxsize=32)(read_catalog)
_supercells_of = lru_cache(maxsize=32)(unpack_block)


@dataclass(frozen=True)
class Filter:
    size: int | None = None
    formula: FormulaKey | None = None

    def __bool__(self) -> bool:
        return self.size is not None or self.formula is not None


EVERYTHING = Filter()


@dataclass(frozen=True)
class StoredBatch:
    """Consecutive structures of one supercell and composition."""

    first_index: int
    batch: Batch
    supercell: Supercell
    sites: SiteTable


class Listing:
    """The first `job.stored` structures of a job, which never change.

    Reading raises `DamagedDataError` rather than skip or garble a structure, and
    `JobNotFoundError` if the job is deleted meanwhile.
    """

    def __init__(self, database: Database, job: Job) -> None:
        self.job = job
        self._database = database
        self._block: list[Supercell] = []
        self._current: tuple[Supercell, SiteTable] | None = None
        with database.read() as connection:
            data = connection.scalar(
                select(descriptions.c.catalog).where(descriptions.c.job == job.serial)
            )
        self.catalog: Catalog = _catalog_of(data or self._missing("The job's catalog"))

    def batches(
        self, start: int = 0, limit: int | None = None, where: Filter = EVERYTHING, skip: int = 0
    ) -> Iterator[StoredBatch]:
        """At most `limit` matches from index `start` on, after the first `skip` of them."""
        if not where:
            start, skip = start + skip, 0
        left = self.job.stored if limit is None else limit
        for row in self._chunks(start, where):
            if left <= 0:
                return
            position = max(0, start - row.first_index)
            if skip and (matches := self._count(row, position, where)) <= skip:
                skip -= matches
                continue
            expected = min(left, row.structures - position)
            for batch in read_chunk(
                self.catalog, self._data(row), position, left, where.size, where.formula, skip=skip
            ):
                left -= len(batch)
                expected -= len(batch)
                if expected < 0:
                    break
                yield StoredBatch(
                    row.first_index + batch.start, batch, *self._geometry(batch.supercell_id)
                )
            skip = 0
            if expected < 0 or (expected > 0 and not where):
                raise DamagedDataError(
                    f"The chunk at index {row.first_index} does not hold the {row.structures} "
                    "structures that it should."
                )

    def count(self, start: int = 0, where: Filter = EVERYTHING) -> int:
        """The matches from index `start` on."""
        if not where:
            return max(0, self.job.stored - start)
        return sum(
            self._count(row, max(0, start - row.first_index), where)
            for row in self._chunks(start, where)
        )

    def supercells(self, first_id: int = 0) -> Iterator[Supercell]:
        while block := self._block_with(first_id):
            yield from (supercell for supercell in block if supercell.id >= first_id)
            first_id = block[-1].id + 1
        get_job(self._database, self.job.id)

    def _chunks(self, start: int, where: Filter) -> Iterator[Row[Any]]:
        """The index rows of the chunks that may hold a match at `start` or after."""
        if start >= self.job.stored:
            return
        query = _CHUNKS
        if where.size is not None:
            query = query.where(chunks.c.min_size <= where.size, chunks.c.max_size >= where.size)
        if where.formula is not None:
            query = query.where(chunks.c.formulas.contains(formula_tag(where.formula)))
        terms = {"job": self.job.serial, "stored": self.job.stored}
        with self._database.read() as connection:
            reached = connection.scalar(_CHUNK_AT, {"job": self.job.serial, "index": start}) or 0
        while reached < self.job.stored:
            with self._database.read() as connection:
                rows = connection.execute(query, {**terms, "first": reached}).all()
            if where and not rows:
                get_job(self._database, self.job.id)
                return
            for row in rows or self._missing(f"The chunk at index {reached}"):
                if row.first_index != reached and not where:
                    self._missing(f"The chunk at index {reached}")
                reached = row.first_index + row.structures
                if reached > start:
                    yield row

    def _count(self, row: Row[Any], position: int, where: Filter) -> int:
        if where.formula is None and row.min_size == row.max_size:
            return int(row.structures - position)
        data = self._data(row)
        if position == 0:
            return count_in_chunk(self.catalog, data, where.size, where.formula)
        matches = read_chunk(self.catalog, data, position, None, where.size, where.formula)
        return sum(map(len, matches))

    def _data(self, row: Row[Any]) -> bytes:
        with self._database.read() as connection:
            key = {"job": row.job, "unit": row.unit, "start": row.start}
            data: bytes | None = connection.scalar(_DATA, key)
        if data is None:
            self._missing(f"The chunk at index {row.first_index}")
        if row.tie != tie_of(data, row.structures, row.min_size, row.max_size) + row.first_index:
            raise DamagedDataError(f"The chunk at index {row.first_index} fails its checksum.")
        return data

    def _block_with(self, supercell_id: int) -> list[Supercell]:
        if not (self._block and self._block[0].id <= supercell_id <= self._block[-1].id):
            with self._database.read() as connection:
                data = connection.scalar(_BLOCK, {"job": self.job.serial, "id": supercell_id})
            self._block = _supercells_of(data) if data else []
        return self._block

    def _geometry(self, supercell_id: int) -> tuple[Supercell, SiteTable]:
        if self._current is None or self._current[0].id != supercell_id:
            found = (cell for cell in self._block_with(supercell_id) if cell.id == supercell_id)
            supercell = next(found, None) or self._missing(f"Supercell {supercell_id}")
            self._current = supercell, SiteTable(self.catalog, supercell)
        return self._current

    def _missing(self, what: str) -> NoReturn:
        get_job(self._database, self.job.id)
        raise DamagedDataError(f"{what} is missing from the database.")
