"""One chain of annealing: atoms of one pool swap places under a falling temperature.

The temperature is steered by the share of uphill swaps that are accepted, which needs no scale of
energy. The price of a broken rule is steered so that about half of the states keep them all.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import FloatArray, IntArray, ShortArray
from core.compiled import inlined, kernel
from core.select.annealing.board import Board
from core.select.annealing.fields import relabel, spread, trial
from core.select.annealing.keepers import Keepers, mark, mixed, offer, worst_of
from core.select.scores.quasirandom import Aim

BLOCKS = 400
"""The temperature changes so many times."""
_NEVER = 18.0
"""A rise of so many times the temperature is not worth a draw."""


class Goal(NamedTuple):
    """The chain lowers Σ count × (`slopes` + `curvatures` × count), plus any charges' energy.

    Where the `aim` has shells, the best states are kept by that instead.
    """

    slopes: FloatArray
    curvatures: FloatArray
    """These are whole, and 0 for the last feature."""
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


class _Position(NamedTuple):
    """Where a chain is, and all that it carries along."""

    state: ShortArray
    order: IntArray
    """The sites that can swap, by pool and level."""
    spans: IntArray
    """For each place in `order`: its pool's start, the places of the pool's other levels, and its
    level's start and size."""
    labels: IntArray
    patterns: IntArray
    fields: FloatArray
    counts: FloatArray
    change: FloatArray
    slopes: FloatArray
    marks: IntArray
    potentials: FloatArray


def run_chain(board: Board, goal: Goal, state: ShortArray, cooling: Cooling, kept: Keepers) -> None:
    """Anneals `state`, the level of each site, and enters the legal states that it passes."""
    costs, features = board.costs, len(goal.slopes)
    pools, of_level = costs.pools, np.bincount(state)[state]
    order = np.lexsort((state, pools))
    order = order[(np.bincount(pools)[pools] > of_level)[order]]
    ranks = pools[order].astype(np.int64) << 16 | state[order]
    others = np.bincount(pools)[pools[order]] - of_level[order]
    spans = (
        ranks.searchsorted(ranks >> 16 << 16),
        others,
        ranks.searchsorted(ranks),
        of_level[order],
    )
    position = _Position(
        state,
        order,
        np.column_stack(spans),
        goal.labels[state],
        costs.terms.first.copy(),
        np.zeros((len(state), board.choices.max(), features)),
        np.zeros(features),
        np.zeros(features),
        goal.slopes.copy(),
        np.zeros(len(state), np.int64),
        costs.potentials.copy(),
    )
    _run_chain(board, goal, position, cooling, kept)


@kernel
def _run_chain(board: Board, goal: Goal, at: _Position, cooling: Cooling, kept: Keepers) -> None:
    _cool(board, goal, at, cooling, kept, _take_up(board, goal, at, kept))


@inlined
def _take_up(board: Board, goal: Goal, at: _Position, kept: Keepers) -> float:
    """Fills in the position from its state, and returns its energy."""
    costs, energy = board.costs, 0.0
    for s in range(len(at.state)):
        for row in range(board.own_starts[s], board.own_starts[s + 1]):
            at.patterns[board.own[row, 0]] += board.own[row, 1] * at.labels[s]
        mark(at.marks, kept.pair_colours, s, at.state[s] + 1)
        if len(at.potentials):
            q = goal.charges[at.state[s]]
            energy += q * (at.potentials[s] + q * costs.coupling[s, s] / 2)
            _charge(at.potentials, costs.coupling, s, q)
    for n in range(len(at.patterns)):
        pattern = at.patterns[n]
        at.counts[costs.features[pattern]] += costs.values[pattern]
        spread(board, at.fields, at.labels, n, pattern, pattern, 0.0, -1)
    for f in range(len(at.slopes)):
        energy += at.counts[f] * (at.slopes[f] + goal.curvatures[f] * at.counts[f])
        at.slopes[f] += 2 * goal.curvatures[f] * at.counts[f]
    return energy


@inlined
def _cool(
    board: Board, goal: Goal, at: _Position, cooling: Cooling, kept: Keepers, energy: float
) -> None:
    state, order, spans, labels, patterns, fields, counts, change, slopes, marks, potentials = at
    coupling, broken = board.costs.coupling, np.uint64(len(slopes) - 1)
    worst = offer(kept, worst_of(kept), goal.aim, counts, energy, state, marks)
    random, trials = np.uint64(cooling.seed), max(cooling.steps // BLOCKS, 1)
    temperature, price = -1.0, 0.0
    for block in range(BLOCKS if len(order) else 0):
        uphill, taken, rise, legal, work, tried = 0, 0.0, 0.0, 0, 0, 0
        while tried < trials and work * BLOCKS <= cooling.work:
            tried += 1
            legal += counts[broken] == 0
            random += np.uint64(0x9E3779B97F4A7C15)
            bits = mixed(random)
            p = np.uint64(np.int64(bits >> np.uint64(40)) * len(order) >> 24)
            other = spans[p, 0] + (np.int64(bits & np.uint64(0xFFFFFF)) * spans[p, 1] >> 24)
            r = np.uint64(other + spans[p, 3] * (other >= spans[p, 2]))
            i, j = min(order[p], order[r]), max(order[p], order[r])
            gain = trial(board, fields, patterns, labels, i, j, slopes, goal.curvatures, change)
            q = 0.0
            if len(potentials):
                q = goal.charges[state[j]] - goal.charges[state[i]]
                near = (coupling[i, i] + coupling[j, j]) / 2 - coupling[i, j]
                gain += q * (potentials[i] - potentials[j] + q * near)
            if temperature < 0:  # The first block only looks around.
                rise += abs(gain)
                continue
            cost = gain + price * change[broken]
            if cost > 0.5:
                uphill += change[broken] == 0
                if cost > _NEVER * temperature:
                    continue
                chance = math.exp(-cost / temperature)
                taken += chance * (change[broken] == 0)
                if np.int64(mixed(bits) >> np.uint64(11)) > chance * 2.0**53:
                    continue
            order[p], order[r], energy = order[r], order[p], energy + gain
            for f in range(np.uint64(len(slopes))):
                slopes[f] += 2 * goal.curvatures[f] * change[f]
                counts[f] += change[f]
            state[i], state[j] = state[j], state[i]
            for s, was, sign in ((i, j, 1), (j, i, -1)):
                work += relabel(board, fields, patterns, labels, s, goal.labels[state[s]])
                mark(marks, kept.pair_colours, s, state[s] - state[was])
                _charge(potentials, coupling, s, sign * q)
            work += len(state) + 2 * len(slopes)
            worst = offer(kept, worst, goal.aim, counts, energy, state, marks)
            if len(goal.aim.shells) and kept.keys[worst, 1] < 1e-11:
                return
        rate = cooling.first_rate * (cooling.last_rate / cooling.first_rate) ** (block / BLOCKS)
        if temperature < 0:
            price = 1 + rise / tried
            temperature = price / 2 / -math.log(rate)
        elif uphill:
            temperature *= min(max((rate * uphill / (taken + 1e-30)) ** 0.05, 0.8), 1.1)
        price = min(max(price * (1.1 if 2 * legal < tried else 0.96), 2.0), 1e20)


@inlined
def _charge(potentials: FloatArray, coupling: FloatArray, site: int, charge: float) -> None:
    for s in range(np.uint64(len(potentials))):
        potentials[s] += charge * coupling[np.uint64(site), s]
