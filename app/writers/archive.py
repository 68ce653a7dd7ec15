"""A zip with one file for each structure, and a table of them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing

from app.writers.frames import indices
from app.writers.source import Source
from app.writers.zipstream import Spool, ZipStream
from core.crystal.species import VACANCY
from worker.store.listing import StoredBatch

Writer = Callable[[Source, StoredBatch], Iterator[bytes]]

# No cell holds free text. Species and formulas start with a letter, and have no comma or quote.
_COLUMNS = (
    "index,file,formula,reduced_formula,size,supercell_id,atoms,degeneracy,energy,"
    "energy_per_primitive_cell"
)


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
        counts = "".join(f",n_{name}" for name in source.catalog.species)
        table.write(f"{_COLUMNS}{counts}\n".encode())
        for stored in batches:
            names = [""] * len(stored.batch)
            if atom_count(stored):
                names = [f"{index:0{digits}}{suffix}" for index in indices(stored)]
                yield from map(members.member, names, writer(source, stored))
            table.write(_rows(source, stored, names))
        yield from members.spooled_member("index.csv", table)
        yield from members.ending()


def atom_count(stored: StoredBatch) -> int:
    return sum(count for name, count in stored.batch.counts.items() if name != VACANCY)


def _rows(source: Source, stored: StoredBatch, names: list[str]) -> bytes:
    batch = stored.batch
    shared = f"{batch.formula},{batch.reduced_formula},{batch.size},{batch.supercell_id}"
    shared += f",{atom_count(stored)}"
    counts = "".join(f",{batch.counts.get(name, 0)}" for name in source.catalog.species)
    energies = [","] * len(batch)
    if "energy" in batch.scores:
        pairs = zip(batch.scores["energy"], batch.scores["energy_per_primitive_cell"], strict=True)
        energies = [f"{whole:.8f},{part:.8f}" for whole, part in pairs]
    rows = zip(indices(stored), names, batch.degeneracies, energies, strict=True)
    return "".join(
        f"{index},{name},{shared},{degeneracy},{energy}{counts}\n"
        for index, name, degeneracy, energy in rows
    ).encode()
