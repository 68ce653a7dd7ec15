"""Vector instructions for the dense search, written as LLVM vectors of 32 unsigned words.

LLVM lowers them to AVX-512, AVX2, SSE or NEON, whichever the processor has. Left to vectorise
loops by itself, it adds remainder loops and keeps no running maximum in registers.

Arrays are one-dimensional and contiguous, and reach at least `LANES` words past any start.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 32


def _instruction(typer: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(typer))


class _Words:
    """The arguments of one instruction, with vector loads from those that are arrays."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.builder = builder
        self.vector = ir.VectorType(context.get_value_type(signature.args[0].dtype), LANES)
        self.arguments = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else context.cast(builder, value, kind, types.int64)
            for kind, value in zip(signature.args, values, strict=True)
        ]

    def address(self, array: Any, start: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(array, [start]), self.vector.as_pointer())

    def load(self, array: Any, start: Any) -> Any:
        return self.builder.load(self.address(array, start), align=4)

    def item(self, array: Any, index: Any) -> Any:
        return self.builder.load(self.builder.gep(array, [index]))

    def spread(self, word: Any) -> Any:
        if word.type != self.vector.element:
            word = self.builder.trunc(word, self.vector.element)
        first = self.builder.insert_element(self.vector(ir.Undefined), word, ir.IntType(32)(0))
        everywhere = ir.VectorType(ir.IntType(32), LANES)(None)
        return self.builder.shuffle_vector(first, first, everywhere)

    def bits(self, comparison: str, left: Any, right: Any) -> Any:
        lanes = self.builder.icmp_unsigned(comparison, left, right)
        return self.builder.zext(self.builder.bitcast(lanes, ir.IntType(LANES)), ir.IntType(64))


@_instruction
def unite(_: Any, target: Any, at: Any, left: Any, i: Any, right: Any, j: Any, mask: Any) -> Any:
    """Store `left[i:] | right[j:]` in `target[at:]`. Returns the lanes that exceed `mask`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = _Words(context, builder, signature, values)
        target, at, left, i, right, j, mask = words.arguments
        union = builder.or_(words.load(left, i), words.load(right, j))
        builder.store(union, words.address(target, at), align=4)
        return words.bits(">", union, words.spread(mask))

    return types.int64(target, at, left, i, right, j, mask), generate


@_instruction
def reaching(_: Any, left: Any, i: Any, right: Any, j: Any, mask: Any) -> Any:
    """The lanes of `left[i:] | right[j:]` that are at least `mask`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = _Words(context, builder, signature, values)
        left, i, right, j, mask = words.arguments
        union = builder.or_(words.load(left, i), words.load(right, j))
        return words.bits(">=", union, words.spread(mask))

    return types.int64(left, i, right, j, mask), generate


@_instruction
def contest(_: Any, tails: Any, at: Any, rows: Any, heads: Any, rivals: Any, head: Any) -> Any:
    """Compare `head | tails[at:]` with the greatest of `heads[r] | tails[rows[r] + at:]`.

    r runs over `rivals` entries. Returns the lanes that are greater than every rival, and the
    lanes that equal the greatest.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = _Words(context, builder, signature, values)
        tails, at, rows, heads, rivals, head = words.arguments
        greatest = cgutils.alloca_once(builder, words.vector)
        builder.store(words.vector(None), greatest)
        with cgutils.for_range(builder, rivals) as loop:
            tail = words.load(tails, builder.add(words.item(rows, loop.index), at))
            image = builder.or_(tail, words.spread(words.item(heads, loop.index)))
            best = builder.load(greatest)
            larger = builder.icmp_unsigned(">", image, best)
            builder.store(builder.select(larger, image, best), greatest)
        masks, best = builder.or_(words.load(tails, at), words.spread(head)), builder.load(greatest)
        verdicts = [words.bits(">", masks, best), words.bits("==", masks, best)]
        return context.make_tuple(builder, signature.return_type, verdicts)

    return types.UniTuple(types.int64, 2)(tails, at, rows, heads, rivals, head), generate


@_instruction
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest set bit of a 64-bit integer that is not 0."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


@_instruction
def bit_count(_: Any, bits: Any) -> Any:
    """The set bits of a 64-bit integer."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return types.int64(types.int64), generate
