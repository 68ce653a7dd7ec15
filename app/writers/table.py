"""One row for each structure, without atoms: the `csv` export, and an archive's `index.csv`.

No cell holds free text. Species and formulas start with a letter, and have no comma or quote.
"""

from collections.abc import Iterable, Iterator

from app.writers.frames import atom_count, index_array
from app.writers.source import Source
from core.storage.typesetting import Field, Numbers, Texts, blocks, one_each
from worker.store.listing import StoredBatch

_ENERGIES = ("energy", "energy_per_primitive_cell")


def csv_table(source: Source, batches: Iterable[StoredBatch]) -> Iterator[bytes | memoryview]:
    yield heading(source, files=False)
    for stored in batches:
        yield from table_rows(source, stored, None)


def heading(source: Source, files: bool) -> bytes:
    columns = ["index", *["file"] * files, "formula", "reduced_formula", "size", "supercell_id"]
    columns += ["atoms", "degeneracy", *_ENERGIES]
    columns += [f"n_{name}" for name in source.catalog.species]
    return f"{','.join(columns)}\n".encode()


def table_rows(
    source: Source, stored: StoredBatch, files: list[str] | None
) -> Iterator[bytes | memoryview]:
    batch = stored.batch
    fields: list[Field] = [Numbers(index_array(stored))]
    if files is not None:
        fields += [",", one_each(Texts.of(files))]
    shared = batch.formula, batch.reduced_formula, batch.size, batch.supercell_id
    fields += [f",{','.join(map(str, shared))},{atom_count(stored)},"]
    fields += [Numbers(batch.degeneracy_array)]
    for name in _ENERGIES:
        fields += [","]
        if name in batch.scores:
            fields += [one_each(Texts.of(f"{value:.8f}" for value in batch.scores[name]))]
    fields += ["".join(f",{batch.counts.get(name, 0)}" for name in source.catalog.species), "\n"]
    return blocks(len(batch), fields)
