"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from core.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Any] = []


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. A kernel releases the GIL."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    compiled._cache = KernelCache(compiled)
    KERNELS.append(compiled)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """A function that only kernels call. It is cached as part of them."""
    options: dict[str, Any] = {"no_cpython_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def inlined(function: Function) -> Function:
    """A piece of a kernel that allocates nothing, and so needs no reference counts on arrays."""
    options: dict[str, Any] = {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))
