"""What rounding the occupancies to whole atoms costs, and the ways to avoid it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import ceil

from core.compositions.advice import (
    Option,
    only_size,
    other_sizes,
    reach_size,
    remedies,
    with_ratios,
)
from core.compositions.occupancies import nearest_counts, worst_error
from core.compositions.rules import EXACT, Rules
from core.compositions.solutions import is_met
from core.crystal.species import VACANCY
from core.errors import Notice
from core.text import listed, of_sizes


def rounded_away(rules: Rules, size: int) -> list[tuple[int, str]]:
    """Each species of which its sublattice gets no atom, and that sublattice."""
    return [
        (species, name)
        for name, occupancies in rules.occupancies.items()
        for species, n in nearest_counts(occupancies, rules.sublattice_sites(name) * size).items()
        if not n
    ]


def loss(rules: Rules, size: int) -> str:
    """The species that this size loses, in words. Empty if there are none."""
    gone = [
        f"{'vacancies' if (kind := rules.catalog.species[s]) == VACANCY else kind}"
        + f' on sublattice "{name}"' * (len(rules.occupancies) > 1)
        for s, name in rounded_away(rules, size)
    ]
    return f"all {listed(gone)}" if gone else ""


def better_fits(rules: Rules, sizes: Sequence[int]) -> list[Option]:
    """For `sizes` that miss the occupancies or lose a species. What keeps them all comes first."""
    errors = {n: _error(rules, n) for n in [*sizes, *other_sizes(rules, sizes)]}
    whole = [n for n in errors if not rounded_away(rules, n)]

    def best(among: Sequence[int]) -> int | None:
        ranked = sorted(among, key=lambda n: max(errors[n], rules.tolerance + EXACT))
        return next((n for n in ranked if is_met(rules, n)), None)

    def leading_to(size: int) -> Option | None:
        option = None if size in sizes else reach_size(rules, size)
        admitted = range(min(size, sizes[0]), max(size, sizes[-1]) + 1)
        allowed = max(_tolerance(errors[size]), rules.tolerance) + EXACT
        if size in whole and any(
            n not in whole and errors.get(n, 1) <= allowed
            for n in (admitted if rules.problem.sizes else sizes)
        ):
            option = only_size(rules, size)
        if rules.misfit(size):
            option = option.plus(_loosen(errors[size])) if option else _loosen(errors[size])
        return option and option.losing(loss(rules, size))

    here, elsewhere = (best([n for n in whole if (n in sizes) == asked]) for asked in (True, False))
    if here and elsewhere and errors[elsewhere] > rules.tolerance + EXACT:
        elsewhere = None
    options = [*_pooled(rules, sizes), *(leading_to(n) for n in (elsewhere, here) if n)]
    if not here and (lossy := best(sizes) or best(list(errors))) and lossy not in whole:
        options += [_one_atom_each(rules, sizes[-1]), leading_to(lossy)]
    return [option for option in options if option]


def _error(rules: Rules, size: int) -> Fraction:
    return worst[0] if (worst := rules.rounding(size)) else Fraction()


def _tolerance(error: Fraction) -> Fraction:
    return Fraction(ceil((error - EXACT) * 1000), 1000)


def _loosen(error: Fraction) -> Option:
    value = float(_tolerance(error))
    return Option(
        f"raise occupancy_tolerance to {value:g}",
        f"let the occupancies change by up to {value:g}",
        {"occupancy_tolerance": value},
    )


def _pooled(rules: Rules, sizes: Sequence[int]) -> Iterator[Option]:
    """If equal sites that symmetry keeps apart would fit together, with every species."""
    sites: Counter[object] = Counter()
    shares: dict[object, dict[int, Fraction]] = {}
    for name, occupancies in rules.occupancies.items():
        key = frozenset(occupancies.items()) if name.startswith("#") else name
        sites[key] += rules.sublattice_sites(name)
        shares[key] = occupancies

    def fits(key: object, size: int) -> bool:
        close = worst_error(shares[key], sites[key] * size)[0] <= rules.tolerance + EXACT
        return close and all(nearest_counts(shares[key], sites[key] * size).values())

    if len(sites) < len(rules.occupancies) and any(all(fits(k, n) for k in sites) for n in sizes):
        words = "share the atoms among all sites with equal occupancies"
        yield Option("set pool_equal_sites to true", words, {"pool_equal_sites": True})


def _one_atom_each(rules: Rules, size: int) -> Option | None:
    """Occupancies that this size meets exactly, with an atom for each species that had none."""
    names, counts = rules.catalog.species, {}
    for name, occupancies in rules.occupancies.items():
        atoms = nearest_counts(occupancies, rules.sublattice_sites(name) * size)
        for species in [s for s in atoms if not atoms[s]]:
            atoms[max(atoms, key=atoms.__getitem__)] -= 1
            atoms[species] = 1
        if not all(atoms.values()):
            return None
        counts[name] = {names[s]: n for s, n in atoms.items()}
    gone = listed(dict.fromkeys(names[s] for s, _ in rounded_away(rules, size)))
    if not gone:
        return None
    words = f"raise the occupancy of {gone} to one site in a cell of size {size}"
    return Option(words, words, with_ratios(rules, counts)[1]).also(only_size(rules, size).patch)


def rounding_notices(rules: Rules, sizes: list[int]) -> list[Notice]:
    """A warning for each sublattice whose actual shares are not those asked for."""
    notices, names = [], rules.catalog.species
    exact: tuple[Option, ...] | None = None
    keeping: list[Option] | None = None
    for name, occupancies in rules.occupancies.items():
        sites = {size: rules.sublattice_sites(name) * size for size in sizes}
        worst = max(sizes, key=lambda size: worst_error(occupancies, sites[size])[0])
        if worst_error(occupancies, sites[worst])[0] > EXACT:
            exact = tuple(_exact_fit(rules, sizes)) if exact is None else exact
            counts = nearest_counts(occupancies, sites[worst])
            changes = [
                f"{names[s]} {float(share):.4g} to {counts[s] / sites[worst]:.4g}"
                for s, share in occupancies.items()
            ]
            message = (
                f'On sublattice "{name}" whole atoms change the occupancies: {listed(changes)} '
                f"at size {worst}. interpretation.sublattices has every size."
            )
            notices.append(Notice("occupancies_rounded", message, remedies(exact)))
        for s, share in occupancies.items():
            if absent := [n for n in sizes if not nearest_counts(occupancies, sites[n])[s]]:
                keeping = _keeping(rules, sizes) if keeping is None else keeping
                message = (
                    f'{names[s]} (occupancy {float(share):.4g} on sublattice "{name}") rounds '
                    f"to nothing at {of_sizes(absent)}. One needs about {round(1 / share):,} "
                    "such sites: use a larger supercell to keep it."
                )
                notices.append(Notice("species_rounded_away", message, remedies(keeping)))
    return notices


def _exact_fit(rules: Rules, sizes: list[int]) -> Iterator[Option]:
    """The nearest size that needs no rounding."""
    step = 1
    for name, occupancies in rules.occupancies.items():
        for share in occupancies.values():
            atoms = share * rules.sublattice_sites(name) * step
            step *= atoms.limit_denominator(10_000).denominator
    exact = (n for n in [*sizes[::-1], *other_sizes(rules, sizes)] if n % step == 0)
    size = next((n for n in exact if _error(rules, n) <= EXACT and is_met(rules, n)), None)
    if size:
        option = only_size(rules, size).noting(", which needs no rounding")
        yield option.also({"occupancy_tolerance": 0})


def _keeping(rules: Rules, sizes: list[int]) -> list[Option]:
    if rules.problem.sizes:
        sizes = list(range(rules.problem.sizes[0], rules.problem.sizes[1] + 1))
    return [option for option in better_fits(rules, sizes) if not option.loses]
