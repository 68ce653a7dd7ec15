"""A charged cell: the error or warning, and the changes that make it neutral."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import numpy as np

from core.arrays import FloatArray, IntArray, ShortArray
from core.compositions.advice import Option, only_size, other_sizes, remedies, sentence, with_ratios
from core.compositions.rounding import rounded_away
from core.compositions.rules import CHARGE_UNIT, OCCUPANCIES, Rule, Rules
from core.compositions.solutions import is_met, nearest
from core.compositions.valence import mixed_valences
from core.crystal.charges import species_charges
from core.crystal.oxidation import STATES
from core.crystal.parent import understand
from core.crystal.problem import Problem
from core.crystal.species import VACANCY, element_of
from core.errors import Notice, RequestError
from core.text import listed

NEUTRAL_FILE = 0.005
"""The net charge a site, in e, that the last digits of a file's occupancies can explain."""


def check_neutral(
    rules: Rules, charges: Sequence[float] | None, compositions: Mapping[int, ShortArray]
) -> None:
    """Raises `not_neutral` if any of the compositions, given by size, has a net charge."""
    if charges and (found := _charged(rules, charges, compositions)):
        cell, options = _describe(rules, charges, list(compositions), *found)
        detail = f"{cell}, so it has no Ewald energy. {sentence(options)}"
        raise RequestError("not_neutral", detail, "charges", remedies(options))


def neutrality_notices(rules: Rules, compositions: Mapping[int, ShortArray]) -> Iterator[Notice]:
    """The warning that the occupancies are neutral, and their nearest whole atoms are not."""
    try:
        charges = species_charges(rules.problem.charges, rules.catalog.species, "")
    except RequestError:
        return
    if _is_neutral_file(rules, charges) and (found := _charged(rules, charges, compositions)):
        cell, options = _describe(rules, charges, list(compositions), *found)
        message = f"{cell}, though the occupancies are neutral. {sentence(options)}"
        yield Notice("not_neutral", message, remedies(options))


def neutralising(
    rules: Rules, charges: Sequence[float], sizes: Sequence[int], size: int, atoms: IntArray
) -> list[Option]:
    """Each way, best first, for a request of `sizes` that has the charged slots `atoms`."""
    net = Fraction(_sum(rules.neutrality(size, charges), atoms), CHARGE_UNIT)
    valences = mixed_valences(rules, size, atoms, charges, net)
    ions = list(islice((option for option, made in valences if _works(rules, made, size)), 2))
    cells = [*_neutral_size(rules, charges, sizes), *_neutral_counts(rules, charges, size)]
    options = [*cells, *ions] if _is_neutral_file(rules, charges) else [*ions, *cells]
    options += _mean_charge(rules, charges, size, atoms, net, unusual=not options)
    if any(_is_neutral(rules, charges, n) for n in sizes):
        words = "set charge_neutral to true", "keep only the neutral compositions"
        options = [Option(*words, {}), *options[:1]]
    return [option.also({"charge_neutral": True}) for option in options]


def _charged(
    rules: Rules, charges: Sequence[float], compositions: Mapping[int, ShortArray]
) -> tuple[int, IntArray] | None:
    """The largest size with a charged composition, and the slots of its least charged."""
    for size in sorted(compositions, reverse=True):
        rule, atoms = rules.neutrality(size, charges), rules.as_slots(compositions[size])
        nets = np.abs(atoms @ np.array(rule.weights) + rule.fixed)
        if len(charged := np.flatnonzero(nets > rule.high)):
            return size, atoms[charged[nets[charged].argmin()]]
    return None


def _describe(
    rules: Rules, charges: Sequence[float], sizes: list[int], size: int, atoms: IntArray
) -> tuple[str, list[Option]]:
    net = _sum(rules.neutrality(size, charges), atoms) / CHARGE_UNIT
    cell = f"The cell {_formula(rules, size, atoms)} has a net charge of {net:+.6g} e"
    return cell, neutralising(rules, charges, sorted(sizes), size, atoms)


def _sum(rule: Rule, atoms: IntArray) -> int:
    return int(atoms @ np.array(rule.weights)) + rule.fixed


