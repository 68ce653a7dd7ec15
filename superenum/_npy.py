"""A stream of .npy arrays, one after another."""

import re
from collections.abc import Iterator

import numpy as np

from superenum._errors import UnavailableError
from superenum._export import broke_off

_MAGIC = b"\x93NUMPY\1\0"
_HEADER = re.compile(
    rb"\{'descr': '([<|][biufS][0-9]+)', 'fortran_order': False, 'shape': \(([0-9, ]*)\)"
)
"""NumPy's own reader evaluates the header, which takes longer than reading a small array."""


def read_arrays(pieces: Iterator[bytes]) -> Iterator[np.ndarray]:
    """Each is writable, and owns its memory. A stream that ends inside an array is an error."""
    held = memoryview(b"")

    def fill(target: memoryview) -> None:
        nonlocal held
        while len(held) < len(target):
            target[: len(held)] = held
            target, held = target[len(held) :], memoryview(next(pieces, b""))
            if not held:
                raise broke_off()
        target[:], held = held[: len(target)], held[len(target) :]

    while held or (held := memoryview(next(pieces, b""))):
        fill(memoryview(start := bytearray(len(_MAGIC) + 2)))
        fill(memoryview(header := bytearray(int.from_bytes(start[-2:], "little"))))
        if not (start.startswith(_MAGIC) and (parts := _HEADER.match(header))):
            raise UnavailableError("bad_answer", "The arrays arrived damaged. Try again.")
        shape = [int(length) for length in parts[2].replace(b",", b" ").split()]
        array = np.empty(shape, parts[1].decode())
        fill(array.reshape(-1).view(np.uint8).data)
        yield array
