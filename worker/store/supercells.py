"""A job's supercells, stored in blocks, since a plan can hold several hundred thousand.

A block is zlib's compression, with its checksum, of the JSON `{"version": 1, "rows": [...]}`.
"""

import json
import zlib
from collections.abc import Iterator, Sequence

import orjson

from core.crystal.problem import Matrix
from core.crystal.supercells import Supercell
from core.errors import DamagedDataError

_VERSION = 1
_BLOCK = 128


def pack_blocks(supercells: Sequence[Supercell]) -> Iterator[tuple[int, bytes]]:
    """Each block with the id of its last supercell."""
    for first in range(0, len(supercells), _BLOCK):
        block = supercells[first : first + _BLOCK]
        rows = [
            (c.id, c.size, c.matrix, c.hnf, c.snf, c.generators)  # noqa: RUF005
            + (c.multiplicity, c.rotations, c.structures)
            for c in block
        ]
        yield block[-1].id, zlib.compress(_text({"version": _VERSION, "rows": rows}), 1)


def _text(block: object) -> bytes:
    try:
        return orjson.dumps(block)
    except orjson.JSONEncodeError:
        # It is several times faster, but writes no integer past 64 bits.
        return json.dumps(block, separators=(",", ":")).encode()


def unpack_block(data: bytes) -> list[Supercell]:
    try:
        block = json.loads(zlib.decompress(data))
    except (zlib.error, ValueError) as error:
        raise DamagedDataError("A block of the job's supercells fails its checksum.") from error
    if block["version"] != _VERSION:
        raise DamagedDataError(f"The job's supercells have the unknown format {block['version']}.")
    return [
        Supercell(id_, size, _matrix(matrix), _matrix(hnf), tuple(snf), _matrix(generators), *rest)
        for id_, size, matrix, hnf, snf, generators, *rest in block["rows"]
    ]


def _matrix(rows: list[list[int]]) -> Matrix:
    return tuple(map(tuple, rows))
