"""Requests that pass a limit, and the nearest ones that do not."""

from core.compositions.advice import Option, only_size, remedies
from core.compositions.diagnosis import is_possible
from core.compositions.rounding import loss, rounded_away
from core.compositions.rules import Rules
from core.errors import too_large
from core.text import figure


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
