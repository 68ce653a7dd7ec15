"""The values that flags take: pairs, ranges, numbers and matrices."""

import json
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from app.cli.exits import bad_flag
from superenum._species import NAME

_NUMBER = re.compile(
    r"[+-]?(?:[0-9]{1,18}/0*[1-9][0-9]{0,17}|[0-9]{0,18}\.?[0-9]{1,18}(?:e-0?[0-9])?)"
)
_BOND = re.compile(rf"(?P<first>{NAME.pattern}(?:@[^-]+)?)-(?P<second>{NAME.pattern}(?:@.+)?)")
_DASHED = re.compile(r"([0-9./]+)-([0-9./]+)")


def whole(flag: str, text: str) -> int:
    if not re.fullmatch(r"[+-]?[0-9]{1,18}", text):
        raise bad_flag(flag, f"{text[:60]!r} is not a whole number.")
    return int(text)


def exact(flag: str, text: str) -> Fraction:
    if not _NUMBER.fullmatch(text):
        raise bad_flag(flag, f"{text[:60]!r} is not a number. Write one such as 0.25 or 1/4.")
    return Fraction(text)


def number(flag: str, text: str) -> float:
    return float(exact(flag, text))


def share(flag: str, text: str) -> str:
    """As it was written, since 0.333 and 0.33 are read differently."""
    if not 0 <= exact(flag, text) <= 1:
        raise bad_flag(flag, f"{text} is not a share from 0 to 1. For atoms, use --counts.")
    return text.lstrip("+-")


def bounds(flag: str, text: str, read: Callable[[str, str], Any]) -> dict[str, Any]:
    """`4`, `1..8` or `1-8`. With dots, either end may be left out."""
    low, dots, high = text.partition("..")
    if not dots:
        low, high = dashed.groups() if (dashed := _DASHED.fullmatch(text)) else (text, text)
    if not (low or high) or high.startswith("."):
        raise bad_flag(flag, f"{text[:60]!r} is not a range. Write one such as 1..8 or 0..0.5.")
    return {end: read(flag, value) for end, value in (("min", low), ("max", high)) if value}


def sizes(flag: str, text: str) -> dict[str, int]:
    ends = bounds(flag, text, whole)
    if not 1 <= ends.get("min", 1) <= ends.get("max", 0):
        detail = "Write one size, such as 4, or the smallest and the largest, such as 1..8."
        raise bad_flag(flag, f"{text[:60]!r} is not a range of sizes from 1 up. {detail}")
    return ends


def rule(read: Callable[[str, str], Any]) -> Callable[[str, str], Any]:
    """Reads a value or a range. An end that is left out is null, which removes the file's."""

    def read_rule(flag: str, text: str) -> Any:
        ends = bounds(flag, text, read)
        if ends.get("min") == ends.get("max"):
            return ends["min"]
        return {"min": None, "max": None} | ends

    return read_rule


def pairs(
    flag: str, texts: Sequence[str] | None, read: Callable[[str, str], Any], example: str
) -> dict[str, Any]:
    """From `--flag A=1,B=2` or `--flag A=1 --flag B=2`."""
    found = {}
    for entry in ",".join(texts).split(",") if texts else ():
        name, _, value = map(str.strip, entry.rpartition("=" if "=" in entry else ":"))
        if not (name and value):
            raise bad_flag(flag, f"{entry[:60]!r} is not a name and a value. Write {example}.")
        if name in found:
            raise bad_flag(flag, f"{name[:60]!r} is given twice. Keep one.")
        found[name] = read(flag, value)
    return found


def matrix(flag: str, text: str) -> list[Any]:
    words = re.findall(r"[^\s,;x×\[\]]+", text.lower())
    if len(words) not in (3, 9):
        detail = "Write 2x2x1, or the rows of a matrix: 1,1,0,-1,1,0,0,0,1."
        raise bad_flag(flag, f"{text[:60]!r} is not three or nine numbers. {detail}")
    entries = [whole(flag, word) for word in words]
    return entries if len(entries) == 3 else [entries[:3], entries[3:6], entries[6:]]


def vector(flag: str, text: str) -> list[float]:
    words = re.findall(r"[^\s,\[\]]+", text)
    if len(words) != 3:
        raise bad_flag(flag, f"{text[:60]!r} is not three numbers. Write one such as 1,1,0.")
    return [number(flag, word) for word in words]


def numbers(flag: str, text: str) -> list[float]:
    return [number(flag, word.strip()) for word in text.split(",")]


def bond(flag: str, text: str) -> tuple[str, str]:
    """`Al-Al`, or with ions `Li+-O2-`."""
    if not (names := _BOND.fullmatch(text)):
        raise bad_flag(flag, f"{text[:60]!r} is not two species. Write a pair such as O-O=2.0.")
    return names["first"], names["second"]


def json_object(flag: str, text: str | bytes) -> dict[str, Any]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict):
        remedy = " To convert icet's files, see superenum.expansion." * (flag == "--model")
        raise bad_flag(flag, f"This is not a JSON object.{remedy}")
    return document
