"""The ways to choose vertices of a graph, so many of each class and no two of them adjacent.

Vertices are taken in order, and neighbours have near numbers. So the same vertices are often left
by many different choices, and what they count is remembered: a transfer matrix of bounded size.
Where the graph is too wide for that, the rarest class is finished first, as it leaves least choice.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import IntArray
from core.compiled import inlined, kernel

STEP = 3
"""About the nanoseconds, in which budgets are given, of one of the kernel's steps."""
_MIX = 0x2545F4914F6CDD1D


class Graph(NamedTuple):
    """Sets of vertices are rows of 64-bit words."""

    neighbours: IntArray
    classes: IntArray
    """For each vertex."""
    members: IntArray
    """For each class, and then for all."""
    memory: IntArray
    """Rows (vertices left..., code of what is wanted, count). Their number is a power of two."""


def count_packings(
    graph: Graph, sets: IntArray, wanted: IntArray, frames: IntArray, budget: int
) -> tuple[int, int, int]:
    """Choose `wanted[0]` among `sets[0]`. The last column of `wanted` is the sum of the others.

    Returns the count, the steps, and how many rows of `sets` and `wanted` are left to count: none
    unless it stopped after `budget` steps. The other rows, and `frames`, are scratch.
    """
    budget //= STEP
    spent, start = 0, (sets[0].copy(), wanted[0].copy())
    if np.count_nonzero(wanted[0, :-1]) > 1:
        ways, spent, left = _count(graph, sets, wanted, frames, budget // 3, False)
        if not left:
            return ways, STEP * spent, 0
        sets[0], wanted[0] = start
    ways, steps, left = _count(graph, sets, wanted, frames, budget - spent, True)
    return ways, STEP * (spent + steps), left


@kernel
def _count(
    graph: Graph, sets: IntArray, wanted: IntArray, frames: IntArray, budget: int, by_class: bool
) -> tuple[int, int, int]:
    words, every = graph.neighbours.shape[1], len(graph.members) - 1
    depth = steps = frames[0, 0] = 0
    moved = False
    while True:
        here, needs, ways = sets[depth], wanted[depth], frames[depth, 0]
        left = needs[every]
        room = left > 1
        for c in range(every + 1):
            if room and needs[c] and (c == every or needs[c] < left):
                room, cost = _has_room(graph, here, c, needs[c], sets[-1], sets[-2])
                steps += cost
        if left <= 1:
            ways = 1 - left
            for w in range(words * left):
                ways += _size(here[w])
        if not room:
            if depth == 0:
                return ways, steps, 0
            depth -= 1
            frames[depth, 0] += ways
            if left > 2:
                slot = frames[depth + 1, 1]
                for w in range(words + 1):
                    graph.memory[slot, w] = frames[depth + 1, 2 + w]
                graph.memory[slot, words + 1] = ways
            continue
        if steps > budget and moved:
            ways = 0
            for d in range(depth + 1):
                ways += frames[d, 0]
            return ways, steps, depth + 1
        child, frame, moved, c = sets[depth + 1], frames[depth + 1], True, -1
        rarest = every
        for other in range(every * (by_class and left > 2)):
            if 0 < needs[other] < needs[rarest]:
                rarest = other
        # The next vertex, or with two left to choose, every vertex.
        for w in range(words):
            choice = here[w] & graph.members[rarest, w]
            while choice and (left == 2 or c < 0):
                vertex = 64 * w + _size(~choice & choice - 1)
                here[w] ^= choice & -choice
                choice &= choice - 1
                c, near = graph.classes[vertex], graph.neighbours[vertex]
                full, steps = -(needs[c] == 1), steps + 1 + words
                for v in range(words):
                    child[v] = here[v] & ~near[v] & ~(graph.members[c, v] & full)
                    ways += _size(child[v]) * (left == 2)
        frames[depth, 0] = ways
        if left > 2:
            code = 0
            for other in range(every + 1):
                wanted[depth + 1, other] = needs[other] - (other == c) - (other == every)
                code = code * _MIX + wanted[depth + 1, other]
            mixed = frame[2 + words] = code
            for v in range(words):
                mixed = (mixed ^ mixed >> 29 ^ child[v]) * _MIX
                frame[2 + v] = child[v]
            slot = ((mixed ^ mixed >> 32) * _MIX >> 32) & len(graph.memory) - 1
            known, steps = left > 3, steps + 10 + every
            for w in range(words + 1):
                known = known and graph.memory[slot, w] == frame[2 + w]
            if known:
                frames[depth, 0] += graph.memory[slot, words + 1]
            else:
                depth, frame[0], frame[1] = depth + 1, 0, slot


@inlined
def _size(word: int) -> int:
    """The set bits. The compiler knows this for one instruction."""
    word -= word >> 1 & 0x5555555555555555
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333)
    return ((word + (word >> 4) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101) >> 56


@inlined
def _has_room(
    graph: Graph, vertices: IntArray, c: int, wanted: int, rest: IntArray, common: IntArray
) -> tuple[bool, int]:
    """Whether a class's vertices make `wanted` cliques or more, and the steps taken."""
    words, steps = len(rest), 0
    for w in range(words):
        rest[w] = vertices[w] & graph.members[c, w]
    first = 0
    while wanted:
        while first < words and not rest[first]:
            first += 1
        if first == words:
            break
        wanted -= 1
        for w in range(first, words):
            common[w] = rest[w] if wanted else 0
        for w in range(first, words):
            while common[w]:
                lowest = common[w] & -common[w]
                rest[w] ^= lowest
                steps += 1 + words
                near = graph.neighbours[64 * w + _size(lowest - 1)]
                for v in range(w, words):
                    common[v] &= near[v]
    return wanted == 0, steps + words
