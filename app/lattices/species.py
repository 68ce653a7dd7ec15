"""What a named lattice's sites hold, read from text such as `Pb/Zr:0.5,Ti:0.5/O`."""

import re

from pydantic import TypeAdapter, ValidationError

from app.lattices.prototypes import Prototype
from app.models.fields import SpeciesName, quoted
from app.readers.numerals import as_real
from core.errors import RequestError
from core.text import listed

Held = list[str] | dict[str, float]

_NAME = TypeAdapter(SpeciesName)
_BETWEEN_SITES = re.compile(r";|/(?! *[0-9])")
"""A slash before a digit is that of a share, such as 1/4."""


def read_species(text: str, name: str, prototype: Prototype) -> list[Held]:
    """One entry for each of the prototype's kinds of site."""
    parts, kinds = _BETWEEN_SITES.split(text), list(prototype.sites)
    if len(parts) != len(kinds):
        has = "one kind of site" if len(kinds) == 1 else f"the sites {listed(kinds)}"
        raise _refusal(
            f"The {name} lattice has {has}, and {quoted(text)} fills {len(parts)}. Put commas "
            f"between species that mix and slashes between sites, as in {prototype.example}."
        )
    return list(map(_held, parts))


def _held(text: str) -> Held:
    terms = [term.partition(":") for term in text.split(",")]
    try:
        names = [_NAME.validate_python(name.strip()) for name, _, _ in terms]
    except ValidationError as error:
        raise _refusal(error.errors()[0]["msg"]) from None
    if len(set(names)) < len(names):
        raise _refusal(f"{quoted(text)} names a species twice. Name each once.")
    if not any(colon for _, colon, _ in terms):
        return names
    shares = [as_real(share.replace(" ", "")) for _, _, share in terms]
    known = [share for share in shares if share is not None and 0 <= share <= 1]
    if len(known) < len(names) or not 0 < sum(known) <= 1.011:
        raise _refusal(
            f"The shares in {quoted(text)} do not fill one site. Give every species a share, with "
            "a sum of 1 at most, as in Cu:0.75,Au:0.25."
        )
    return dict(zip(names, known, strict=True))


def _refusal(detail: str) -> RequestError:
    return RequestError("invalid_request", detail, "species")
