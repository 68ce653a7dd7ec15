"""What a request demands of a composition, as bounds on weighted sums of atoms.

The unknowns are the slots: the atoms of one species in one pool.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor

from core.compositions.occupancies import nearest_counts, worst_error
from core.crystal.catalog import Catalog
from core.crystal.charges import NEUTRAL
from core.crystal.parent import Parent
from core.crystal.problem import Problem
from core.crystal.selectors import Selector, read_selector
from core.errors import Notice, RequestError

CHARGE_UNIT = 10**6
UNBOUNDED = 2**60

_NUMBER = re.compile(
    r"\s*(\d{1,20}\s*/\s*\d{1,20}|(\d{1,20}\.?\d{0,30}|\.\d{1,30})([eE]-?\d\d?)?)\s*"
)


@dataclass(frozen=True)
class Rule:
    """`low` ≤ Σ weights × slots + `fixed` ≤ `high`, in one supercell."""

    field: str
    weights: tuple[int, ...]
    fixed: int
    low: int
    high: int
    sites: int
    """What a share is a share of."""
    aim: Fraction | int = 0
    """The lower bound before it was rounded to whole atoms."""


class Rules:
    def __init__(
        self, problem: Problem, parent: Parent, charges: list[float] | None, notices: list[Notice]
    ) -> None:
        self.catalog: Catalog = parent.catalog
        self.occupancies = parent.occupancies
        self.tolerance = Fraction(str(problem.occupancy_tolerance))
        self.slots = list(dict.fromkeys((c.pool, c.species) for c in self.catalog.colours))
        self.pool_names = {site.pool: site.sublattice for site in self.catalog.sites}
        self._rules: list[Callable[[int], Rule]] = []
        sites = list(dict.fromkeys((site.species, site.sublattice) for site in self.catalog.sites))
        for key, shares in problem.composition.items():
            field = f"composition.{key}"
            least = _share(shares.min or "0", field, notices)
            most = least if shares.max == shares.min is not None else None
            most = _share(shares.max or "1", field, notices) if most is None else most
            selector = read_selector(key, "composition", self.catalog.species, sites)
            self._add(field, selector, least, most, True)
        for key, counts in problem.counts.items():
            selector = read_selector(key, "counts", self.catalog.species, sites)
            highest = UNBOUNDED if counts.max is None else counts.max
            self._add(f"counts.{key}", selector, counts.min or 0, highest, False)
        if problem.charge_neutral and charges is not None:
            self._add_neutrality([round(charge * CHARGE_UNIT) for charge in charges])

    def at(self, size: int) -> list[Rule]:
        """The user's rules, and then the nearest whole counts to the occupancies."""
        rules = [rule(size) for rule in self._rules]
        for name, occupancies in self.occupancies.items():
            sites = self.sublattice_sites(name) * size
            for species, count in nearest_counts(occupancies, sites).items():
                weights = self._weights(Selector(frozenset([species]), name), mixed_only=True)
                rules.append(Rule("parent.sites", weights, 0, count, count, sites))
        return rules

    def misfit(self, size: int) -> tuple[Fraction, int, str] | None:
        """The share that lies furthest outside the tolerance: its error, species and sublattice."""
        errors = [
            (*worst_error(occupancies, self.sublattice_sites(name) * size), name)
            for name, occupancies in self.occupancies.items()
        ]
        worst = max(errors, key=lambda error: error[0], default=None)
        # Occupancies are read to nine places, so 1/3 is that near its share.
        return worst if worst and worst[0] > self.tolerance + Fraction(1, 10**8) else None

    def sublattice_sites(self, name: str) -> int:
        """Its mixed sites in the catalog's cell."""
        return sum(self.catalog.pool_sites[p] for p in self._mixed_pools(name))

    def _mixed_pools(self, name: str | None) -> list[int]:
        pools = [pool for pool, _ in self.slots]
        return [p for p in set(pools) if self.pool_names[p] == name and pools.count(p) > 1]

    def _weights(self, selector: Selector, mixed_only: bool = False) -> tuple[int, ...]:
        pools = self._mixed_pools(selector.sublattice) if mixed_only else self.pool_names
        return tuple(
            int(pool in pools and selector.covers(species, self.pool_names[pool]))
            for pool, species in self.slots
        )

    def _add(
        self, field: str, selector: Selector, low: Fraction | int, high: Fraction | int, share: bool
    ) -> None:
        if low > high:
            raise RequestError(
                "bad_range", f"In {field}, min ({low}) is above max ({high}). Swap them.", field
            )
        holds = [
            any(selector.covers(species, site.sublattice) for species in site.species)
            for site in self.catalog.sites
        ]
        weights, sites = self._weights(selector), sum(holds)
        fixed = sum(holds[i] for i in self.catalog.fixed)

        def rule(size: int) -> Rule:
            scale = sites * size if share else 1
            bounds = min(ceil(low * scale), UNBOUNDED), min(floor(high * scale), UNBOUNDED)
            return Rule(field, weights, fixed * size, *bounds, sites * size, low * scale)

        self._rules.append(rule)

    def _add_neutrality(self, charges: list[int]) -> None:
        weights = tuple(charges[species] for _, species in self.slots)
        fixed = sum(charges[self.catalog.sites[i].species[0]] for i in self.catalog.fixed)

        def rule(size: int) -> Rule:
            sites = len(self.catalog.sites) * size
            slack = int(NEUTRAL * CHARGE_UNIT * sites)
            return Rule("charge_neutral", weights, fixed * size, -slack, slack, sites)

        self._rules.append(rule)


def _share(text: str, field: str, notices: list[Notice]) -> Fraction:
    try:
        share = Fraction("".join(text.split())) if _NUMBER.fullmatch(text) else None
    except ZeroDivisionError:
        share = None
    if share is None or share > 1:
        raise RequestError(
            "bad_share",
            f'{field} is "{text[:40]}", which is not a share. Give a fraction or a decimal from 0 '
            'to 1, such as "1/4" or 0.25; for a number of atoms use `counts`.',
            field,
        )
    if "/" in text or (share * 100).denominator == 1:
        return share
    for denominator in (3, 6, 7, 9, 12):
        near = Fraction(round(share * denominator), denominator)
        if near.denominator == denominator and abs(near - share) <= Fraction(1, 1000):
            notices.append(
                Notice(
                    "decimal_read_as_fraction",
                    f'{text.strip()} in {field} was read as {near}. Write "{near}" to say so, or '
                    "another fraction if you meant that.",
                )
            )
            return near
    return share
