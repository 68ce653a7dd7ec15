"""Species' names: an element, an ion (`Fe3+`), a placeholder (`A`) or `vacancy`."""

import re

VACANCY = "vacancy"

_ION = re.compile(r"(?P<element>[A-Za-z]+)(?P<amount>[0-9]+(?:\.[0-9]+)?)?(?P<sign>[+-])")


def element_of(name: str) -> str:
    """The name without its charge: `Fe` for `Fe3+`."""
    ion = _ION.fullmatch(name)
    return ion["element"] if ion else name


def charge_of(name: str) -> float | None:
    """The charge that the name itself states, if any. A vacancy's is 0."""
    if name == VACANCY:
        return 0.0
    ion = _ION.fullmatch(name)
    return float(ion["sign"] + (ion["amount"] or "1")) if ion else None
