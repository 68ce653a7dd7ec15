"""A zip archive of any length, written forwards in constant memory.

The standard library's writer keeps an object for every member until it closes. Here the central
directory waits in a temporary file, compressed. Each header states its member's sizes, so the
archive can also be read as it arrives.
"""

import struct
import zlib
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from time import localtime

_LOCAL = struct.Struct("<4s5H3I2H")
_CENTRAL = struct.Struct("<4s6H3I5H2I")
_END_64 = struct.Struct("<4sQ2H2I4Q")
_LOCATOR_64 = struct.Struct("<4sIQI")
_END = struct.Struct("<4s4H2IH")
_UNIX_TIME = struct.Struct("<2sHBI")

_FULL = 0xFFFFFFFF
"""In a 32-bit field: the value is in the zip64 extension."""
_VERSION, _VERSION_64 = 20, 45
_MADE_ON_UNIX = 3 << 8 | _VERSION_64
_PLAIN_FILE = 0o100644 << 16
_PIECE_BYTES = 1 << 18


class Spool:
    """Bytes that are deflated as they come, and go to disk once there are many."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(4 * _PIECE_BYTES)  # noqa: SIM115
        self._deflater = zlib.compressobj(1, wbits=-15)
        self.size = self.crc = 0

    def write(self, data: bytes) -> None:
        self.size += len(data)
        self.crc = zlib.crc32(data, self.crc)
        self._file.write(self._deflater.compress(data))

    def finish(self) -> int:
        """The deflated size. Nothing more may be written."""
        self._file.write(self._deflater.flush())
        return self._file.tell()

    def deflated(self, piece_bytes: int = _PIECE_BYTES) -> Iterator[bytes]:
        self._file.seek(0)
        while piece := self._file.read(piece_bytes):
            yield piece

    def inflated(self) -> Iterator[bytes]:
        inflater = zlib.decompressobj(-15)
        yield from map(inflater.decompress, self.deflated(_PIECE_BYTES // 16))
        yield inflater.flush()

    def close(self) -> None:
        self._file.close()


class ZipStream:
    """The caller sends on all that the methods return, in order. Names are ASCII."""

    def __init__(self, modified: float, offset: int = 0) -> None:
        """`offset` is the length of whatever precedes the archive in its file."""
        year, month, day, hour, minute, second = localtime(modified)[:6]
        self._time = hour << 11 | minute << 5 | second // 2
        self._date = max(year - 1980, 0) << 9 | month << 5 | day
        # The fields above have no time zone. A reader in another zone goes by this one.
        self._unix_time = _UNIX_TIME.pack(b"UT", 5, 1, int(modified))
        self._offset, self._members = offset, 0
        self._directory = Spool()
        self._entries: list[bytes] = []

    def member(self, name: str, data: bytes) -> bytes:
        # Setting up zlib's full-size tables would take longer than deflating one structure.
        deflater = zlib.compressobj(1, zlib.DEFLATED, -12, 4)
        packed = deflater.compress(data) + deflater.flush()
        return self._header(name, zlib.crc32(data), len(packed), len(data)) + packed

    def spooled_member(self, name: str, spool: Spool) -> Iterator[bytes]:
        yield self._header(name, spool.crc, spool.finish(), spool.size)
        yield from spool.deflated()

    def ending(self) -> Iterator[bytes]:
        """Without it no program takes the archive for whole."""
        self._directory.write(b"".join(self._entries))
        self._directory.finish()
        yield from self._directory.inflated()
        count, size, start = self._members, self._directory.size, self._offset
        if count >= 0xFFFF or start + size >= _FULL:
            versions = _MADE_ON_UNIX, _VERSION_64
            yield _END_64.pack(b"PK\6\6", 44, *versions, 0, 0, count, count, size, start)
            yield _LOCATOR_64.pack(b"PK\6\7", 0, start + size, 1)
        count = min(count, 0xFFFF)
        yield _END.pack(b"PK\5\6", 0, 0, count, count, min(size, _FULL), min(start, _FULL), 0)

    def close(self) -> None:
        self._directory.close()

    def _header(self, name: str, crc: int, packed: int, size: int) -> bytes:
        path, offset = name.encode("ascii"), self._offset
        version, sizes, local, central = _VERSION, (packed, size), b"", b""
        if offset >= _FULL or packed >= _FULL or size >= _FULL:
            local = struct.pack("<2H2Q", 1, 16, size, packed)
            central = struct.pack("<2H3Q", 1, 24, size, packed, offset)
            version, sizes, offset = _VERSION_64, (_FULL, _FULL), _FULL
        local, central = local + self._unix_time, central + self._unix_time
        shared = version, 0, zlib.DEFLATED, self._time, self._date, crc, *sizes, len(path)
        header = _LOCAL.pack(b"PK\3\4", *shared, len(local)) + path + local
        rest = len(central), 0, 0, 0, _PLAIN_FILE, offset
        self._entries.append(
            _CENTRAL.pack(b"PK\1\2", _MADE_ON_UNIX, *shared, *rest) + path + central
        )
        if len(self._entries) == 1000:
            self._directory.write(b"".join(self._entries))
            self._entries.clear()
        self._offset += len(header) + packed
        self._members += 1
        return header
