"""A small read runs its kernels as plain Python, and so waits for no compiler.

Loading a kernel takes tenths of a second, and compiling one takes seconds. That pays only once
the interpreter would need about as long.
"""

import time
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, TypeVar, cast

from numba.core.dispatcher import Dispatcher

Function = TypeVar("Function", bound=Callable[..., Any])

_LONG_CALL = 30_000
_LONG_BURST = 200_000
_PAUSE_SECONDS = 0.5

_bursts: dict[object, tuple[float, float]] = {}
"""For each kernel, when it was last asked for, and its work since it last paused."""


def worth_loading(kernel: Any, microseconds: float) -> bool:
    """`microseconds` is about how long the interpreter would take over this call."""
    if kernel.overloads:
        return True
    now = time.monotonic()
    last, spent = _bursts.get(kernel, (now, 0))
    spent = microseconds + (spent if now - last < _PAUSE_SECONDS else 0)
    _bursts[kernel] = now, spent
    return microseconds > _LONG_CALL or spent > _LONG_BURST


def quickest(kernel: Function, microseconds: float) -> Function:
    return kernel if worth_loading(kernel, microseconds) else cast(Function, interpreted(kernel))


@cache
def interpreted(kernel: Any) -> Callable[..., Any]:
    """The kernel's own source, with that of all that it calls."""
    source = kernel.py_func
    names = {
        name: interpreted(value)
        for name in source.__code__.co_names
        if isinstance(value := source.__globals__.get(name), Dispatcher)
    }
    return FunctionType(source.__code__, source.__globals__ | names, argdefs=source.__defaults__)
