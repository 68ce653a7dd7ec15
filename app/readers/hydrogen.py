"""Hydrogen that a file speaks of but does not place, as X-ray structures often do."""

from collections import defaultdict
from collections.abc import Sequence

from app.readers.atoms import Place, filled, without_repeats
from core.errors import Notice
from core.text import listed

HYDROGEN = ("H", "D")
_CODE = "hydrogen_missing"


def placed_hydrogen(places: Sequence[Place]) -> float:
    return sum(
        filled([atom]) * len(place.coords)
        for place in places
        for atom in without_repeats(place.atoms)
        if atom.element in HYDROGEN
    )


def note_missing(cause: str, notices: list[Notice]) -> None:
    """One warning is enough, however many signs there are."""
    if all(notice.code != _CODE for notice in notices):
        message = (
            f"{cause}. The structures will lack that hydrogen, and so are not the compound that "
            "the file describes. Add it before any calculation."
        )
        notices.append(Notice(_CODE, message))


def note_shortfall(source: str, promised: float, placed: float, notices: list[Notice]) -> None:
    if placed < 0.97 * promised - 0.02:
        some = f"only {placed:.4g}" if placed else "none"
        note_missing(f"By {source} the cell holds {promised:.4g} H, but it places {some}", notices)


def note_missing_hydrogen(places: Sequence[Place], notices: list[Notice]) -> None:
    """Warns where the atoms' names or `attached_hydrogens` promise more than is placed."""
    bearers: dict[str, float] = defaultdict(float)
    for place in places:
        for atom in place.atoms:
            if atom.hydrogens > 0 and atom.element not in HYDROGEN:
                bearers[str(atom)] += atom.hydrogens * filled([atom]) * len(place.coords)
    source = f"what the file says of {listed(bearers, 4)},"
    note_shortfall(source, sum(bearers.values()), placed_hydrogen(places), notices)
