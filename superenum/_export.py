"""A whole job as one stream."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING
from uuid import uuid4

from superenum._errors import UnavailableError, warn
from superenum._patches import Json
from superenum._progress import Progress

if TYPE_CHECKING:
    import httpx

    from superenum._connection import Connection

_ONE_EACH = {"extxyz": b"Lattice", "poscar.zip": b"PK\3\4", "cif.zip": b"PK\3\4"}
"""Found about once for each structure, as a line break is in the other formats."""
_SAMPLE_EVERY = 32
_SAMPLE_BYTES = 200_000


class Export:
    def __init__(self, response: "httpx.Response", format: str) -> None:
        self.structures = int(response.headers["superenum-structures"])
        self.complete = response.headers.get("superenum-complete") == "true"
        self.warnings = response.headers.get_list("superenum-warning")
        self.pieces = response.iter_bytes()
        self._format = format

    def write_to(self, path: Path, quiet: bool = False) -> None:
        """The file appears only once it is whole."""
        from superenum._disk import new_file  # Its imports would hold up a private service's start.

        unfinished = path.with_name(f".incomplete-{uuid4().hex}")
        mark, seen, density, tail = _ONE_EACH.get(self._format, b"\n"), 0.0, 0.0, b""
        try:
            with new_file(unfinished) as write, Progress(quiet) as progress:
                for number, piece in enumerate(self.pieces):
                    write(piece)
                    if number % _SAMPLE_EVERY == 0 or not density:  # Enough for a progress bar.
                        density = (sample := piece[:_SAMPLE_BYTES]).count(mark) / len(sample)
                    seen, tail = seen + density * len(piece), (tail + piece[-22:])[-22:]
                    progress.show_steady("Writing", round(seen), self.structures)
            self._check_ending(tail)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
        for message in self.warnings:
            warn("export", message)

    def _check_ending(self, tail: bytes) -> None:
        """A proxy that speaks HTTP/1.0 passes a broken stream on as if it had ended."""
        zipped = self._format.endswith(".zip")
        ended = tail.startswith(b"PK\5\6") if zipped else tail.endswith(b"\n")
        if not ended and (self.structures or tail) and self._format != "npy":
            raise broke_off()


@contextmanager
def open_export(connection: "Connection", job_path: str, params: Json) -> Iterator[Export]:
    with connection.stream("GET", f"{job_path}/export", bulk=True, params=params) as response:
        if not response.headers.get("superenum-structures", "").isdecimal():
            raise connection.bad_answer(response)
        yield Export(response, params["format"])


def broke_off() -> UnavailableError:
    return UnavailableError("unreachable", "The export broke off. Try again.")


def format_of(path: str | os.PathLike[str]) -> str:
    """As the name suggests. The service refuses what it does not know, and says what it knows."""
    name = Path(path).name.lower()
    suffix = name.rpartition(".")[2]
    if suffix == "zip":
        return "cif.zip" if name.endswith("cif.zip") else "poscar.zip"
    return {"xyz": "extxyz", "jsonl": "ndjson", "out": "struct_enum.out"}.get(suffix, suffix)
