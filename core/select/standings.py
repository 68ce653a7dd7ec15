"""The best structures that one unit has met, and the key that the next must beat."""

from dataclasses import dataclass, field

from core.arrays import AnyArray, IntArray
from core.search.pairs import Pair, Workbench
from core.select.shortlist import Shortlist, Source, amounts_of

Key = tuple[int, int]


@dataclass
class _Contest:
    """Structures that compete for the same places."""

    bar: Key | None
    lists: list[Shortlist] = field(default_factory=list)
    unsorted: int = 0


class Standings:
    """Keeps `keep` structures or, if that is 0, the best of each composition."""

    def __init__(self, bench: Workbench, keep: int, bar: Key | None = None) -> None:
        self._bench, self._keep, self._bar = bench, keep, bar
        self._contests: dict[object, _Contest] = {}

    @property
    def places(self) -> int:
        """The most that one pair can win."""
        return self._keep or 1

    def bar(self, pair: Pair) -> Key | None:
        return self._contest(pair).bar

    def enter(self, pair: Pair, keys: IntArray, orders: IntArray, places: IntArray) -> None:
        contest = self._contest(pair)
        full_order, amounts = self._bench.full_order(pair), self._amounts(pair)
        source = Source(pair.supercell, pair.size, pair.composition, full_order, amounts)
        contest.lists.append(Shortlist.of(source, keys, orders, places))
        contest.unsorted += len(keys)
        if 2 * contest.unsorted >= self.places:
            best = Shortlist.best(contest.lists, self.places)
            contest.lists, contest.unsorted = [best], 0
            if len(best) == self.places:
                first, second = best.keys[-1].tolist()
                contest.bar = min((first, second), contest.bar or (first, second))

    def beat_bar(self, pair: Pair, keys: IntArray) -> AnyArray:
        first, second = self.bar(pair) or (1, 0)
        better: AnyArray = (keys[:, 0] < first) | (keys[:, 0] == first) & (keys[:, 1] < second)
        return better

    def shortlist(self) -> Shortlist:
        lists = (one for contest in self._contests.values() for one in contest.lists)
        return Shortlist.best(lists, self._keep)

    def _contest(self, pair: Pair) -> _Contest:
        return self._contests.setdefault(self._amounts(pair), _Contest(self._bar))

    def _amounts(self, pair: Pair) -> tuple[int, ...]:
        catalog = self._bench.space.catalog
        return () if self._keep else amounts_of(catalog, pair.size, pair.composition)
