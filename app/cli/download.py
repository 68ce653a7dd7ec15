"""A job's structures, from the service into the output folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import superenum
from app.cli.exits import bad_flag, refused
from app.cli.flags import Output
from app.cli.folder import HULL, NAMES, Folder, name_of
from app.cli.hull_picture import draw_hull
from app.cli.report import counted
from app.cli.terminal import show
from app.cli.unzip import unzip
from core.errors import RequestError
from core.text import listed
from superenum._progress import Progress

Json = dict[str, Any]

_MOST_FILES_UNASKED = 100_000
_UNPACKED = ("poscar", "cif")


class Download:
    def __init__(self, output: Output, size: int | None = None, formula: str | None = None) -> None:
        # Slow to import: not for `--help`, and now, while the service starts.
        from app.writers.options import read_options

        self._output, self._read_options = output, read_options
        self._formats = list(dict.fromkeys(",".join(output.format or ["poscar"]).split(",")))
        if unknown := [format for format in self._formats if format not in NAMES]:
            raise bad_flag("--format", f"{unknown[0][:60]!r} is not one of {listed(NAMES)}.")
        self.folder = Folder(output.out, self._formats, output.overwrite)
        self._rename = output.rename and ",".join(output.rename)
        self._volumes = output.volumes and ",".join(output.volumes)
        params = {"rename": self._rename, "volumes": self._volumes, "formula": formula}
        self._params: Json = {k: v for k, v in (params | {"size": size}).items() if v}

    def check(self, job: superenum.Job) -> None:
        """Refuses now what the export would refuse once the search is over."""
        understood = job.interpretation
        surface, arrows = understood["space_group"]["kind"] == "layer", understood["directions"]
        rename, volumes = self._rename or None, self._volumes or None
        spins = bool(job.request.get("spins"))
        with _as_flags():
            for format in self._formats:
                self._read_options(format, job.species, surface, arrows, rename, volumes, spins)
        if _has_hull(job):
            self.folder.expect_picture()

    def check_amount(self, structures: int) -> None:
        if structures > _MOST_FILES_UNASKED and not self._output.format:
            raise refused(
                "too_many_files",
                f"This would write {structures:,} files. Keep fewer, with --first, --random or "
                "--lowest-energy. If the service can store so many, --format extxyz or poscar.zip "
                "puts them in one file, and --format poscar writes them all.",
            )

    def save(self, job: superenum.Job, staging: Path) -> Json:
        """The job and its `files`, as `job.json` now has them."""
        fetches = (partial(self._fetch, job, format, staging) for format in self._formats)
        with _as_flags():
            record = {**job.to_dict(), "files": list(map(job._connection.patiently, fetches))}
        if _has_hull(job) and job.status == "succeeded":
            (staging / HULL).write_text(draw_hull(job), "utf-8")
            record["picture"] = HULL
        self.folder.publish(staging, record)
        return record

    def show_files(self, record: Json) -> None:
        for file in record["files"]:
            structures = counted(file["structures"], "structure")
            note = "" if file["complete"] else ", which is not the whole list,"
            show(f"Wrote {structures}{note} to {self.folder.path / file['path']}")
        if "picture" in record:
            show(f"Drew the hull in {self.folder.path / record['picture']}")

    def _fetch(self, job: superenum.Job, format: str, staging: Path) -> Json:
        path = staging / f"{format}.part"
        sent, received = format, path
        if format in _UNPACKED:
            sent, received = f"{format}.zip", path.with_suffix(".download")
        with job._export(sent, **self._params) as export:
            self.check_amount(export.structures)
            export.write_to(received)
        if format in _UNPACKED:
            _unpack(received, path, export.structures)
            received.unlink()
        about = {"structures": export.structures, "complete": export.complete}
        name = name_of(format, export.complete)
        return {"format": format, "path": name, **about, "options": self._params}


def unfinished(job: superenum.Job, remedy: str = "") -> superenum.JobError:
    error = job._failure()
    error.detail = f"{error.detail} {remedy}".strip()
    return error


def _has_hull(job: superenum.Job) -> bool:
    return bool(job.request.get("select", {}).get("method") == "ground_states")


@contextmanager
def _as_flags() -> Iterator[None]:
    """The export's options have the flags' names, and their errors start with those."""
    try:
        yield
    except (RequestError, superenum.RequestError) as error:
        dashes = "--" * error.detail.startswith(f"{error.field}: ")
        raise superenum.RequestError(error.code, dashes + error.detail, error.field) from None


def _unpack(path: Path, folder: Path, structures: int) -> None:
    with path.open("rb") as archive, Progress() as progress:
        written = (name for name in unzip(archive, folder) if not name.endswith(".incar"))
        for number, _ in enumerate(written, 1):
            progress.show_steady("Unpacking", number, structures)
