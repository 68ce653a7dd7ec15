"""Text for a terminal. Names from files and servers are shown, and never obeyed."""

import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TextIO

_PATIENCE_SECONDS = 4


def plain(text: str) -> str:
    """On one line, with control characters spelt out."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def show(text: str = "", stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    print(plain(text).encode(encoding, "replace").decode(encoding), file=stream, flush=True)


def say(text: str) -> None:
    """To standard error, which a closed terminal may have taken with it."""
    with suppress(OSError):
        show(text, sys.stderr)


@contextmanager
def explain_delay(excuse: str) -> Iterator[None]:
    """Says what is going on, if the block takes long."""
    timer = threading.Timer(_PATIENCE_SECONDS, say, [excuse])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def show_table(rows: Iterable[Sequence[str]], numeric: Sequence[int] = ()) -> None:
    """The columns whose numbers are in `numeric` are aligned right."""
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = [
            cell.rjust(width) if column in numeric else cell.ljust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        show("  ".join(padded).rstrip())
