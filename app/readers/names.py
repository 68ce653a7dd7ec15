"""Elements and charges, from the symbols and labels that files use for them."""

import re
import string
from collections.abc import Collection
from dataclasses import dataclass

import gemmi

from app.readers.numerals import as_real
from core.crystal.species import VACANCY

ELEMENTS = tuple(gemmi.Element(number).name for number in range(1, 119))
"""By atomic number, from hydrogen."""

SYMBOLS = frozenset([*ELEMENTS, "D"])
# Nothing past californium is in a crystal, and NO3, NH4 or OG1 must not be taken for it.
_IN_CRYSTALS = frozenset([*ELEMENTS[:98], "D"])
_HELD = SYMBOLS | {VACANCY}
_ALSO_LIGHT_ATOMS = ("Ho", "Os")
"""Common labels for a hydroxyl's hydrogen and a sulphate's or surface's oxygen."""

_LETTERS = re.compile(r"[A-Za-z]{1,16}")
_AMOUNT = r"[0-9]{1,2}(?:\.[0-9]{0,9})?"
_SIGN_LAST = re.compile(rf"[A-Za-z]+ ?(?P<amount>{_AMOUNT})?(?P<sign>[+-])")
_SIGN_FIRST = re.compile(rf"[A-Za-z]+ ?(?P<sign>[+-])(?P<amount>{_AMOUNT})")
_NUMBERED_ION = re.compile(r"[A-Za-z]+(?P<amount>[0-9])(?P<sign>\+)_?[0-9]+")
_SIGNS = re.compile(r"[A-Za-z]+(\+{2,8}|-{2,8})")
_WATER = re.compile(r"[HD][23]O(?![A-Za-z])")
_WITH_HYDROGEN = {
    re.compile(r"[HD]3O|O[HD]3\+"): 3,
    re.compile(r"(?i:wat|o[-_]?[0-9]*w)|[HD]2O|O-[HD]2$"): 2,
    re.compile(r"N[HD]4"): 4,
    re.compile(r"(?i:o[-_]?h)|O[-_]?D|O[0-9]+H$"): 1,
}
_SHARE = r"(?:[01]?\.[0-9]{1,12}|[01]\.?)(?:\([0-9]+\))?"
_NAME = r"[A-Z][A-Za-z0-9]{0,5}?(?:[0-9]?[+-])?"
_MIXTURES = (
    (re.compile(r" \+ ?|\+(?=[01]?\.)"), re.compile(rf"(?P<share>{_SHARE}) ?(?P<name>{_NAME})")),
    (
        re.compile(r"(?<=[0-9)]) ?(?=[A-Z])"),
        re.compile(rf"(?P<name>[A-Z][a-z]?)(?P<share>{_SHARE})"),
    ),
    (re.compile(r" ?[,/] ?"), re.compile(r"(?P<name>[A-Z][a-z]?|OH)(?P<share>)")),
)
"""What parts the terms, and a term: `0.75Ta + 0.25W`, `Ta0.75W0.25` and `Ta,W`."""


@dataclass(frozen=True)
class Reading:
    name: str
    """An element, `D`, `vacancy`, or a placeholder."""
    certain: bool


def read_symbol(text: str) -> Reading | None:
    """What a field meant for an element names: `Fe`, `FE`, `Fe3+` or `Fe_pv`."""
    if _WATER.match(text):
        return Reading("O", certain=False)
    letters = _LETTERS.match(text)
    if letters and letters[0].capitalize() in SYMBOLS:
        name = letters[0].capitalize()
        if name in _IN_CRYSTALS or name == letters[0]:
            return Reading(name, certain=True)
    reading = read_label(text)
    # A word such as `Host` may only happen to begin like an element.
    if reading and letters and reading.name in SYMBOLS and letters[0][2:].islower():
        return Reading(reading.name, certain=False)
    return reading


def read_label(text: str, expected: Collection[str] = ()) -> Reading | None:
    """What a free label such as `AlT2`, `SI1` or `Ow` names; None if it starts with no letter.

    `expected` holds the elements that the file names elsewhere. They settle whether `CA1` is
    calcium or a carbon.
    """
    match = _LETTERS.match(text)
    if not match:
        return None
    letters = match[0]
    if letters.lower() in ("vac", VACANCY):
        return Reading(VACANCY, certain=True)
    if letters.lower().startswith("wat"):
        return Reading("O", certain=False)
    starts = dict.fromkeys([letters[:2].capitalize(), letters[0].upper()])
    options = [symbol for symbol in starts if symbol in _IN_CRYSTALS]
    if not options:
        return Reading(letters, certain=False)
    named = [symbol for symbol in options if symbol in expected]
    name = options[0]
    if named == [name]:
        return Reading(name, certain=True)
    # A formula may lack a dopant, so it never turns `Se1` into sulphur.
    if len(named) == 1 and (not letters.startswith(name) or name in _ALSO_LIGHT_ATOMS):
        return Reading(named[0], certain=False)
    if len(name) == 1:
        return Reading(name, certain=len(letters) == 1)
    return Reading(name, certain=len(options) == 1 or letters.startswith(name))


def read_mixture(text: str) -> list[tuple[str, float | None]]:
    """The symbols that one field names, each with its share if stated. Empty for a plain symbol."""
    if text.isalnum():
        return []
    text = re.sub(r"</?su[bp]>|[\[\]]", "", text[:300])
    text = text[1:-1] if text[:1] + text[-1:] == "()" else text
    for separator, pattern in _MIXTURES:
        terms = list(map(pattern.fullmatch, separator.split(text.strip())))
        found = [(term["name"], as_real(term["share"])) for term in terms if term]
        known = all((read := read_symbol(name)) and read.name in _HELD for name, _ in found)
        # `Fe1` and `C1H1` are numbered, and `Fe0.9` is not.
        shared = "." in text or (len(found) > 1 and found[0][1] is None)
        if known and shared and len(found) == len(terms):
            return found
    return []


def hydrogens_in(name: str) -> int:
    """The hydrogen that a name such as `O-H1`, `Wat`, `O2W` or `NH4` gives its O or N."""
    return next((count for form, count in _WITH_HYDROGEN.items() if form.match(name)), 0)


def charge_in_symbol(text: str) -> float | None:
    """The charge in `Fe3+`, `Fe+3`, `Fe+++` or `Cl-`."""
    if signs := _SIGNS.fullmatch(text):
        return len(signs[1]) * float(signs[1][0] + "1")
    return _charge(_SIGN_LAST.fullmatch(text) or _SIGN_FIRST.fullmatch(text))


def charge_in_label(text: str) -> float | None:
    """The charge in `Fe3+` or `Fe3+1`. The label `O-1` is only the first oxygen."""
    return _charge(_SIGN_LAST.fullmatch(text) or _NUMBERED_ION.fullmatch(text))


def _charge(match: re.Match[str] | None) -> float | None:
    return float(match["sign"] + (match["amount"] or "1")) + 0.0 if match else None


def ion_name(element: str, charge: float) -> str:
    """`Fe3+`, `Fe2.5+` or `Cl-`."""
    amount = f"{abs(charge):.6f}".rstrip("0").rstrip(".")
    return element + ("" if amount == "1" else amount) + ("-" if charge < 0 else "+")


def placeholder(index: int) -> str:
    """`A` to `Z`, then `AA`, `AB` and so on."""
    before, last = divmod(index, 26)
    return (placeholder(before - 1) if before else "") + string.ascii_uppercase[last]
