"""`enum.x`: from a `struct_enum.in` to a `struct_enum.out`, in this one process."""

import os
import shutil
import tempfile
import traceback
from collections.abc import Iterable, Sequence
from pathlib import Path

from app.enumlib.table import FEWER, Table, warn
from core.errors import RequestError, too_large

OUTPUT = Path("struct_enum.out")
_NOT_READ = {
    "arrows.in": "`superenum run struct_enum.in --displace B=2`",
    "fixed_cells.in": "`superenum run struct_enum.in --supercell 2x2x1`",
}
"""enumlib obeys these if they lie beside its input, so passing over them would change the list."""


def run(arguments: Sequence[str]) -> int:
    """The exit status. `struct_enum.out` exists afterwards only if it is whole and verified."""
    table = Table()
    try:
        _enumerate(Path(arguments[0] if arguments else "struct_enum.in"), table)
    except RequestError as error:
        table.refuse(error.detail)
    except OSError as error:
        table.refuse(f"{error.filename or OUTPUT} cannot be used: {error.strerror}.")
    except Exception as error:
        traceback.print_exc()
        table.refuse(f"{error!r} is a fault in superenum. Please report it, with the input.")
    else:
        return 0
    return 1


def _enumerate(source: Path, table: Table) -> None:
    from app.enumlib.listing import EnumJob  # Here, so that a broken install is a refusal too.

    data = source.read_bytes()
    if not (OUTPUT.exists() and OUTPUT.samefile(source)):
        OUTPUT.unlink(missing_ok=True)
    for name, command in _NOT_READ.items():
        if Path(name).exists():
            detail = f"This enum.x does not read {name}. Remove it, or use {command}."
            raise RequestError("bad_file", detail)
    job = EnumJob(data, warn)
    table.start(job.sizes[0])
    _publish(job.text(lambda size: table.advance(size, job.cells)))
    table.advance(job.sizes[1], job.cells)
    table.finish(job.cells)


def _publish(pieces: Iterable[bytes | memoryview]) -> None:
    """The text grows in a file with no name, which goes with the process if that is killed."""
    room = shutil.disk_usage(".").free // 3
    with tempfile.TemporaryFile(dir=".") as unnamed:
        for piece in pieces:
            unnamed.write(piece)
            if unnamed.tell() > room > 0:
                raise too_large(f"{OUTPUT} has taken a third of the disk's free space. {FEWER}")
        unnamed.seek(0)
        copy = Path(f".{OUTPUT}.{os.getpid()}")
        try:
            with copy.open("wb") as file:
                shutil.copyfileobj(unnamed, file)
            copy.replace(OUTPUT)
        finally:
            copy.unlink(missing_ok=True)
