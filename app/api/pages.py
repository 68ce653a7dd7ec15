"""Pages, and the cursors that join them without a gap or a repeat.

A cursor is a position, the matches still to skip from there, and a checksum that ties it to one
list. It holds no secret: whoever sends it is checked like anyone else.
"""

import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import orjson

from app.api.encoding import job_json, supercell_json
from app.api.files import Files
from app.api.inputs import Detail
from app.api.structure_json import structures_json
from core.errors import RequestError
from core.storage.typesetting import Piece
from worker.store.database import Database
from worker.store.jobs import Job, Status, describe_jobs, list_jobs
from worker.store.listing import Filter, Listing, StoredBatch

_CURSOR = re.compile(r"([0-9]{1,18})\.([0-9]{1,19})\.[0-9a-f]{8}")
_DESCRIPTIONS_PER_QUERY = 20


def structure_page(
    files: Files, where: Filter, detail: Detail, limit: int, cursor: str | None, offset: int
) -> Iterator[Piece]:
    listing, job, source = files.listing, files.listing.job, files.source("json")
    scope = f"structures {job.id} {where.size} {where.formula}"
    start, skip = _read_cursor(scope, cursor) if cursor else (0, offset)
    if not where:
        start, skip = start + skip, 0
    found, after = 0, start

    def batches() -> Iterator[StoredBatch]:
        nonlocal found, after
        for stored in listing.batches(start, limit, where, skip):
            found += len(stored.batch)
            after = stored.first_index + len(stored.batch)
            yield stored

    def next_cursor() -> str | None:
        if not where:
            return _cursor(scope, after) if after < job.stored or job.active else None
        if found == limit and any(True for _ in listing.batches(after, 1, where)):
            return _cursor(scope, after)
        if not job.active:
            return None
        unskipped = skip - listing.count(start, where) if skip and not found else 0
        return _cursor(scope, max(start, job.stored), unskipped)

    items = structures_json(source.adjusted(batches()), detail, ",{")
    names = source.placeholders
    return _page(items, next_cursor, b',"placeholders":%s' % orjson.dumps(names) if names else b"")


def supercell_page(listing: Listing, limit: int, cursor: str | None) -> Iterator[Piece]:
    scope = f"supercells {listing.job.id}"
    first_id = _read_cursor(scope, cursor)[0] if cursor else 0
    cells = list(islice(listing.supercells(min(first_id, 2**31 - 1)), limit + 1))
    items = (b"," + supercell_json(listing.catalog, cell) for cell in cells[:limit])
    return _page(items, lambda: _cursor(scope, cells[limit].id) if cells[limit:] else None)


def job_page(
    database: Database, owner: str | None, status: Status | None, limit: int, cursor: str | None
) -> Iterator[Piece]:
    scope = f"jobs {status}"
    before = _read_cursor(scope, cursor)[0] if cursor else None
    jobs = list_jobs(database, owner, status, before, limit + 1)
    items = _described(database, jobs[:limit])
    return _page(items, lambda: _cursor(scope, jobs[limit - 1].serial) if jobs[limit:] else None)


def _described(database: Database, jobs: list[Job]) -> Iterator[bytes]:
    for first in range(0, len(jobs), _DESCRIPTIONS_PER_QUERY):
        some = jobs[first : first + _DESCRIPTIONS_PER_QUERY]
        texts = describe_jobs(database, [job.serial for job in some])
        yield from (b"," + job_json(job, texts[job.serial]) for job in some if job.serial in texts)


def _page(
    items: Iterable[Piece], next_cursor: Callable[[], str | None], more: bytes = b""
) -> Iterator[Piece]:
    """Each item comes after a comma."""
    yield b'{"items":['
    for number, item in enumerate(items):
        yield item if number else item[1:]
    yield b'],"next_cursor":%s%s}' % (orjson.dumps(next_cursor()), more)


def _cursor(scope: str, position: int, skip: int = 0) -> str:
    text = f"{position}.{skip}"
    return f"{text}.{zlib.crc32(f'{scope} {text}'.encode()):08x}"


def _read_cursor(scope: str, cursor: str) -> tuple[int, int]:
    if parts := _CURSOR.fullmatch(cursor):
        position, skip = map(int, parts.groups())
        if cursor == _cursor(scope, position, skip):
            return position, skip
    raise RequestError(
        "invalid_cursor",
        "The cursor is not one of this list's. Send next_cursor unchanged, with the same filters "
        "as the page that gave it.",
        "cursor",
    )
