"""What to type next: a remedy's patch as flags, and the flag that sets a field."""

import json
import shlex
from collections.abc import Callable, Iterator
from typing import Any

from superenum import Error, Remedy, SuperenumWarning
from superenum._patches import Json, effective
from superenum._request import CELL_FIELDS

Spelling = Callable[[Any], list[str]]
"""The values that a flag takes for a field, one for each time that the flag is given."""


def _one(value: Any) -> list[str]:
    return [str(value)]


def _numbers(values: Any) -> list[str]:
    return [",".join(str(value) for value in values)]


def _range(value: Any) -> str:
    if not isinstance(value, dict):
        return str(value)
    low, high = value.get("min", ""), value.get("max", "")
    return str(low) if low == high else f"{low}..{high}"


def _pairs(values: Json) -> list[str]:
    return [",".join(f"{name}={_range(value)}" for name, value in values.items())]


def _ratios(ratios: Json) -> list[str]:
    return [f"{name}={_pairs(parts)[0].replace('=', ':')}" for name, parts in ratios.items()]


def _matrix(rows: list[Any]) -> str:
    if isinstance(rows[0], list):
        return ",".join(str(entry) for row in rows for entry in row)
    return "x".join(map(str, rows))


_VALUED: dict[str, tuple[str, Spelling]] = {
    "sizes.of": ("--sizes-of", _one),
    "sizes": ("--sizes", lambda sizes: [_range({"min": 1, **sizes})]),
    "supercells": ("--supercell", lambda cells: [_matrix(cell) for cell in cells]),
    "choose_supercell.max_atoms": ("--max-atoms", _one),
    "choose_supercell.min_atoms": ("--min-atoms", _one),
    "choose_supercell.count": ("--cells", _one),
    "composition": ("--composition", _pairs),
    "counts": ("--counts", _pairs),
    "ratios": ("--ratio", _ratios),
    "charges": ("--charges", _pairs),
    "occupancy_tolerance": ("--occupancy-tolerance", _one),
    "min_distances": (
        "--min-distance",
        lambda rules: [f"{'-'.join(rule['between'])}={rule['distance']}" for rule in rules],
    ),
    "merge_distance": ("--merge-distance", _one),
    "symmetry.tolerance": ("--tolerance", _one),
    "displacements.counts": ("--displace", _pairs),
    "displacements.directions": ("--direction", lambda rows: [_numbers(row)[0] for row in rows]),
    "displacements.amplitude": ("--amplitude", _one),
    "spins.moments": ("--spins", _pairs),
    "spins.net_moment": ("--net-moment", _one),
    **{f"select.{name}": (f"--{name}", _one) for name in ("seed", "weighting", "search", "steps")},
    "select.cutoffs": ("--cutoffs", _numbers),
    "timeout_seconds": ("--timeout", _one),
    "name": ("--name", _one),
}
_SWITCHES: list[tuple[str, Any, str]] = [
    ("parent.pbc", [True, True, False], "--surface"),
    ("keep_superperiodic", True, "--keep-superperiodic"),
    ("keep_superperiodic", False, "--drop-superperiodic"),
    ("avoid_overlap", True, "--avoid-overlap"),
    ("avoid_overlap", False, "--allow-overlap"),
    ("charge_neutral", True, "--charge-neutral"),
    ("pool_equal_sites", True, "--pool-equal-sites"),
    ("merge_label_exchange", True, "--merge-label-exchange"),
    ("symmetry.proper_only", True, "--proper-only"),
]
_OTHERS = {
    **{name: f"--{name}" for name in ("mix", "replace", "adsorb", "freeze", "url", "key")},
    **{name: f"--{name}" for name in ("species", "conventional")},
    **dict.fromkeys(("a", "c"), "--lattice-constant"),
    **{"sublattices": "--sublattice", "select.model": "--model", "max_atoms": "--max-atoms"},
}
_BY_CODE = {
    "unauthorized": "Give the key with --key or SUPERENUM_KEY.",
    "not_found": "`superenum jobs list` shows the jobs.",
    "no_clusters": "--mix allows other species on a site.",
    "unknown_species": "--mix allows other species on a site.",
}
_LONGEST_SHOWN = 300


