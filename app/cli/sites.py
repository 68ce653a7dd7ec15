"""The flags that say what sites hold, as the package's keywords."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from app.cli.exits import bad_flag
from app.cli.values import bounds, exact, number, pairs, whole

Sites = list[str | slice]


def additions(flag: str, texts: Sequence[str] | None) -> Iterator[tuple[Sites, Any]]:
    for text in texts or ():
        chosen, _, listing = map(str.strip, text.partition("="))
        entries = [entry.strip().partition(":") for entry in listing.split(",")]
        shares = {name: exact(flag, share) for name, colon, share in entries if colon}
        names = [name for name, _, _ in entries]
        if not (chosen and all(names)) or len(shares) not in (0, len(names)):
            detail = "Write Ti=Nb,Zr to choose freely, or Ti=Nb:1/8,Zr:1/4 for occupancies."
            raise bad_flag(flag, f"{text[:60]!r} cannot be read. {detail}")
        yield _sites(flag, chosen), shares or names


def named(flag: str, texts: Sequence[str] | None) -> Iterator[tuple[str, Sites]]:
    for text in texts or ():
        name, _, chosen = map(str.strip, text.partition("="))
        if not (name and chosen):
            detail = "Write the name, then species or sites: B=Ti or top=4..7."
            raise bad_flag(flag, f"{text[:60]!r} cannot be read. {detail}")
        yield name, _sites(flag, chosen)


def ratios(flag: str, texts: Sequence[str] | None) -> dict[str, dict[str, float]]:
    parts = (text.rpartition("=") for text in texts or ())
    found = {name: pairs(flag, [rest], number, "B=Ti:3,Nb:1") for name, _, rest in parts}
    if "" in found:
        raise bad_flag(flag, "Name the sublattice first, as in B=Ti:3,Nb:1.")
    return found


def places(flag: str, texts: Sequence[str] | None) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for text in texts or ():
        name, _, listing = map(str.strip, text.partition("="))
        if not (name and listing):
            detail = "Write the species, then its places: O=hollow or H=top,bridge."
            raise bad_flag(flag, f"{text[:60]!r} cannot be read. {detail}")
        found.setdefault(name, []).extend(listing.split(","))
    return found


def _sites(flag: str, text: str) -> Sites:
    found: Sites = []
    for word in map(str.strip, text.split(",")):
        if re.match(r"[0-9.]", word):
            ends = bounds(flag, word, whole)
            found.append(slice(ends.get("min"), ends["max"] + 1 if "max" in ends else None))
        else:
            found.append(word)
    return found
