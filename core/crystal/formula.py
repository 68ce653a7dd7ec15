"""Chemical formulas, and the key by which a formula finds its structures."""

import re
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from math import gcd

from core.crystal.species import VACANCY, element_of
from core.errors import RequestError
from core.text import listed

FormulaKey = tuple[tuple[str, int], ...]
"""Elements in alphabetical order, with their counts in lowest terms."""


def element_counts(counts: Mapping[str, int]) -> dict[str, int]:
    """Without charges and vacancies, in order of first mention."""
    elements: Counter[str] = Counter()
    for name, count in counts.items():
        if name != VACANCY and count:
            elements[element_of(name)] += count
    return dict(elements)


def lowest_terms(elements: Mapping[str, int]) -> dict[str, int]:
    divisor = gcd(*elements.values())
    return {name: count // divisor for name, count in elements.items()}


def formula_text(elements: Mapping[str, int]) -> str:
    return "".join(name + (str(count) if count > 1 else "") for name, count in elements.items())


def formula_key(counts: Mapping[str, int]) -> FormulaKey:
    return tuple(sorted(lowest_terms(element_counts(counts)).items()))


def formula_tag(key: FormulaKey) -> str:
    """Eight hexadecimal digits. Unequal keys rarely share them, so a match is only a candidate."""
    return f"{zlib.crc32(' '.join(f'{name} {count}' for name, count in key).encode()):08x}"


def parse_formula(text: str, species: Sequence[str]) -> FormulaKey:
    """`AuCu`, `Cu2 Au2` and `Cu1Au1` give one key. The longest name that fits is read first."""
    names = list(element_counts(dict.fromkeys(species, 1)))
    choices = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    term = re.compile(rf"\s*({choices})\s*([0-9]{{0,9}})\s*")
    counts: Counter[str] = Counter()
    at = 0
    while at < len(text) and names and (found := term.match(text, at)):
        counts[found[1]] += int(found[2] or 1)
        at = found.end()
    if at < len(text) or not counts.total():
        raise RequestError(
            "bad_formula",
            f'The formula "{text[:60]}" cannot be read from character {at + 1} on. Write this '
            f"job's species ({listed(names, 32)}), each with a whole count, without brackets.",
            "formula",
        )
    return formula_key(counts)
