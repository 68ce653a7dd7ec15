"""Requests that pass a limit, and the nearest ones that do not."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from core.compositions.advice import Option, only_size, remedies
from core.compositions.diagnosis import is_possible
from core.compositions.rounding import loss, rounded_away
from core.compositions.rules import Rules
from core.compositions.solutions import nearest
from core.crystal.problem import Problem, ShareRange
from core.crystal.species import is_group
from core.errors import Remedy, too_large
from core.text import figure, listed

MAX_SELECTED_SITES = 100_000_000
"""Selected structures times their sites, which one worker may have to hold."""

_PLAIN = dict.fromkeys(("cutoffs", "model", "search", "steps"))
RANDOM_SAMPLE = Remedy(
    "Keep a random sample of 100 structures.",
    {"select": {"method": "random", "count": 100, **_PLAIN}},
)


def check_size(rules: Rules, size: int) -> None:
    """Raises `too_large` if a supercell of this size passes a limit."""
    problem, catalog, limits = rules.problem, rules.catalog, rules.limits
    if problem.sizes and size > limits.max_size:
        raise too_large(
            f"sizes.max is {size:,}, and the limit is {limits.max_size}. Lower it, or name the "
            "large cells that you need in `supercells`.",
            "sizes.max",
            remedies(smaller(rules, rules.largest)),
        )
    for kind, sites, limit in (
        ("mixed or displaced sites", len(catalog.searched), limits.max_mixed_sites),
        ("sites", len(catalog.sites), limits.max_total_sites),
    ):
        if size * sites > limit:
            advice = f"Use sizes up to {rules.largest:,}" if rules.largest else "Mix fewer sites"
            raise too_large(
                f"A supercell of size {figure(size)} has {figure(size * sites)} {kind}, and the "
                f"limit is {limit:,}. {advice}.",
                "sizes.max" if problem.sizes else "supercells",
                remedies(smaller(rules, rules.largest)),
            )


def check_kept(rules: Rules, size: int, wanted: int, in_memory: bool) -> None:
    """Raises `too_large` if a job may not keep so many structures, in cells up to this size."""
    limits, select = rules.limits, rules.problem.select
    held = min(limits.max_selected, MAX_SELECTED_SITES // (len(rules.catalog.searched) * size))
    most = min(limits.max_stored, held if in_memory else wanted)
    if wanted <= most:
        return
    fewer = [Remedy(f"Keep {most:,} structures.", {"select": {"count": most}})]
    if select and wanted <= limits.max_stored:
        raise too_large(
            f"select.count is {wanted:,}, and for {select.method} in cells of this size the "
            f"limit is {most:,}. Lower it.",
            "select.count",
            fewer,
        )
    count = min(100, most, held)
    parts = [
        Remedy(f"Keep {part} {count} structures.", {"select": {"method": method, "count": count}})
        for method, part in (("random", "a random sample of"), ("first", "the first"))
    ]
    raise too_large(
        f"The job would store {figure(wanted)} structures, and the limit is "
        f"{limits.max_stored:,}. Keep a part with `select`, or narrow the sizes or the "
        "composition.",
        "select",
        fewer if select else parts,
    )


def one_composition(rules: Rules, size: int) -> Iterator[tuple[Option, Problem]]:
    """The most even composition at this size, and the problem that asks for it."""
    catalog, chosen, pools = rules.catalog, rules.at(size), [pool for pool, _ in rules.slots]
    even = np.array([catalog.pool_sites[pool] * size / pools.count(pool) for pool in pools])
    atoms = nearest(rules, size, chosen, even, int(even.max() * len(even)))
    mixed = {catalog.species[s] for pool, s in rules.slots if pools.count(pool) > 1}
    if atoms is None or not mixed or any(map(is_group, mixed)):
        return
    shares = {}
    for name in (name for name in catalog.species if name in mixed):
        rule = rules.share_rule(name, size)
        shares[name] = str(Fraction(int(atoms @ np.array(rule.weights)) + rule.fixed, rule.sites))
    words = f"fix the composition at {listed((f'{n} {s}' for n, s in shares.items()), 6)}"
    ranges = {name: ShareRange(share, share) for name, share in shares.items()}
    problem = replace(rules.problem, composition={**rules.problem.composition, **ranges})
    yield Option(words, words, {"composition": shares}), problem


def smaller(rules: Rules, most: int) -> list[Option]:
    """The largest size up to `most` that meets the rules, with every species if it can."""
    sizes = sorted(range(most, 0, -1), key=lambda size: len(rounded_away(rules, size)))
    if not (size := next((size for size in sizes if is_possible(rules, size)), None)):
        return []
    option = only_size(rules, size)
    if rules.problem.sizes and rules.problem.sizes[0] < size:
        option = Option(f"lower sizes.max to {size}", f"stop at size {size}", {})
        option = option.also({"sizes": {"max": size}})
    return [option.losing(loss(rules, size))]