def flag_for(field: str | None) -> str | None:
    """The flag that sets this field, or a field that holds it."""
    flags = {path: flag for path, (flag, _) in _VALUED.items()} | _OTHERS
    flags |= {path: flag for path, _, flag in reversed(_SWITCHES)}
    return next((flag for path, flag in flags.items() if f"{field}.".startswith(f"{path}.")), None)


def advice(fault: Error | SuperenumWarning) -> Iterator[str]:
    """Each remedy with its flags, or else the flag that the fault is about."""
    for remedy in fault.remedies:
        flags = shlex.join(as_flags(remedy, fault.request))
        if len(flags) > _LONGEST_SHOWN:
            yield f"{remedy.message} With --json, `remedies` has the flags for that."
        else:
            yield f"{remedy.message} Use {flags}{_in_place_of(remedy, fault.request or {})}"
    if fault.code in _BY_CODE:
        yield _BY_CODE[fault.code]
    elif not fault.remedies and fault.field == "select":
        yield "The flags for this are --first, --random, --lowest-energy and --sqs."
    elif not fault.remedies and (flag := flag_for(fault.field)):
        yield f"The flag for this is {flag}."


def as_flags(remedy: Remedy, request: Json | None) -> list[str]:
    """They replace the command's flags of the same names. `--patch` takes what no flag can say."""
    after, rest = remedy.apply(request or {}), effective(remedy.patch, request)
    words = _selection(after.get("select") or {}, rest.get("select") or {})
    if any(rest.get(field) for field in CELL_FIELDS):  # One kind of cell displaces the others.
        rest = {k: v for k, v in rest.items() if v is not None or k not in CELL_FIELDS}
    for path, value, flag in _SWITCHES:
        if _at(rest, path) == value:
            words.append(flag)
            _remove(rest, path)
    for path, (flag, spell) in _VALUED.items():
        if (change := _at(rest, path)) not in (None, {}, []) and not _removes(change):
            words += [word for text in spell(_at(after, path)) for word in (flag, text)]
            _remove(rest, path)
    rest = {name: value for name, value in rest.items() if value != {}}
    return [*words, "--patch", json.dumps(rest, separators=(",", ":"))] if rest else words


def _selection(select: Json, change: Json) -> list[str]:
    """Takes the method and the count out of the change."""
    if not any([change.pop("method", None), change.pop("count", None)]):
        return []
    if select["method"] == "random":  # Its flag forgets a file's seed.
        change |= {name: select[name] for name in ("seed", "weighting") if name in select}
    return [
        f"--{select['method'].replace('_', '-')}",
        *(_one(select["count"]) if select.get("count") else ()),
    ]


def _in_place_of(remedy: Remedy, request: Json) -> str:
    """The flags that cannot be given together with the remedy's."""
    after, gone = remedy.apply(request), []
    if any(after.get(field) for field in CELL_FIELDS):
        fields = [field for field in CELL_FIELDS if request.get(field) and not after.get(field)]
        gone = [flag_for(f"{field}.max_atoms") for field in fields]
    before, now = _at(request, "select.method"), _at(after, "select.method")
    if before and now and before != now:
        gone.append(f"--{before.replace('_', '-')}")
    return f" in place of any {' or '.join(map(str, gone))}" if gone else ""


def _at(document: Any, path: str) -> Any:
    for name in path.split("."):
        document = document.get(name) if isinstance(document, dict) else None
    return document


def _remove(document: Json, path: str) -> None:
    section, _, name = path.rpartition(".")
    del (document[section] if section else document)[name]


def _removes(change: Any) -> bool:
    return isinstance(change, dict) and any(v is None or _removes(v) for v in change.values())
