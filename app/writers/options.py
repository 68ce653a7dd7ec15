"""What a user may change on the way out: the species' names, and the volume.

The command line checks these before it starts a job, so this module imports nothing heavy.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from app.writers.placeholders import atomic_number
from core.crystal.species import VACANCY, element_of, is_group
from core.crystal.volumes import atomic_volume
from core.errors import RequestError
from core.text import listed

_PAIR = re.compile(r"\s*([^:=\s]+)\s*[:=]\s*([^:=\s]+)\s*")
_ENUMLIB_LABELS = 10
_TABULATED = "tabulated"


@dataclass(frozen=True)
class Options:
    species: tuple[str, ...]
    """The name that each of the job's species is written under."""
    chosen: tuple[str | None, ...]
    """The same, or None where the user gave no name."""
    volumes: tuple[float, ...] | None
    """For each of them, in Å³."""
    tabulated: bool
    """Whether the table of volumes was asked for."""


def read_options(
    format: str,
    species: Sequence[str],
    surface: bool,
    arrows: bool,
    rename: str | None,
    volumes: str | None,
    spins: bool = False,
) -> Options:
    """`rename` is like `A:Cu,B:Au`, and `volumes` like `Cu:11.8,Au:17` or `tabulated`."""
    changes = _changes(species, rename) if rename else {}
    names = tuple(changes.get(name, name) for name in species)
    if (arrows or spins) and names.count(VACANCY) > species.count(VACANCY):
        cannot = "be displaced" if arrows else "have a spin"
        detail = f"A vacancy cannot {cannot}, so this job's species cannot be renamed to one."
        raise _bad("rename", f"{detail} Name `vacancy` in the request instead.")
    if volumes and surface:
        detail = "A surface's cell includes its vacuum, so atoms' volumes cannot set its size."
        raise _bad("volumes", f"{detail} Leave the volumes out.")
    if format == "struct_enum.out":
        _check_struct_enum(species, arrows, spins, bool(volumes))
    chosen = tuple(map(changes.get, species))
    if not volumes:
        return Options(names, chosen, None, False)
    entries = [entry for entry in volumes.split(",") if entry.strip() != _TABULATED]
    tabulated = len(entries) <= volumes.count(",")
    return Options(names, chosen, _volumes(species, names, entries, tabulated), tabulated)


def _changes(species: Sequence[str], text: str) -> dict[str, str]:
    changes = dict(_pairs("rename", text.split(","), "A:Cu,B:Au"))
    known = [name for name in species if not is_group(name)]
    for old, new in changes.items():
        if old not in known:
            raise _unknown("rename", old, known)
        if new != VACANCY and not atomic_number(new):
            detail = f"{new!r} is not an element. Write one such as Cu, an ion or vacancy."
            raise _bad("rename", detail)
    if VACANCY in changes and len(known) < len(species):
        detail = "Here `vacancy` also stands for a group of atoms that is absent. Keep its name."
        raise _bad("rename", detail)
    names = [changes.get(name, name) for name in species]
    if twice := [name for name in names if names.count(name) > 1]:
        detail = f"Two species would both be {twice[0]}, and structures would no longer differ."
        raise _bad("rename", f"{detail} Give each its own name.")
    return changes


def _volumes(
    species: Sequence[str], names: Sequence[str], entries: list[str], tabulated: bool
) -> tuple[float, ...]:
    """A species goes by its new name or its old one, and an element covers its ions."""
    given = dict(_pairs("volumes", entries, f"Cu:11.8,Au:17.0 or {_TABULATED}"))
    every = dict.fromkeys([*names, *map(element_of, names), *species])
    known = [name for name in every if not is_group(name)]
    if unknown := [name for name in given if name not in known]:
        raise _unknown("volumes", unknown[0], known)
    volumes = []
    for old, new in zip(species, names, strict=True):
        keys = [new, element_of(new), *([] if old in names else [old])]
        if (value := next((given[key] for key in keys if key in given), None)) is not None:
            volumes.append(_volume(new, value))
        elif is_group(new) or (new == VACANCY and (tabulated or any(map(is_group, names)))):
            volumes.append(0)
        elif tabulated and (volume := atomic_volume(element_of(new))):
            volumes.append(volume)
        elif tabulated:
            detail = f"The table has no volume for {new}. Rename it to an element, or add its"
            raise _bad("volumes", f"{detail} volume in Å³, as in {_TABULATED},{new}:12.")
        else:
            needed = listed([name for name in names if not is_group(name)], 32)
            raise _bad("volumes", f"{new} has no volume. Give one, in Å³, for each of {needed}.")
    return tuple(volumes)


def _volume(name: str, value: str) -> float:
    try:
        volume = float(value)
    except ValueError:
        volume = math.nan
    if not (1e-3 <= volume <= 1e6 or (volume == 0 and name == VACANCY)):
        detail = f"The volume of {name} is {value!r}. Give Å³ per atom, from 0.001 to 1,000,000."
        raise _bad("volumes", detail)
    return volume


def _check_struct_enum(species: Sequence[str], arrows: bool, spins: bool, volumes: bool) -> None:
    if any(map(is_group, species)):
        cause = "has one atom for a site, and this job has groups of atoms"
    elif len(species) > _ENUMLIB_LABELS:
        cause = f"has one digit for a label, and this job has {len(species)} species"
    elif arrows or spins:
        cause = f"cannot hold this job's {'displacements' if arrows else 'spins'}"
    elif volumes:
        cause = "has one parent lattice for all structures, so volumes cannot scale them"
    else:
        return
    detail = f"struct_enum.out {cause}. Use another format, such as extxyz."
    raise RequestError("unsuitable_format", detail, "format")


def _pairs(field: str, entries: list[str], example: str) -> Iterator[tuple[str, str]]:
    seen = set()
    for entry in entries:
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
