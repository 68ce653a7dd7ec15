"""A zip with the files of each structure, and a table of them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing

from app.writers.frames import atom_count
from app.writers.source import Source
from app.writers.table import Table
from app.writers.zipstream import Spool, ZipStream
from core.storage.typesetting import Field, each_row
from worker.store.listing import StoredBatch

Writer = Callable[[Source, StoredBatch], list[Field]]
"""The text of each structure of a batch."""


def archive(
    writers: Mapping[str, Writer], source: Source, table: Table, batches: Iterable[StoredBatch]
) -> Iterator[bytes]:
    """`writers` go by their files' suffixes, and the table names the first one's.

    A structure without atoms has its row in the table, and no file.
    """
    job = source.job
    digits = max(6, len(str(job.stored - 1)))
    with closing(ZipStream(job.created_at)) as members, closing(Spool()) as index:
        if source.partial:
            note = (
                f"This is not the whole list. The job was {job.status} when it was exported, and "
                f"had stored {job.stored:,} structures.\n"
            )
            yield members.member("PARTIAL.txt", note.encode())
        index.write(table.heading(files=True))
        for stored in batches:
            count = len(stored.batch)
            files = [""] * count
            if atom_count(stored):
                stems = [f"{stored.first_index + row:0{digits}}" for row in range(count)]
                for suffix, writer in writers.items():
                    texts = each_row(count, writer(source, stored))
                    yield from map(members.member, (stem + suffix for stem in stems), texts)
                files = [stem + next(iter(writers)) for stem in stems]
            index.write(b"".join(table.rows(stored, files)))
        yield from members.spooled_member("index.csv", index)
        yield from members.ending()
