"""A sample in proportion to degeneracy from a list that is not much longer.

Each structure arrives after an exponential time, at its degeneracy as the rate. The first win.
"""

from bisect import bisect_right

import numpy as np

from core.arrays import AnyArray
from core.search.location import labelings_at
from core.search.pairs import Task
from core.select.sampling.haul import Sample
from core.select.sampling.sampler import Means, Sampler, Saved

_RUNNER = np.dtype([("time", "f8"), ("task", "i8"), ("rank", "i8"), ("order", "i8")])


class Race(Sampler):
    def __init__(self, means: Means, tasks: list[Task], saved: Saved) -> None:
        super().__init__(means, tasks, saved)
        self._runners = [saved.get("runners", np.zeros(0, _RUNNER))]

    def progress(self) -> float:
        return self.at / len(self.tasks)

    def save(self) -> dict[str, AnyArray]:
        return {**super().save(), "runners": self._leaders()}

    def step(self) -> None:
        if self.at < len(self.tasks):
            ranks, orders = self.list_part()
            runners = np.empty(len(ranks), _RUNNER)
            full_order = float(self.means.bench.full_order(self.pairs[self.at]))
            runners["time"] = self.tape.waits(len(ranks)) * orders / full_order
            runners["task"], runners["rank"], runners["order"] = self.at, ranks, orders
            self._runners.append(runners)
            self.at += 1
            return
        left = self._leaders()
        end = bisect_right(left["task"], left["task"][0])
        pair, won, self._runners = self.pairs[left["task"][0]], left[:end], [left[end:]]
        rows = labelings_at(self.means.bench.tree(pair), won["rank"].copy())
        self.store(pair, Sample(*rows, won["order"]))
        self.done = end == len(left)

    def _leaders(self) -> AnyArray:
        """In the order of the list."""
        runners = self._runners[0] if len(self._runners) == 1 else np.concatenate(self._runners)
        if len(runners) > (count := self.means.count):
            runners = runners[np.sort(np.argpartition(runners["time"], count)[:count])]
        self._runners = [runners]
        return runners
