"""Species' names, as the service spells them: `Fe`, `Fe3+`, a placeholder `A`, or `vacancy`."""

import re
from functools import cache

VACANCY = "vacancy"
NAME = re.compile(r"([A-Za-z]+)(?:([0-9]+(?:\.[0-9]+)?)?([+-]))?")


@cache
def element_of(name: str) -> str:
    return parts[1] if (parts := NAME.fullmatch(name)) else name


@cache
def charge_in(name: str) -> float | None:
    parts = NAME.fullmatch(name)
    return float(parts[3] + (parts[2] or "1")) if parts and parts[3] else None


@cache
def atomic_number(name: str) -> int:
    """0 for a placeholder."""
    import gemmi

    element = gemmi.Element(symbol := element_of(name))
    return element.atomic_number if element.name == symbol else 0
