"""Unpacks an exported archive from the front, in constant memory."""

import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from app.cli.folder import MEMBER
from superenum import UnavailableError

_HEADER = struct.Struct("<4s10xI8x2H")
"""A member's signature and checksum, and the lengths of its name and its extension."""
_PIECE_BYTES = 4096


def unzip(archive: BinaryIO, folder: Path) -> Iterator[str]:
    """Yields each member's name once it is written, up to the table, which is the last."""
    folder.mkdir()
    name = ""
    try:
        while name != "index.csv":
            signature, checksum, name_length, extension = _HEADER.unpack(archive.read(_HEADER.size))
            name = archive.read(name_length + extension)[:name_length].decode("latin-1")
            if signature != b"PK\3\4" or not MEMBER.fullmatch(name):
                raise _damaged()
            if _inflate(archive, folder / name) != checksum:
                raise _damaged()
            yield name
    except (struct.error, zlib.error):
        raise _damaged() from None


def _inflate(archive: BinaryIO, path: Path) -> int:
    inflater, checksum = zlib.decompressobj(-15), 0
    with path.open("xb") as file:
        while not inflater.eof:
            if not (piece := archive.read(_PIECE_BYTES)):
                raise _damaged()
            data = inflater.decompress(piece)
            checksum = zlib.crc32(data, checksum)
            file.write(data)
    archive.seek(-len(inflater.unused_data), os.SEEK_CUR)
    return checksum


def _damaged() -> UnavailableError:
    return UnavailableError("bad_answer", "The archive arrived damaged. Try again.")
