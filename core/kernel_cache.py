"""Compiled kernels on disk, each in a file that is named for all that went into it.

numba's own cache notices a change only in a kernel's file, not in what it calls, and numbers its
files in an index that two machines on one shared home can both write. Here a name is a hash of the
kernel, its callees and constants, the argument types, the processor and the compiler. A file never
changes its meaning, and a second install of the same code finds the first one's.
"""

import fcntl
import io
import os
import pickle
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.environment import _rebuild_env
from numba.core.runtime.nrt import rtsys
from numba.core.serialize import dumps

from core.kernel_digest import checksum, code_digest, compiler_name

SPARE_FOLDERS: list[Path] = []
"""For what the usual folder lacks, where that cannot be written."""

_PATIENCE_SECONDS = 120


def cache_folder() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen) / "kernels"
    # A container's user may have no home, and then no folder to write to.
    home = Path("/", os.path.expanduser("~"))  # noqa: PTH111
    return Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache") / "superenum" / "kernels"


def write_file(file: Path, data: bytes) -> bool:
    """Whole or not at all, whoever else writes it at the same time."""
    unfinished = file.with_name(os.urandom(16).hex())
    with suppress(OSError):
        try:
            file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            unfinished.write_bytes(data)
            unfinished.replace(file)
            return True
        finally:
            unfinished.unlink(missing_ok=True)
    return False


class KernelCache(NullCache):
    """One kernel's files. A file that cannot be read or written only costs a compilation."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def read(self, signature: Any) -> bytes | None:
        for file in self.files(signature):
            with suppress(OSError):
                expected, _, data = file.read_bytes().partition(b"\n")
                if expected == checksum(data).encode():
                    return data
        return None

    @contextmanager
    def turn(self, signature: Any, wait: bool = True) -> Iterator[bool]:
        """Keeps other processes from compiling the same, and says whether none of them is.

        It only saves work, so a holder that is frozen or a folder without locks stops nobody.
        """
        deadline, busy = time.monotonic() + _PATIENCE_SECONDS * wait, False
        with ExitStack() as stack:
            for file in self.files(signature):
                with suppress(OSError):
                    file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                    lock = stack.enter_context(file.with_suffix(".lock").open("w"))
                    while (busy := _is_held(lock.fileno())) and time.monotonic() < deadline:
                        time.sleep(0.02)
                    break
            yield not busy

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (data := self.read(sig)) is None:
            return None
        # Machine code needs only the runtime. The rest of the compiler is slow to import.
        rtsys.initialize(target_context)
        return CompileResult._rebuild(target_context, *_Unpickler(io.BytesIO(data)).load())

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            raise TypeError(f"{self._kernel.__name__} uses a global array, so it cannot be cached.")
        data = dumps(cres._reduce())
        for file in self.files(sig):
            if write_file(file, checksum(data).encode() + b"\n" + data):
                return

    def files(self, signature: Any) -> list[Path]:
        fields = [getattr(argument, "fields", None) for argument in signature]
        key = f"{code_digest(self._kernel)} {signature} {fields} {compiler_name()}"
        name = f"{self._kernel.__name__}-{checksum(key.encode())}"
        return [folder / name for folder in (cache_folder(), *SPARE_FOLDERS)]


class _Unpickler(pickle.Unpickler):
    """numba would import the module of every function that went into a kernel, and SciPy with them.

    It wants their globals, which only code that calls back into Python reads.
    """

    def find_class(self, module: str, name: str) -> Any:
        if (found := super().find_class(module, name)) is _rebuild_env:
            return lambda _, *rest: _rebuild_env(__name__, *rest)
        return found


def _is_held(descriptor: int) -> bool:
    """Takes the lock if it is free. It goes with the process, and not to a forked child."""
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return True
    return False
