"""Occupancies as whole numbers of atoms."""

from collections.abc import Mapping
from fractions import Fraction


def nearest_counts(occupancies: Mapping[int, Fraction], sites: int) -> dict[int, int]:
    """Counts that sum to `sites`, by largest remainder. A tie goes to the species listed first."""
    exact = {species: share * sites for species, share in occupancies.items()}
    counts = {species: int(amount) for species, amount in exact.items()}
    neediest = sorted(exact, key=lambda species: counts[species] - exact[species])
    for species in neediest[: sites - sum(counts.values())]:
        counts[species] += 1
    return counts


def worst_error(occupancies: Mapping[int, Fraction], sites: int) -> tuple[Fraction, int]:
    """The greatest difference between an occupancy and its actual share, and whose it is."""
    counts = nearest_counts(occupancies, sites)
    errors = {s: abs(Fraction(counts[s], sites) - share) for s, share in occupancies.items()}
    species = max(errors, key=errors.__getitem__)
    return errors[species], species
