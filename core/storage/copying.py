"""Short copies for kernels, with no call and hardly a branch."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from core.arrays import ByteArray

STRIDE = 32
"""Bytes are copied so many at a time, so both arrays need as many to spare at their ends."""


def copy_bytes(target: ByteArray, at: int, source: ByteArray, start: int, end: int) -> int:
    """Returns where the copy ends. Up to `STRIDE` bytes after that may be overwritten."""
    target[at : at + end - start] = source[start:end]
    return at + end - start


_INLINED: Any = {"forceinline": True, "_nrt": False}


@overload(copy_bytes, jit_options=_INLINED)
def _compiled(target: Any, at: Any, source: Any, start: Any, end: Any) -> Any:
    def copy(target: Any, at: Any, source: Any, start: Any, end: Any) -> Any:
        done = 0
        while True:
            _copy_stride(target, at + done, source, start + done)  # type: ignore[call-arg]
            done += STRIDE
            if start + done >= end:
                return at + end - start

    return copy


@intrinsic
def _copy_stride(_: Any, target: Any, at: Any, source: Any, start: Any) -> Any:
    """A copy of constant length is a vector move or two."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        into, out_of = (
            builder.gep(context.make_array(kind)(context, builder, array).data, [offset])
            for kind, array, offset in ((target, *values[:2]), (source, *values[2:]))
        )
        cgutils.raw_memcpy(builder, into, out_of, context.get_constant(types.intp, STRIDE), 1)
        return context.get_dummy_value()

    return types.void(target, types.intp, source, types.intp), build
