"""Labelings as a stream of arrays in NumPy's .npy format, version 1.0.

Each batch is a head, which is JSON held as an array of bytes, and then the arrays that the head
names. A last head marks the end, so that a stream which was cut short can be told.
"""

from collections.abc import Iterable, Iterator

import numpy as np
import orjson

from app.writers.source import Source
from core.arrays import AnyArray
from core.storage.chunk_reader import Batch
from core.storage.typesetting import Piece
from worker.store.listing import StoredBatch

_MAGIC = b"\x93NUMPY\1\0"
_ALIGNMENT = 64


def npy_arrays(source: Source, batches: Iterable[StoredBatch]) -> Iterator[Piece]:
    for stored in batches:
        batch = stored.batch
        arrays = {"labelings": batch.labelings, "degeneracies": _degeneracies(batch)}
        if batch.directions is not None:
            arrays["directions"] = batch.directions
        if batch.spins is not None:
            arrays["spins"] = batch.spins
        arrays |= {name: np.array(values) for name, values in batch.scores.items()}
        yield from _head(
            first_index=stored.first_index,
            size=batch.size,
            supercell_id=batch.supercell_id,
            supercell=stored.supercell.matrix,
            formula=batch.formula,
            counts=batch.counts,
            arrays=list(arrays),
        )
        for array in arrays.values():
            yield from _array(array)
    yield from _head(end=True, partial=source.partial)


def _degeneracies(batch: Batch) -> AnyArray:
    """As decimal digits if they could pass 64 bits."""
    return batch.degeneracy_array.astype("<i8" if batch.full_order < 2**63 else "S", copy=False)


def _head(**members: object) -> Iterator[Piece]:
    return _array(np.frombuffer(orjson.dumps(members), np.uint8))


def _array(array: AnyArray) -> Iterator[Piece]:
    header = f"{{'descr': '{array.dtype.str}', 'fortran_order': False, 'shape': {array.shape}, }}"
    header += " " * (-(len(_MAGIC) + len(header) + 3) % _ALIGNMENT) + "\n"
    yield _MAGIC + len(header).to_bytes(2, "little") + header.encode()
    yield np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
