"""Writing `enum.x` and `makestr.x`: two short scripts that start this installation."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from app.enumlib.table import as_one_word
from worker.errors import SetupError

PROGRAMS = ("enum.x", "makestr.x")
_MARK = "#!/bin/sh\n# Written by `superenum enumlib install`.\n"
"""How a later release knows that a script is ours to replace. It must not change."""
_GONE = "The superenum that wrote this script is gone. Run `superenum enumlib install` again."
_TRIAL = "trial\nbulk\n3 0 0\n0 3 0\n0 0 4\n2\n2\n0 0 0 0/1\n0 0 2 0/1\n1 9\n0.001\npart\n"
"""A small input that calls the kernels which enum.x needs."""


def install(folder: Path) -> None:
    """Writes both scripts, or neither if another program has one of their names."""
    if sys.platform == "win32":
        raise SetupError("enum.x needs the search, which does not run on Windows. Use WSL.")
    try:
        for path in (folder / name for name in PROGRAMS):
            if os.path.lexists(path) and not _is_ours(path):
                raise SetupError(
                    f"{path} is another program, so nothing was written. Choose another folder "
                    "and put it first on PATH, or remove that file."
                )
        folder.mkdir(parents=True, exist_ok=True)
        for name in PROGRAMS:
            draft = folder / f".{name}.{os.getpid()}"
            draft.write_bytes(os.fsencode(_script(name)))
            draft.chmod(0o755)
            draft.replace(folder / name)
    except OSError as error:
        cause = f"{folder} cannot be written to: {error.strerror}."
        raise SetupError(f"{cause} Give a folder of your own, such as ~/.local/bin.") from None


def try_out(folder: Path) -> None:
    """Runs `enum.x` once. That compiles its kernels, so that no caller's time-out waits for it."""
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "struct_enum.in").write_text(_TRIAL)
        try:
            done = subprocess.run([folder / "enum.x"], cwd=scratch, capture_output=True, text=True)
        except OSError as error:
            cause = f"Programs in {folder} cannot be run: {error.strerror}."
            raise SetupError(f"{cause} Choose another folder.") from None
    if done.returncode:
        raise SetupError(f"enum.x was written, but does not work here. {done.stderr.strip()}")


def path_advice(folder: Path) -> Iterator[str]:
    """What keeps pymatgen from finding the programs, if anything does."""
    found = [shutil.which(name) for name in PROGRAMS]
    others = [path for path in found if path and not Path(path).parent.samefile(folder)]
    if others:
        yield f"{others[0]} comes before them on PATH."
    if others or None in found:
        yield f'Before you start Python, run: export PATH={shlex.quote(str(folder))}:"$PATH"'


def _is_ours(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_MARK)) == _MARK.encode()


def _script(name: str) -> str:
    """It ends in `exec`, so that whoever kills the script kills the search."""
    here = Path(__file__).resolve().parent
    python, root, entry = map(
        shlex.quote, (sys.executable, str(here.parents[1]), str(here / "__main__.py"))
    )
    return (
        f"{_MARK}"
        f"if [ ! -x {python} ] || [ ! -f {entry} ]; then\n"
        f"    echo {shlex.quote(f'{name}: {_GONE}')} >&2\n"
        f"    printf 'RunTot\\n0 %s\\n' {shlex.quote(as_one_word(_GONE))}\n"
        "    exit 1\n"
        "fi\n"
        f'export PYTHONPATH={root}"${{PYTHONPATH:+:$PYTHONPATH}}"\n'
        f'exec {python} -P -m app.enumlib {name} "$@"\n'
    )
