"""Why a size has no composition, and the nearest request that would have one."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import ceil

from core.compositions.occupancies import nearest_counts
from core.compositions.rules import CHARGE_UNIT, UNBOUNDED, Rule, Rules
from core.compositions.solutions import System
from core.errors import RequestError
from core.text import listed, of_sizes


def is_possible(rules: Rules, size: int) -> bool:
    return not rules.misfit(size) and _meets(rules, size, rules.at(size))


def why_skipped(rules: Rules, size: int) -> str:
    """One sentence, for a size that has no composition."""
    if misfit := rules.misfit(size):
        _, species, name = misfit
        return (
            f"{_occupancy(rules, species, name)} rounds to {_rounded(rules, species, name, size)}, "
            f"outside the occupancy_tolerance of {float(rules.tolerance):g}."
        )
    blamed, others = _conflict(rules, size)
    if blamed.low > blamed.high:
        return f"{blamed.field} gives no whole number of atoms on its {blamed.sites} sites."
    if others:
        names = dict.fromkeys(_name(rule) for rule in others)
        return f"{_name(blamed)} cannot be met together with {listed(names)}."
    if blamed.field == "charge_neutral":
        return "No composition is neutral."
    return f"{_name(blamed)} cannot be met on the {blamed.sites} sites that may hold it."


def nothing_fits(rules: Rules, sizes: list[int], largest: int, as_sizes: bool) -> RequestError:
    """The error for a request whose `sizes` all lack compositions. `largest` bounds the advice."""
    others = sorted(set(range(1, largest + 1)) - set(sizes), key=lambda n: (n < sizes[0], n))
    works = next((size for size in others if is_possible(rules, size)), None)
    remedies = []
    if works and not as_sizes:
        remedies.append(f"use a supercell of {works} cell{'s' * (works > 1)}")
    elif works:
        remedies.append(
            f"{'raise sizes.max' if works > sizes[-1] else 'lower sizes.min'} to {works}"
        )

    misfits = {size: rules.misfit(size) for size in sizes}
    fitting = [size for size in sizes if not misfits[size]]
    if fitting:
        size = fitting[-1]
        blamed, _ = _conflict(rules, size)
        cause, field = f"At size {size}: {why_skipped(rules, size)}", blamed.field
        remedies.append(_nearest_value(rules, size, blamed))
    else:
        (error, species, name), size = min((m, size) for size, m in misfits.items() if m)
        cause = (
            f"{_occupancy(rules, species, name)} is at best "
            f"{_rounded(rules, species, name, size)}, at size {size}, outside the tolerance of "
            f"{float(rules.tolerance):g}."
        )
        field = "occupancy_tolerance"
        remedies.append(f"raise occupancy_tolerance to {ceil(error * 1000) / 1000:g}")
    remedy = ", or ".join(remedies)
    return RequestError(
        "no_structures",
        f"No structure of {of_sizes(sizes)} meets the request. {cause} "
        f"{remedy[0].upper()}{remedy[1:]}.",
        field,
    )


def _meets(rules: Rules, size: int, chosen: Sequence[Rule]) -> bool:
    return all(r.low <= r.high for r in chosen) and System(rules, size, chosen).count(1) > 0


def _conflict(rules: Rules, size: int) -> tuple[Rule, list[Rule]]:
    """A rule that fails, and a minimal set of others that it fails with."""
    chosen = rules.at(size)
    for rule in chosen:
        if rule.low > rule.high:
            return rule, []
    for rule in list(chosen):
        rest = [other for other in chosen if other is not rule]
        if not _meets(rules, size, rest):
            chosen = rest
    blamed = next((rule for rule in reversed(chosen) if rule.field != "parent.sites"), chosen[0])
    return blamed, [rule for rule in chosen if rule is not blamed]


def _nearest_value(rules: Rules, size: int, blamed: Rule) -> str:
    others = [rule for rule in rules.at(size) if rule != blamed]
    if not _meets(rules, size, others) or blamed.field == "parent.sites":
        return f"loosen {_name(blamed)} and the other rules"

    def widened(slack: int) -> list[Rule]:
        return [*others, replace(blamed, low=blamed.low - slack, high=blamed.high + slack)]

    low, high = 0, UNBOUNDED
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if _meets(rules, size, widened(middle)) else (middle, high)
    value = min(
        (
            end
            for end in (blamed.low - high, blamed.high + high)
            if _meets(rules, size, [*others, replace(blamed, low=end, high=end)])
        ),
        key=lambda end: abs(Fraction(end) - blamed.aim),
    )
    if blamed.field == "charge_neutral":
        return (
            f"change the charges or the other rules: the nearest composition has a net charge of "
            f"{value / CHARGE_UNIT:+g} e"
        )
    if blamed.field.startswith("composition"):
        return f'set {blamed.field} to "{Fraction(value, blamed.sites)}"'
    return f"set {blamed.field} to {value}"


def _name(rule: Rule) -> str:
    return "the occupancies" if rule.field == "parent.sites" else rule.field


def _occupancy(rules: Rules, species: int, name: str) -> str:
    share = float(rules.occupancies[name][species])
    return f'Occupancy {share:.4g} of {rules.catalog.species[species]} on sublattice "{name}"'


def _rounded(rules: Rules, species: int, name: str, size: int) -> str:
    sites = rules.sublattice_sites(name) * size
    count = nearest_counts(rules.occupancies[name], sites)[species]
    return f"{count / sites:.3g} ({count} of {sites} sites)"
