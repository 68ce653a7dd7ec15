"""Why a size has no composition, and the nearest request that would have one."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from core.compositions.advice import Option, other_sizes, reach_size, remedies, sentence
from core.compositions.neutrality import neutralising
from core.compositions.occupancies import nearest_counts
from core.compositions.rounding import better_fits, loss, rounded_away
from core.compositions.rules import CHARGE_UNIT, OCCUPANCIES, Rule, Rules
from core.compositions.shares import UNBOUNDED
from core.compositions.solutions import MAX_ENTRIES, SOME, System, is_met, meets, with_arrows
from core.compositions.spins import nearest_net
from core.errors import RequestError
from core.text import listed, of_sizes


def is_possible(rules: Rules, size: int) -> bool:
    return not rules.misfit(size) and is_met(rules, size)


def why_skipped(rules: Rules, size: int) -> str:
    """One sentence, for a size that has no composition."""
    if misfit := rules.misfit(size):
        _, species, name = misfit
        return (
            f"{_occupancy(rules, species, name)} rounds to {_rounded(rules, species, name, size)}, "
            f"outside the occupancy_tolerance of {float(rules.tolerance):g}."
        )
    if meets(rules, size, rules.at(size)):
        return "No ordering of the spins has that net moment."
    blamed, others = _conflict(rules, size, rules.at(size))
    if blamed.low > blamed.high:
        return f"{blamed.field} gives no whole number of atoms on its {blamed.sites} sites."
    if others:
        names = dict.fromkeys(_name(rule) for rule in others)
        return f"{_name(blamed)} cannot be met together with {listed(names)}."
    if blamed.field == "charge_neutral":
        return "No composition is neutral."
    return f"{_name(blamed)} cannot be met on the {blamed.sites} sites that may hold it."


def nothing_fits(rules: Rules, sizes: list[int]) -> RequestError:
    """The error for a request whose `sizes` all lack compositions."""
    misfits = {size: rules.misfit(size) for size in sizes}
    if fitting := [size for size in sizes if not misfits[size]]:
        size = fitting[-1]
        field, note, options = _broken_rule(rules, sizes, size)
        cause = f"At size {size}: {why_skipped(rules, size)}{note}"
    else:
        (_, species, name), size = min((m, size) for size, m in misfits.items() if m)
        cause = (
            f"{_occupancy(rules, species, name)} is at best "
            f"{_rounded(rules, species, name, size)}, at size {size}, outside the tolerance of "
            f"{float(rules.tolerance):g}."
        )
        field = "occupancy_tolerance"
        options = better_fits(rules, sizes) or [_without_rules(rules, size, {field: 1})]
    detail = f"No structure of {of_sizes(sizes)} meets the request. {cause} {sentence(options)}"
    return RequestError("no_structures", detail, field, remedies(options))


def _broken_rule(rules: Rules, sizes: list[int], size: int) -> tuple[str, str, list[Option]]:
    """The field at fault at a size that fits the occupancies, more about it, and what to do."""
    chosen = rules.at(size)
    if meets(rules, size, chosen):
        return "spins.net_moment", "", _in_order(rules, sizes, size, [_other_moment(rules, size)])
    blamed, _ = _conflict(rules, size, chosen)
    others = [rule for rule in chosen if rule != blamed]
    if blamed.field == OCCUPANCIES or not meets(rules, size, others):
        return blamed.field, "", _in_order(rules, sizes, size, [_without_rules(rules, size, {})])
    value = _nearest_value(rules, size, blamed, others)
    if blamed.field != "charge_neutral" or rules.charges is None:
        options = list(_other_values(rules, size, blamed, others, value))
        return blamed.field, "", _in_order(rules, sizes, size, options)
    (atoms,) = System(rules, size, [*others, replace(blamed, low=value, high=value)]).solutions(1)
    options = neutralising(rules, rules.charges, sizes, size, atoms.astype(np.int64))
    note = f" The nearest composition has a net charge of {value / CHARGE_UNIT:+g} e."
    return blamed.field, note, options or [_without_rules(rules, size, {})]


def _in_order(rules: Rules, sizes: list[int], size: int, changes: list[Option]) -> list[Option]:
    """Another size that works, and `changes` at this one. What loses a species comes last."""
    options = [option.losing(loss(rules, size)) for option in changes]
    others = sorted(other_sizes(rules, sizes), key=lambda n: len(rounded_away(rules, n)))
    if works := next((n for n in others if is_possible(rules, n) and _is_new(rules, n)), None):
        options.insert(0, reach_size(rules, works).losing(loss(rules, works)))
    return sorted(options, key=lambda option: option.loses)


def _is_new(rules: Rules, size: int) -> bool:
    """Whether this size has a structure that would be kept: not just the parent, repeated."""
    problem = rules.problem
    if size == 1 or not problem.sizes or problem.keep_superperiodic:
        return True
    atoms = System(rules, size, rules.at(size)).solutions(SOME)
    mixed = np.count_nonzero(atoms, axis=1) > len(rules.catalog.pool_sites)
    return bool(mixed.any()) or len(rules.catalog.colours) > len(rules.slots)


def _conflict(rules: Rules, size: int, chosen: list[Rule]) -> tuple[Rule, list[Rule]]:
    """A rule that fails, and a minimal set of others that it fails with."""
    for rule in chosen:
        if rule.low > rule.high:
            return rule, []
    for rule in list(chosen):
        rest = [other for other in chosen if other is not rule]
        if not meets(rules, size, rest):
            chosen = rest
    blamed = next((rule for rule in reversed(chosen) if rule.field != OCCUPANCIES), chosen[0])
    return blamed, [rule for rule in chosen if rule is not blamed]


def _nearest_value(rules: Rules, size: int, blamed: Rule, others: list[Rule]) -> int:
    def allows(low: int, high: int) -> bool:
        return meets(rules, size, [*others, replace(blamed, low=low, high=high)])

    short, enough = 0, UNBOUNDED
    while enough - short > 1:
        middle = (short + enough) // 2
        wide = allows(blamed.low - middle, blamed.high + middle)
        short, enough = (short, middle) if wide else (middle, enough)
    ends = (end for end in (blamed.low - enough, blamed.high + enough) if allows(end, end))
    return min(ends, key=lambda end: abs(Fraction(end) - blamed.aim))


def _other_values(
    rules: Rules, size: int, blamed: Rule, others: list[Rule], nearest: int
) -> Iterator[Option]:
    """The nearest value. If that empties or fills the sites, its neighbour comes first."""
    kind, _, key = blamed.field.partition(".")
    for value in dict.fromkeys([min(max(nearest, 1), blamed.sites - 1), nearest]):
        if not meets(rules, size, [*others, replace(blamed, low=value, high=value)]):
            continue
        share = str(Fraction(value, blamed.sites))
        option = Option(
            f"set {blamed.field} to " + (f"{value}" if kind == "counts" else f'"{share}"'),
            f"put {key} on {value} of its {blamed.sites} sites",
            {kind: {key: value if kind == "counts" else share}},
        )
        if value in (0, blamed.sites):
            lost = "all other species on them" if value else f"all {key}"
            option = option.losing(lost).also({"keep_superperiodic": True})
        yield option


def _without_rules(rules: Rules, size: int, patch: dict[str, Any]) -> Option:
    """Drop one rule after another until the rest can be met."""
    chosen, dropped = rules.at(size), []
    while not meets(rules, size, chosen):
        blamed, _ = _conflict(rules, size, chosen)
        chosen = [rule for rule in chosen if rule.field != blamed.field]
        if blamed.field != OCCUPANCIES:
            kind, _, key = blamed.field.partition(".")
            patch[kind] = {**patch.get(kind, {}), key: None} if key else False
            dropped.append((blamed.field, key or "charge"))
    clause = f"remove {listed(field for field, _ in dropped) or 'the other rules'}"
    return Option(clause, f"drop the rules on {listed(key for _, key in dropped)}", patch)


def _other_moment(rules: Rules, size: int) -> Option:
    assert rules.problem.spins
    atoms = System(rules, size, rules.at(size)).solutions(SOME)
    all_up = with_arrows(rules, atoms, MAX_ENTRIES // len(rules.catalog.colours))
    net = nearest_net(rules.catalog, all_up, rules.problem.spins.net_moment or 0)
    patch: dict[str, Any] = {"spins": {"net_moment": net}}
    if net >= nearest_net(rules.catalog, all_up, 1e12):
        patch["keep_superperiodic"] = True
    return Option(f"set spins.net_moment to {net:g}", f"ask for a net moment of {net:g}", patch)


def _name(rule: Rule) -> str:
    return "the occupancies" if rule.field == OCCUPANCIES else rule.field


def _occupancy(rules: Rules, species: int, name: str) -> str:
    share = float(rules.occupancies[name][species])
    return f'Occupancy {share:.4g} of {rules.catalog.species[species]} on sublattice "{name}"'


def _rounded(rules: Rules, species: int, name: str, size: int) -> str:
    sites = rules.sublattice_sites(name) * size
    count = nearest_counts(rules.occupancies[name], sites)[species]
    return f"{count / sites:.3g} ({count} of {sites} sites)"
