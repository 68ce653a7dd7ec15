"""Writing a file of gigabytes as fast as it arrives.

A thread writes, so that the disk and the network need not take turns. On Linux a long file goes
straight to a disk that keeps up, since filling the system's cache can cost more than all the rest.
"""

import errno
import mmap
import os
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from ctypes import addressof, c_char
from io import FileIO
from itertools import cycle
from pathlib import Path

BLOCK_BYTES = 1 << 21
CACHED_BLOCKS = 4
"""A file starts with so many, so most files are written in the usual way."""
_BLOCKS_AHEAD = 3
_BLOCK_SECONDS = 0.003
_PATIENCE_SECONDS = 0.1
"""A disk that has fallen so far behind `_BLOCK_SECONDS` a block gets the cache back."""


@contextmanager
def new_file(path: Path) -> Iterator[Callable[[bytes], None]]:
    """Gives a function that appends. Any failure to write is raised by the end of the block."""
    queued: deque[Future[None]] = deque()
    blocks = cycle(_new_blocks(_BLOCKS_AHEAD + 1))
    block, filled = next(blocks), 0

    def write(piece: bytes) -> None:
        nonlocal block, filled
        rest = memoryview(piece)
        while len(rest) >= (room := BLOCK_BYTES - filled):
            block[filled:], rest = rest[:room], rest[room:]
            queued.append(thread.submit(disk.write_block, block))
            if len(queued) > _BLOCKS_AHEAD:
                queued.popleft().result()
            block, filled = next(blocks), 0
        block[filled : filled + len(rest)] = rest
        filled += len(rest)

    with FileIO(path, "x") as file, ThreadPoolExecutor(1) as thread:
        disk = _Disk(file)
        yield write
        for written in queued:
            written.result()
        disk.bypass_cache(False)
        disk.write(block[:filled])


def _new_blocks(count: int) -> list[memoryview]:
    """Aligned, as a direct write must be. On Linux each is one huge page, if there are any.

    A disk takes that as one request, and small pages as several, in up to three times as long.
    """
    size = (count + 1) * BLOCK_BYTES
    if sys.platform == "linux":
        memory = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
        with suppress(OSError):
            memory.madvise(mmap.MADV_HUGEPAGE)
    else:
        memory = mmap.mmap(-1, size)
    aligned = memoryview(memory)[-addressof(c_char.from_buffer(memory)) % BLOCK_BYTES :]
    return [aligned[n * BLOCK_BYTES : (n + 1) * BLOCK_BYTES] for n in range(count)]


class _Disk:
    def __init__(self, file: FileIO) -> None:
        self._file, self._blocks, self._direct, self._behind = file, 0, False, 0.0

    def write_block(self, block: memoryview) -> None:
        if self._blocks == CACHED_BLOCKS:
            with suppress(OSError):  # Not every file system can.
                self.bypass_cache(True)
        started = time.monotonic()
        self.write(block)
        self._blocks += 1
        self._behind += self._direct * (time.monotonic() - started - _BLOCK_SECONDS)
        if self._behind > _PATIENCE_SECONDS:
            self.bypass_cache(False)

    def write(self, data: memoryview) -> None:
        while data:
            try:
                data = data[self._file.write(data) :]
            except OSError as error:
                if not (self._direct and error.errno == errno.EINVAL):
                    raise
                self.bypass_cache(False)

    def bypass_cache(self, direct: bool) -> None:
        if sys.platform == "linux" and direct != self._direct:
            import fcntl

            fcntl.fcntl(self._file, fcntl.F_SETFL, os.O_DIRECT * direct)
            self._direct = direct
