"""One chain of annealing: atoms of one pool swap places under a falling temperature.

The temperature is steered by the share of uphill swaps that are accepted, which needs no scale of
energy. The price of a broken rule is steered so that about half of the states keep them all.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import AnyArray, FloatArray, IntArray, ShortArray
from core.compiled import inlined, kernel
from core.select.board import Board
from core.select.fields import relabel, spread, trial
from core.select.keepers import Keepers, mark, mixed, offer
from core.select.quasirandom import Aim

BLOCKS = 400
"""The temperature changes so many times."""
_NEVER = 18.0
"""A rise of so many times the temperature is not worth a draw."""


class Goal(NamedTuple):
    """The chain lowers Σ count × (`slopes` + `curvatures` × count), plus any charges' energy.

    Where the `aim` has shells, the best states are kept by that instead.
    """

    slopes: IntArray
    curvatures: IntArray
    aim: Aim
    labels: IntArray
    charges: FloatArray
    """These two are by level."""


class Cooling(NamedTuple):
    steps: int
    work: int
    """It ends sooner if accepted swaps have changed so many entries of fields."""
    first_rate: float
    last_rate: float
    seed: int


@kernel
def run_chain(board: Board, goal: Goal, state: ShortArray, cooling: Cooling, kept: Keepers) -> None:
    """Anneals `state`, the level of each site, and enters the legal states that it passes."""
    costs, sites, broken = board.costs, len(state), len(goal.slopes)
    labels, pattern = np.empty(sites, np.int64), costs.terms.first.copy()
    fields = np.zeros((sites, _most(board.choices), broken + 1), np.int64)
    counts, change = np.zeros(broken + 1, np.int64), np.zeros(broken + 1, np.int64)
    slopes, marks = goal.slopes.copy(), np.zeros(sites, np.int64)
    potentials, energy = costs.potentials.copy(), 0.0
    for s in range(sites):
        labels[s] = goal.labels[state[s]]
        for row in range(board.own_starts[s], board.own_starts[s + 1]):
            pattern[board.own[row, 0]] += board.own[row, 1] * labels[s]
        mark(marks, kept.pair_colours, s, state[s] + 1)
        if len(potentials):
            q = goal.charges[state[s]]
            energy += q * (potentials[s] + q * costs.coupling[s, s] / 2)
            _charge(potentials, costs.coupling, s, q)
    for n in range(len(pattern)):
        counts[costs.features[pattern[n]]] += costs.values[pattern[n]]
        spread(board, fields, labels, n, pattern[n], pattern[n], 0, -1)
    for f in range(broken):
        energy += counts[f] * float(slopes[f] + goal.curvatures[f] * counts[f])
        slopes[f] += 2 * goal.curvatures[f] * counts[f]
    worst = offer(kept, 0, goal.aim, counts, energy, state, marks)

    # `order` has the sites that can swap, by pool and level. `spans` has, for each place in it,
    # where its pool starts, the places of the pool's other levels, and its level's start and size.
    order, spans, movable = np.empty(sites, np.int64), np.empty((sites, 4), np.int64), 0
    for pool in range(_most(costs.pools) + 1):
        opening = movable
        for level in range(len(goal.labels)):
            start = movable
            for s in range(sites):
                if state[s] == level and costs.pools[s] == pool:
                    order[movable] = s
                    movable += 1
            for p in range(start, movable):
                spans[p, 0], spans[p, 2], spans[p, 3] = opening, start, movable - start
        for p in range(opening, movable):
            spans[p, 1] = movable - opening - spans[p, 3]
        if movable > opening and spans[opening, 1] == 0:
            movable = opening

    random, trials = np.uint64(cooling.seed), max(cooling.steps // BLOCKS, 1)
    temperature, price, done = -1.0, 0.0, 0.0
    while movable and done < 1:
        uphill, taken, rise, legal, work, tried = 0, 0.0, 0.0, 0, 0, 0
        while tried < trials and work * BLOCKS < cooling.work:
            tried += 1
            legal += counts[broken] == 0
            random += np.uint64(0x9E3779B97F4A7C15)
            bits = mixed(random)
            p = np.int64(bits >> np.uint64(40)) * movable >> 24
            r = spans[p, 0] + (np.int64(bits & np.uint64(0xFFFFFF)) * spans[p, 1] >> 24)
            r += spans[p, 3] * (r >= spans[p, 2])
            i, j = min(order[p], order[r]), max(order[p], order[r])
            trial(board, fields, pattern, i, j, labels[i], labels[j], change)
            gain = float(_gain(change, slopes, goal.curvatures))
            q = goal.charges[state[j]] - goal.charges[state[i]]
            if len(potentials):
                near = (costs.coupling[i, i] + costs.coupling[j, j]) / 2 - costs.coupling[i, j]
                gain += q * (potentials[i] - potentials[j] + q * near)
            if temperature < 0:  # The first block only looks around.
                rise += abs(gain)
                continue
            cost = gain + price * change[broken]
            if cost > 0.5:
                chance = math.exp(-cost / temperature) if cost < _NEVER * temperature else 0.0
                uphill += change[broken] == 0
                taken += chance * (change[broken] == 0)
                if chance == 0 or np.int64(mixed(bits) >> np.uint64(11)) > chance * 2.0**53:
                    continue
            order[p], order[r], energy = order[r], order[p], energy + gain
            for f in range(broken):
                slopes[f] += 2 * goal.curvatures[f] * change[f]
            for f in range(broken + 1):
                counts[f] += change[f]
            state[i], state[j] = state[j], state[i]
            for s, other, sign in ((i, j, 1), (j, i, -1)):
                work += sites + relabel(board, fields, pattern, labels, s, goal.labels[state[s]])
                mark(marks, kept.pair_colours, s, state[s] - state[other])
                if len(potentials):
                    _charge(potentials, costs.coupling, s, sign * q)
            work += 4 * broken
            worst = offer(kept, worst, goal.aim, counts, energy, state, marks)
            if len(goal.aim.shells) and kept.keys[worst, 1] < 1e-11:
                return
        done += 1 / BLOCKS
        rate = cooling.first_rate * (cooling.last_rate / cooling.first_rate) ** done
        if temperature < 0:
            price = 1 + rise / tried
            temperature = price / 2 / -math.log(rate)
        elif uphill:
            temperature *= min(max((rate * uphill / (taken + 1e-30)) ** 0.05, 0.8), 1.1)
            temperature = min(temperature, 1e20)
        price = min(max(price * (1.1 if 2 * legal < tried else 0.96), 2.0), 1e20)


@inlined
def _gain(change: IntArray, slopes: IntArray, curvatures: IntArray) -> int:
    total = 0
    for f in range(np.uint64(len(slopes))):
        total += change[f] * (slopes[f] + curvatures[f] * change[f])
    return total


@inlined
def _charge(potentials: FloatArray, coupling: FloatArray, site: int, charge: float) -> None:
    for s in range(np.uint64(len(potentials))):
        potentials[s] += charge * coupling[np.uint64(site), s]


@inlined
def _most(numbers: AnyArray) -> int:
    most = 0
    for number in numbers:
        most = max(most, number)
    return most
