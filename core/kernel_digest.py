"""Names for machine code: equal only if all that went into it is equal."""

import hashlib
import sys
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target

_LIBRARIES = {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}
_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


@cache
def compiler_name() -> str:
    """All that shapes machine code besides its source: above all, the processor's features."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    versions = numba.__version__, llvmlite.__version__, np.__version__, sys.version_info[:2]
    return repr((processor, versions, [getattr(numba.config, name) for name in _SETTINGS]))


@cache
def code_digest(function: Any) -> str:
    """Equal for compiled functions that have the same code, callees and constants."""
    source, options = function.py_func, sorted(function.targetoptions.items())
    parts = [source.__module__, source.__qualname__, repr(options)]
    for code in _with_nested(source.__code__):
        values = [value for value in code.co_consts if not isinstance(value, CodeType)]
        values += [source.__globals__.get(name) for name in code.co_names]
        parts += [code.co_code.hex(), repr(code.co_names)]
        parts += [_describe(value, code.co_names) for value in values if value is not function]
    enclosed = tuple(cell.cell_contents for cell in source.__closure__ or ())
    parts.append(_describe((source.__defaults__, enclosed), source.__code__.co_names))
    return checksum("\n".join(parts).encode())


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for value in code.co_consts:
        if isinstance(value, CodeType):
            yield from _with_nested(value)


def _describe(value: object, names: Sequence[str]) -> str:
    """`names` are those that the code uses, and so the attributes that it may read."""
    match value:
        case Dispatcher():
            return code_digest(value)
        case None | int() | float() | complex() | str() | bytes() | np.generic() | np.dtype():
            return repr(value)
        case np.ndarray():
            return f"{value.dtype} {value.shape} {checksum(value.tobytes())}"
        case tuple():
            return repr([type(value).__name__, *(_describe(item, names) for item in value)])
        case frozenset():
            return repr(sorted(_describe(item, names) for item in value))
        case type():
            return repr((value.__name__, getattr(value, "_fields", ())))
        case ModuleType() if not _is_library(value.__name__):
            return _describe(tuple(vars(value).get(name) for name in names), ())
    # An intrinsic builds its code with whatever its module holds.
    module = getattr(value, "__module__", None) or "builtins"
    name = getattr(value, "__name__", "")
    return name if _is_library(module) else name + _file_digest(module)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


@cache
def _file_digest(module: str) -> str:
    return checksum(Path(sys.modules[module].__file__ or "").read_bytes())
