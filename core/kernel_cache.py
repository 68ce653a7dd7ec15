"""Compiled kernels on disk, each in a file that is named for all that went into it.

numba's own cache notices a change only in a kernel's file, not in what it calls, and numbers its
files in an index that two machines on one shared home can both write. Here a name is a hash of the
kernel, its callees and constants, the argument types, the processor and the compiler. A file never
changes its meaning, and a second install of the same code finds the first one's.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any
from uuid import uuid4

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target
from numba.core.serialize import dumps


def cache_folder() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen) / "kernels"
    return (
        Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "superenum" / "kernels"
    )


@cache
def compiler_name() -> str:
    """All that shapes machine code besides its source."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    checks = numba.config.BOUNDSCHECK  # type: ignore[attr-defined]
    return repr((processor, numba.__version__, sys.version_info[:2], checks))


@cache
def code_digest(function: Any) -> str:
    """Equal for compiled functions that have the same code, callees and constants."""
    source, options = function.py_func, sorted(function.targetoptions.items())
    parts = [source.__module__, source.__qualname__, repr(options), repr(source.__defaults__)]
    for code in _with_nested(source.__code__):
        constants = [value for value in code.co_consts if not isinstance(value, CodeType)]
        parts += [code.co_code.hex(), repr(constants), repr(code.co_names)]
        parts += [_describe(source.__globals__.get(name)) for name in code.co_names]
    return _hash("\n".join(parts).encode())


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for value in code.co_consts:
        if isinstance(value, CodeType):
            yield from _with_nested(value)


def _describe(value: object) -> str:
    if isinstance(value, Dispatcher):
        return code_digest(value)
    if isinstance(value, int | float | str | bytes | tuple):
        return repr(value)
    if isinstance(value, type):
        return repr(getattr(value, "_fields", ()))
    module = getattr(value, "__module__", "")
    # An intrinsic builds its code with whatever its module holds.
    return _file_digest(module) if module.startswith("core.") else ""


@cache
def _file_digest(module: str) -> str:
    return _hash(Path(sys.modules[module].__file__ or "").read_bytes())


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


class KernelCache(NullCache):
    """One kernel's files. A file that cannot be read or written only costs a compilation."""

    def __init__(self, kernel: Callable[..., Any]) -> None:
        self._kernel = kernel

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        try:
            checksum, _, data = self._file(sig).read_bytes().partition(b"\n")
        except OSError:
            return None
        if checksum != _hash(data).encode():
            return None
        return CompileResult._rebuild(target_context, *pickle.loads(data))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            raise TypeError(f"{self._kernel.__name__} uses a global array, so it cannot be cached.")
        file, data = self._file(sig), dumps(cres._reduce())
        unfinished = file.with_name(uuid4().hex)
        with suppress(OSError):
            try:
                file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                unfinished.write_bytes(_hash(data).encode() + b"\n" + data)
                unfinished.replace(file)
            finally:
                unfinished.unlink(missing_ok=True)

    def _file(self, signature: Any) -> Path:
        fields = [getattr(argument, "fields", None) for argument in signature]
        key = f"{code_digest(self._kernel)} {signature} {fields} {compiler_name()}"
        return cache_folder() / f"{self._kernel.__name__}-{_hash(key.encode())}"
