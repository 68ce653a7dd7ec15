"""The folder that `run` and `jobs download` fill.

Files are written in a hidden folder inside it and moved out when all are whole, `job.json` last.
"""

import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from app.cli.exits import bad_flag, refused
from core.text import listed

NAMES = {
    "poscar": "poscar",
    "cif": "cif",
    "extxyz": "structures.extxyz",
    "ndjson": "structures.ndjson",
    "csv": "structures.csv",
    "npy": "structures.npy",
    "poscar.zip": "poscar.zip",
    "cif.zip": "cif.zip",
    "struct_enum.out": "struct_enum.out",
}
"""What each format writes. The first two are folders."""
RECORD = "job.json"
HULL = "hull.svg"
MEMBER = re.compile(r"[0-9]+\.(?:vasp|cif|incar)|index\.csv|PARTIAL\.txt")
"""The names in those folders, and in the archives."""


def name_of(format: str, complete: bool) -> str:
    return NAMES[format] if complete else f"partial-{NAMES[format]}"


class Folder:
    def __init__(self, path: Path, formats: Sequence[str], overwrite: bool) -> None:
        self.path, self._formats, self._overwrite = path, formats, overwrite
        if os.path.lexists(path) and not path.is_dir():
            raise bad_flag("--out", f"{path} is a file. Name a folder.")
        self._replaceable()

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """Enter it early, to learn that the folder cannot be written to before any work is done."""
        created = [path for path in (self.path, *self.path.parents) if not path.exists()]
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            hidden = tempfile.TemporaryDirectory(prefix=".incomplete-", dir=self.path)
        except OSError as error:
            raise bad_flag("--out", f"Cannot write to {self.path}: {error.strerror}.") from None
        try:
            with hidden as name:
                yield Path(name)
        finally:
            for path in created:
                with suppress(OSError):  # It stays if it has anything in it.
                    path.rmdir()

    def publish(self, staging: Path, record: dict[str, Any]) -> None:
        """Each of the record's `files` waits in `staging`, as its format with `.part`."""
        (staging / RECORD).write_text(json.dumps(record, indent=1) + "\n")
        for path in self._replaceable("picture" in record):
            shutil.move(path, staging / f"old-{path.name}")
        for file in record["files"]:
            (staging / f"{file['format']}.part").rename(self.path / file["path"])
        if picture := record.get("picture"):
            (staging / HULL).rename(self.path / picture)
        (staging / RECORD).rename(self.path / RECORD)

    def expect_picture(self) -> None:
        self._replaceable(picture=True)

    def _replaceable(self, picture: bool = False) -> list[Path]:
        """What is in the way, and the rest of the output that it belongs to."""
        names = [name_of(format, whole) for format in self._formats for whole in (True, False)]
        names += [HULL] * picture
        paths = [self.path / name for name in dict.fromkeys([RECORD, *names, *self._recorded()])]
        paths = [path for path in paths if os.path.lexists(path)]
        if paths and not self._overwrite:
            detail = f"{self.path} already holds {listed(path.name for path in paths)}."
            raise refused("output_exists", f"{detail} Choose another --out, or add --overwrite.")
        for path in paths:
            entries = path.iterdir() if path.is_dir() else ()
            if other := next((e for e in entries if not MEMBER.fullmatch(e.name)), None):
                detail = f"superenum did not write {other}, so it will not replace {path}."
                raise refused("output_exists", f"{detail} Move that, or choose another --out.")
        return paths

    def _recorded(self) -> list[str]:
        ours = [name_of(format, whole) for format in NAMES for whole in (True, False)]
        try:
            record = json.loads((self.path / RECORD).read_bytes())
            names = [file["path"] for file in record["files"] if file["path"] in ours]
            return names + [HULL] * (record.get("picture") == HULL)
        except (OSError, ValueError, LookupError, TypeError):
            return []
