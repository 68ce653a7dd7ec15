"""A zip with one file for each structure, and a table of them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing

from app.writers.frames import atom_count, indices
from app.writers.source import Source
from app.writers.table import heading, table_rows
from app.writers.zipstream import Spool, ZipStream
from worker.store.listing import StoredBatch

Writer = Callable[[Source, StoredBatch], Iterator[bytes]]


def archive(
    writer: Writer, suffix: str, source: Source, batches: Iterable[StoredBatch]
) -> Iterator[bytes]:
    """A structure without atoms has its row in the table, and no file."""
    job = source.job
    digits = max(6, len(str(job.stored - 1)))
    with closing(ZipStream(job.created_at)) as members, closing(Spool()) as table:
        if source.partial:
            note = (
                f"This is not the whole list. The job was {job.status} when it was exported, and "
                f"had stored {job.stored:,} structures.\n"
            )
            yield members.member("PARTIAL.txt", note.encode())
        table.write(heading(source, files=True))
        for stored in batches:
            names = [""] * len(stored.batch)
            if atom_count(stored):
                names = [f"{index:0{digits}}{suffix}" for index in indices(stored)]
                yield from map(members.member, names, writer(source, stored))
            table.write(b"".join(table_rows(source, stored, names)))
        yield from members.spooled_member("index.csv", table)
        yield from members.ending()
