"""The refusal of a search under rules of distance that would find or take too much."""

from core.errors import Remedy, RequestError, too_large

FEW = 1_000
ANNEAL = Remedy(
    "Search by annealing, which finds good structures but does not prove them best.",
    {"select": {"search": "anneal"}},
)


def too_long_under_rules(fact: str, kind: str, most: int) -> RequestError:
    """For a search by units of some `kind`, which may find at `most` so many."""
    few = min(FEW, most)
    select = {"method": "first", "count": few, "seed": None, "weighting": None}
    remedy = ANNEAL if kind == "rank" else Remedy(f"Keep the first {few:,}.", {"select": select})
    advice = "Use fewer or smaller cells, or narrow the composition."
    return too_large(f"{fact} {advice}", "select", [remedy])
