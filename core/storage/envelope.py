"""The wrapping of every stored byte string: a version, a checksum, a JSON head and a body.

    "SE" | version: u16 | CRC-32 of the rest: u32 | length of the head: u32 | head | body

Integers are little-endian, and the head is JSON compressed with zlib.
"""

import json
import struct
import zlib
from typing import Any

from core.errors import DamagedDataError

FORMAT_VERSION = 1

_PREFIX = struct.Struct("<2sHI")
_LENGTH = struct.Struct("<I")


def seal(head: Any, body: bytes = b"") -> bytes:
    text = zlib.compress(json.dumps(head, separators=(",", ":")).encode(), 1)
    start = _LENGTH.pack(len(text)) + text
    checksum = zlib.crc32(body, zlib.crc32(start))
    return b"".join([_PREFIX.pack(b"SE", FORMAT_VERSION, checksum), start, body])


def unseal(data: bytes) -> tuple[Any, memoryview]:
    """The head and the body, or `DamagedDataError`: never anything else than was sealed."""
    if len(data) < _PREFIX.size + _LENGTH.size:
        raise DamagedDataError("The stored data is cut short.")
    magic, version, checksum = _PREFIX.unpack_from(data)
    rest = memoryview(data)[_PREFIX.size :]
    if magic != b"SE" or zlib.crc32(rest) != checksum:
        raise DamagedDataError("The stored data fails its checksum.")
    if version != FORMAT_VERSION:
        raise DamagedDataError(
            f"The stored data has format {version}, and this release reads {FORMAT_VERSION}."
        )
    end = _LENGTH.size + _LENGTH.unpack_from(rest)[0]
    return json.loads(zlib.decompress(rest[_LENGTH.size : end])), rest[end:]
