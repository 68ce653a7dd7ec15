"""Files as databases serve them: compressed with gzip, bzip2 or xz."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable

from app.readers.faults import bad_file
from core.errors import too_large

_MOST_BYTES = 32_000_000
_FORMATS: dict[bytes, tuple[str, Callable[[io.BytesIO], io.BufferedIOBase]]] = {
    rb"\x1f\x8b": ("gzip", lambda file: gzip.GzipFile(fileobj=file)),
    rb"BZh[1-9]1AY&SY": ("bzip2", bz2.BZ2File),
    rb"\xfd7zXZ": ("xz", lzma.LZMAFile),
}


def unpacked(data: bytes) -> bytes:
    """The content of a compressed file, and any other file as it is."""
    for mark, (name, opener) in _FORMATS.items():
        if not re.match(mark, data):
            continue
        try:
            with opener(io.BytesIO(data)) as file:
                content = file.read(_MOST_BYTES + 1)
        except (OSError, EOFError, zlib.error, lzma.LZMAError, MemoryError):
            raise bad_file(
                f"The file is compressed with {name}, but is damaged or cut short. Fetch it again."
            ) from None
        if len(content) > _MOST_BYTES:
            raise too_large(
                f"The file unpacks to more than {_MOST_BYTES // 10**6} MB. Send only the "
                "structure, without reflections or further frames."
            )
        if content[257:262] == b"ustar" or any(re.match(mark, content) for mark in _FORMATS):
            raise bad_file(f"The {name} file holds an archive. Unpack it, and send one structure.")
        return content
    return data
