"""A job's structures, from the service into the output folder."""

import time
from pathlib import Path
from typing import Any

import httpx

from app.cli.client import Client
from app.cli.exits import CommandError, Status, bad_flag, refused
from app.cli.flags import Output
from app.cli.folder import NAMES, Folder, name_of
from app.cli.progress import progress
from app.cli.report import counted
from app.cli.terminal import say, show
from app.cli.unzip import unzip
from app.writers.options import is_element, read_options
from core.crystal.species import VACANCY, element_of
from core.text import listed

Json = dict[str, Any]

_MOST_FILES_UNASKED = 100_000
_UNPACKED = ("poscar", "cif")
_ONE_EACH = {"ndjson": b"\n", "extxyz": b"Lattice", "struct_enum.out": b"\n"}
"""Found about once for each structure, which is enough for a progress bar."""


class Download:
    def __init__(self, output: Output, size: int | None = None, formula: str | None = None) -> None:
        self._output = output
        self._formats = list(dict.fromkeys(",".join(output.format or ["poscar"]).split(",")))
        if unknown := [format for format in self._formats if format not in NAMES]:
            raise bad_flag("--format", f"{unknown[0][:60]!r} is not one of {listed(NAMES)}.")
        self.folder = Folder(output.out, self._formats, output.overwrite)
        self._rename = output.rename and ",".join(output.rename)
        self._volumes = output.volumes and ",".join(output.volumes)
        params = {"rename": self._rename, "volumes": self._volumes, "formula": formula}
        self._params: Json = {k: v for k, v in (params | {"size": size}).items() if v}

    def check(self, understood: Json) -> None:
        """Refuses now what the export would refuse once the search is over."""
        surface, arrows = understood["space_group"]["kind"] == "layer", understood["directions"]
        rename, volumes = self._rename or None, self._volumes or None
        for format in self._formats:
            options = read_options(format, understood["species"], surface, arrows, rename, volumes)
        names = [name for name in options.species if name != VACANCY]
        placeholders = [name for name in names if not is_element(element_of(name))]
        if placeholders and not {"ndjson", "struct_enum.out"}.issuperset(self._formats):
            say(
                f"Warning: Other programs know no element {listed(placeholders)}. Give "
                f"placeholders their elements with --rename {placeholders[0]}=Cu and so on."
            )

    def check_amount(self, structures: int) -> None:
        if structures > _MOST_FILES_UNASKED and not self._output.format:
            raise refused(
                "too_many_files",
                f"This would write {structures:,} files. Keep fewer, with --first, --random or "
                "--lowest-energy. If the service can store so many, --format extxyz or poscar.zip "
                "puts them in one file, and --format poscar writes them all.",
            )

    def save(self, client: Client, job: Json, staging: Path) -> Json:
        """The job and its `files`, as `job.json` now has them."""
        record = {**job, "files": [self._fetch(client, job, f, staging) for f in self._formats]}
        self.folder.publish(staging, record)
        return record

    def show_files(self, record: Json) -> None:
        for file in record["files"]:
            structures = counted(file["structures"], "structure")
            note = "" if file["complete"] else ", which is not the whole list,"
            show(f"Wrote {structures}{note} to {self.folder.path / file['path']}")

    def _fetch(self, client: Client, job: Json, format: str, staging: Path) -> Json:
        sent = f"{format}.zip" if format in _UNPACKED else format
        path = staging / f"{format}.part"
        received = path.with_suffix(".download")
        with client.export(job["id"], {"format": sent, **self._params}) as response:
            structures = int(response.headers["superenum-structures"])
            complete = response.headers.get("superenum-complete") == "true"
            self.check_amount(structures)
            _receive(response, sent, structures, received)
        if format in _UNPACKED:
            _unpack(received, path, structures)
            received.unlink()
        else:
            received.rename(path)
        about = {"structures": structures, "complete": complete, "options": self._params}
        return {"format": format, "path": name_of(format, complete), **about}


def unfinished(job: Json, remedy: str = "") -> CommandError:
    stored = counted(job["stored"], "structure")
    detail = f"The job is {job['status']}, and has stored {stored}."
    if error := job["error"]:
        detail = f"The job failed after storing {stored}. {error['detail']}"
    code = error["code"] if error else job["status"]
    return CommandError(Status.UNFINISHED, code, f"{detail} {remedy}".strip())


def _unpack(path: Path, folder: Path, structures: int) -> None:
    started = time.monotonic()
    with path.open("rb") as archive, progress() as update:
        for number, _ in enumerate(unzip(archive, folder), 1):
            if number % 500 == 0:
                update("Unpacking", *_estimate(number, structures, started))


def _estimate(seen: int, structures: int, started: float) -> tuple[float, float]:
    """The share that is done, and the seconds left."""
    done = min(1, seen / max(1, structures))
    return done, (time.monotonic() - started) * (1 - done) / done


def _receive(response: httpx.Response, format: str, structures: int, path: Path) -> None:
    mark, seen, tail, started = _ONE_EACH.get(format, b"PK\3\4"), 0, b"", time.monotonic()
    with path.open("wb") as file, progress() as update:
        for piece in response.iter_bytes():
            file.write(piece)
            seen, tail = seen + piece.count(mark), (tail + piece[-22:])[-22:]
            if seen:
                update("Writing", *_estimate(seen, structures, started))
    # A proxy that speaks HTTP/1.0 passes a broken stream on as if it had ended.
    ended = tail.startswith(b"PK\5\6") if format.endswith(".zip") else tail.endswith(b"\n")
    if not ended and (structures or tail):
        raise CommandError(Status.UNAVAILABLE, "unreachable", "The export broke off. Try again.")
