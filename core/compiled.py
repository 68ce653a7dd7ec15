"""How kernels are compiled."""

import itertools
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core.bytecode import FunctionIdentity
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from core.kernel_cache import KernelCache

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])
Pause = Callable[[], AbstractContextManager[object]]

KERNELS: list["Kernel"] = []
_pauses: list[Pause] = []


class Kernel(CPUDispatcher):
    """Loaded from the disk when first called. If it is not there, one process compiles it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        options = {"nopython": True, "nogil": True, "error_model": "numpy"}
        super().__init__(function, targetoptions=options)
        self.cache = self._cache = KernelCache(self)

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock, ExitStack() as stack:
            if tuple(sig) not in self.overloads and self.cache.read(sig) is None:
                for pause in _pauses:
                    stack.enter_context(pause())
                stack.enter_context(self.cache.turn(sig))
                if _pauses and self.cache.read(sig) is None:
                    sentence = "Compiling a part of the search. This happens once."
                    log.warning(sentence, extra={"kernel": self.py_func.__name__})
                stack.enter_context(_without_pauses())
                # numba numbers its symbols from 1 in every process, and the linker takes two of
                # one name for the same. These will meet those of other processes.
                FunctionIdentity._unique_ids = itertools.count(int.from_bytes(os.urandom(6)))
            return super().compile(sig)


@contextmanager
def while_compiling(pause: Pause) -> Iterator[None]:
    """Within this block, `pause` is entered for as long as a kernel has to be compiled."""
    _pauses.append(pause)
    try:
        yield
    finally:
        _pauses.remove(pause)


@contextmanager
def _without_pauses() -> Iterator[None]:
    """A kernel's callees are compiled within its own pause."""
    pauses, _pauses[:] = list(_pauses), []
    try:
        yield
    finally:
        _pauses[:] = pauses


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. A kernel releases the GIL."""
    KERNELS.append(Kernel(function))
    return cast(Function, KERNELS[-1])


def subroutine(function: Function) -> Function:
    """A function that only kernels call. It is cached as part of them."""
    options: dict[str, Any] = {"no_cpython_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def inlined(function: Function, **options: Any) -> Function:
    """A piece of a kernel that allocates nothing, and so needs no reference counts on arrays."""
    options |= {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def summing(function: Function) -> Function:
    """An inlined piece whose sums may be taken in any order, so that its loops can use vectors."""
    return inlined(function, fastmath={"reassoc", "contract"})
