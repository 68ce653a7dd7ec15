"""What a user may change on the way out: the species' names, and the volume.

The command line checks these before it starts a job, so this module imports nothing heavy.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import gemmi

from core.crystal.species import VACANCY, element_of
from core.errors import RequestError
from core.text import listed

_PAIR = re.compile(r"\s*([^:=\s]+)\s*[:=]\s*([^:=\s]+)\s*")
_ENUMLIB_LABELS = 10


@dataclass(frozen=True)
class Options:
    species: tuple[str, ...]
    """The name that each of the job's species is written under."""
    volumes: tuple[float, ...] | None
    """For each of them, in Å³."""


def read_options(
    format: str,
    species: Sequence[str],
    surface: bool,
    arrows: bool,
    rename: str | None,
    volumes: str | None,
) -> Options:
    """`rename` is like `A:Cu,B:Au`, and `volumes` like `Cu:11.8,Au:17`."""
    names = _renamed(species, rename) if rename else tuple(species)
    if arrows and names.count(VACANCY) > species.count(VACANCY):
        detail = "A vacancy cannot be displaced, so this job's species cannot be renamed to one."
        raise _bad("rename", f"{detail} Name `vacancy` in the request instead.")
    if volumes and surface:
        detail = "A surface's cell includes its vacuum, so atoms' volumes cannot set its size."
        raise _bad("volumes", f"{detail} Leave the volumes out.")
    if format == "struct_enum.out":
        _check_struct_enum(len(species), arrows, bool(volumes))
    return Options(names, _volumes(species, names, volumes) if volumes else None)


def is_element(symbol: str) -> bool:
    element = gemmi.Element(symbol)
    return element.name == symbol and element.atomic_number > 0


def _renamed(species: Sequence[str], text: str) -> tuple[str, ...]:
    changes = dict(_pairs("rename", text, "A:Cu,B:Au"))
    for old, new in changes.items():
        if old not in species:
            raise _unknown("rename", old, species)
        if new != VACANCY and not is_element(element_of(new)):
            detail = f"{new!r} is not an element. Write one such as Cu, an ion or vacancy."
            raise _bad("rename", detail)
    names = tuple(changes.get(name, name) for name in species)
    if twice := [name for name in names if names.count(name) > 1]:
        detail = f"Two species would both be {twice[0]}, and structures would no longer differ."
        raise _bad("rename", f"{detail} Give each its own name.")
    return names


def _volumes(species: Sequence[str], names: Sequence[str], text: str) -> tuple[float, ...]:
    """A species goes by its new name or its old one, and an element covers its ions."""
    given = dict(_pairs("volumes", text, "Cu:11.8,Au:17.0"))
    known = list(dict.fromkeys([*names, *map(element_of, names), *species]))
    if unknown := [name for name in given if name not in known]:
        raise _unknown("volumes", unknown[0], known)
    volumes = []
    for old, new in zip(species, names, strict=True):
        keys = [new, element_of(new), *([] if old in names else [old])]
        if (value := next((given[key] for key in keys if key in given), None)) is None:
            detail = f"{new} has no volume. Give one, in Å³, for each of {listed(names, 32)}."
            raise _bad("volumes", detail)
        try:
            volume = float(value)
        except ValueError:
            volume = math.nan
        if not (1e-3 <= volume <= 1e6 or (volume == 0 and new == VACANCY)):
            detail = f"The volume of {new} is {value!r}. Give Å³ per atom, from 0.001 to 1,000,000."
            raise _bad("volumes", detail)
        volumes.append(volume)
    return tuple(volumes)


def _check_struct_enum(species: int, arrows: bool, volumes: bool) -> None:
    if species > _ENUMLIB_LABELS:
        cause = f"has one digit for a label, and this job has {species} species"
    elif arrows:
        cause = "cannot hold this job's displacements"
    elif volumes:
        cause = "has one parent lattice for all structures, so volumes cannot scale them"
    else:
        return
    detail = f"struct_enum.out {cause}. Use another format, such as extxyz."
    raise RequestError("unsuitable_format", detail, "format")


def _pairs(field: str, text: str, example: str) -> Iterator[tuple[str, str]]:
    seen = set()
    for entry in text.split(","):
        if not (pair := _PAIR.fullmatch(entry)):
            raise _bad(field, f"{entry[:60]!r} is not a name and a value. Write {example}.")
        if pair[1] in seen:
            raise _bad(field, f"{pair[1][:60]!r} is given twice. Keep one.")
        seen.add(pair[1])
        yield pair[1][:60], pair[2][:60]


def _unknown(field: str, name: str, known: Sequence[str]) -> RequestError:
    hint = " In a URL, write + as %2B." if f"{name}+" in known else ""
    return _bad(field, f"The job has no species {name!r}. It has {listed(known, 32)}.{hint}")


def _bad(field: str, detail: str) -> RequestError:
    return RequestError("bad_export_option", f"{field}: {detail}", field)
