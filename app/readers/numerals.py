"""Numbers as crystallographers and Fortran programs write them."""

import re

from app.readers.faults import bad_file, shown

LARGEST = 1e9
"""No length, volume or coordinate comes near it, and products of a few stay finite."""

_LONGEST = 64
_REAL = re.compile(
    r"(?P<digits>[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:\([0-9.]*\))?"
    # Fortran drops the letter from an exponent of three digits.
    r"(?:[eEdDqQ](?P<power>[+-]?[0-9]+)|(?P<bare>[+-][0-9]{3}))?(?:\([0-9.]*\))?"
)
_FRACTION = re.compile(r"([+-]?[0-9]+)/([1-9][0-9]*)")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]*,[0-9]")


def as_real(word: str) -> float | None:
    """The value of `0.25`, `.25(3)`, `2.5D-1` or `1/4`, and None for anything else."""
    if len(word) > _LONGEST:
        return None
    if real := _REAL.fullmatch(word):
        value = float(f"{real['digits']}e{real['power'] or real['bare'] or 0}")
    elif fraction := _FRACTION.fullmatch(word):
        value = int(fraction[1]) / int(fraction[2])
    else:
        return None
    return value if abs(value) <= LARGEST else None


def real(word: str, what: str, line: int | None) -> float:
    value = as_real(word)
    if value is not None:
        return value
    if _DECIMAL_COMMA.match(word):
        remedy = "Write a decimal point, not a comma, and put spaces between numbers."
    elif word.startswith("**"):
        remedy = "The program that wrote it overflowed its field; write the file again."
    else:
        remedy = f"Give a finite number below {LARGEST:.0e}, such as 0.25."
    raise bad_file(f"{shown(word)} cannot be read as {what}. {remedy}", line)


def as_whole(word: str) -> int | None:
    """The value of `12` or `12.0`, and None for anything else."""
    match = re.fullmatch(r"\+?([0-9]{1,30})(?:\.0*)?", word)
    return int(match[1]) if match else None


def whole(word: str, what: str, line: int | None, least: int = 0) -> int:
    value = as_whole(word)
    if value is None or value < least:
        raise bad_file(
            f"{shown(word)} cannot be read as {what}. Give a whole number, {least} or more.", line
        )
    return value