def _counts(rules: Rules, size: int, atoms: IntArray) -> dict[str, int]:
    left = dict(zip(rules.slots, atoms.tolist(), strict=True))
    colours = [left.pop((colour.pool, colour.species), 0) for colour in rules.catalog.colours]
    return rules.catalog.counts(size, colours)


def _formula(rules: Rules, size: int, atoms: IntArray) -> str:
    return " ".join(f"{name}:{n}" for name, n in _counts(rules, size, atoms).items())


def _ideal(rules: Rules, size: int) -> FloatArray | None:
    """The slots before rounding. None if some site may choose its species freely."""
    atoms = []
    for pool, species in rules.slots:
        name = rules.pool_names[pool]
        if pool not in rules.mixed_pools(name):
            share = Fraction(1)
        elif name in rules.occupancies:
            share = rules.occupancies[name].get(species, Fraction())
        else:
            return None
        atoms.append(float(share) * rules.catalog.pool_sites[pool] * size)
    return np.array(atoms)


def _is_neutral_file(rules: Rules, charges: Sequence[float]) -> bool:
    if not rules.occupancies or (atoms := _ideal(rules, 1)) is None:
        return False
    rule = rules.neutrality(1, charges)
    net = (atoms @ np.array(rule.weights) + rule.fixed) / CHARGE_UNIT
    return bool(abs(net) <= NEUTRAL_FILE * rule.sites)


def _is_neutral(rules: Rules, charges: Sequence[float], size: int) -> bool:
    return not rules.misfit(size) and is_met(rules, size, rules.neutrality(size, charges))


def _works(rules: Rules, problem: Problem, size: int) -> bool:
    """Whether a changed problem has a neutral composition at this size."""
    try:
        parent = understand(problem, rules.limits, [])
        charges = species_charges(problem.charges, parent.catalog.species, "")
        return _is_neutral(Rules(problem, parent, charges, []), charges, size)
    except RequestError:
        return False


def _neutral_size(rules: Rules, charges: Sequence[float], sizes: Sequence[int]) -> Iterator[Option]:
    for size in other_sizes(rules, sizes):
        if not rounded_away(rules, size) and _is_neutral(rules, charges, size):
            yield only_size(rules, size).noting(", which can be neutral")
            return


def _neutral_counts(rules: Rules, charges: Sequence[float], size: int) -> Iterator[Option]:
    """The neutral cell of this size that is nearest the occupancies, and has every species."""
    if not rules.occupancies or (aim := _ideal(rules, size)) is None:
        return
    chosen = [rule for rule in rules.at(size) if rule.field != OCCUPANCIES]
    chosen.append(rules.neutrality(size, charges))
    found = nearest(rules, size, chosen, aim, max(3, int(aim.max()) // 10))
    if found is None:
        return
    atoms = found.astype(np.int64)
    counts = rules.by_sublattice(atoms)
    problem, patch = with_ratios(rules, counts)
    if _works(rules, problem, size):
        mixed = listed((f"{n} {name}" for held in counts.values() for name, n in held.items()), 12)
        words = f"change the occupancies to the neutral {mixed}"
        yield Option(words, words, patch)


def _mean_charge(
    rules: Rules, charges: Sequence[float], size: int, atoms: IntArray, net: Fraction, unusual: bool
) -> Iterator[Option]:
    """Spread the excess over one species: if possible, the commonest that has several valences.

    A charge outside the element's usual range is offered only if `unusual`.
    """
    counts, names = _counts(rules, size, atoms), rules.catalog.species
    held = [name for name in counts if name != VACANCY and name in names]
    if not held:
        return
    name = max(held, key=lambda name: (len(STATES.get(element_of(name), ())) > 1, counts[name]))
    charge = round(charges[names.index(name)] - float(net) / counts[name], 6)
    problem = replace(rules.problem, charges={**rules.problem.charges, name: charge})
    states = (-1000, 1000) if unusual else STATES.get(element_of(name), (-1000, 1000))
    if states[0] <= charge <= states[-1] and _works(rules, problem, size):
        words = f"set charges.{name} to {charge:g}", f"give {name} a mean charge of {charge:+g}"
        yield Option(*words, {"charges": {name: charge}})
