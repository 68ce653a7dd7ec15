"""The tabulated settings that a space group's symbol or number may stand for."""

import re
import warnings
from collections import defaultdict
from functools import cache

import gemmi
import numpy as np
import spglib

from app.readers.cif.operations import Group

# ICSD marks the origin with S (first choice) or Z (at the centre, the second).
_SUFFIXES = {
    "s": "1",
    "z": "2",
    "o1": "1",
    "o2": "2",
    "h": "H",
    "hr": "H",
    "r": "R",
    "rs": "R",
    "rr": "R",
}
_STATED = re.compile(r":\s*([12hr])|\(?origin\s*(?:choice)?\s*([12])\)?|\(?(hex|rhomb)[a-z ]*\)?")
_NUMBER_NOTE = re.compile(r"\(\s*(?:no\.?|#)\s*[0-9]+\s*\)|\s\([0-9]{2,3}\)|#\s*[0-9]+")


def by_symbol(symbol: str) -> list[gemmi.SpaceGroup]:
    """The settings that a Hermann-Mauguin symbol allows: short or full, old or new."""
    text, choice = _NUMBER_NOTE.sub("", symbol[:80].lower()), ""
    if stated := _STATED.search(text):
        choice = (stated[1] or stated[2] or stated[3])[0].upper()
        text = text[: stated.start()]
    key = _key(text)
    if key.isdigit():
        return with_choice(by_number(int(key)), choice)
    for suffix, meaning in {"": choice, **_SUFFIXES}.items():
        if key.endswith(suffix) and (found := _symbols().get(key.removesuffix(suffix))):
            return with_choice(found, meaning)
    return []


def by_number(number: int) -> list[gemmi.SpaceGroup]:
    return [setting for setting in _settings() if setting.number == number]


def with_choice(settings: list[gemmi.SpaceGroup], choice: str) -> list[gemmi.SpaceGroup]:
    """Those with origin `1` or `2`, or axes `H` or `R`; all, where the group has no such choice."""
    return [setting for setting in settings if setting.ext == choice.upper()] or settings


def by_hall_symbol(symbol: str) -> Group | None:
    try:
        operations = gemmi.symops_from_hall(symbol[:80].replace("_", " "))
    except (RuntimeError, ValueError):
        return None
    return as_group(operations)


def as_group(operations: gemmi.GroupOps) -> Group | None:
    """None if the rotations are not whole, as after a change to axes that they do not keep."""
    members = list(operations)
    rotations = np.array([member.rot for member in members], dtype=np.int64)
    if not members or (rotations % gemmi.Op.DEN).any():
        return None
    shifts = np.array([member.tran for member in members]) / gemmi.Op.DEN
    return Group(rotations // gemmi.Op.DEN, shifts % 1)


def identify(group: Group) -> gemmi.SpaceGroup | None:
    """The tabulated setting with exactly these operations, if there is one."""
    shifts = group.shifts * gemmi.Op.DEN
    if len(group) > 192 or not np.allclose(shifts, np.rint(shifts)):
        return None
    members = []
    for rotation, shift in zip(group.rotations, np.rint(shifts).astype(int), strict=True):
        member = gemmi.Op()
        member.rot, member.tran = (rotation * gemmi.Op.DEN).tolist(), shift.tolist()
        members.append(member)
    return gemmi.find_spacegroup_by_ops(gemmi.GroupOps(members))


def _key(symbol: str) -> str:
    return re.sub(r"[\s_()~{}$]", "", symbol.lower())


@cache
def _settings() -> list[gemmi.SpaceGroup]:
    return list(gemmi.spacegroup_table_itb())


@cache
def _symbols() -> dict[str, list[gemmi.SpaceGroup]]:
    """gemmi has the most settings; spglib adds the full symbols and those with an e glide."""
    spellings: dict[str, set[str]] = defaultdict(set)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        kinds = [spglib.get_spacegroup_type(number) for number in range(1, 531)]
    for kind in filter(None, kinds):
        setting = gemmi.find_spacegroup_by_ops(gemmi.symops_from_hall(kind.hall_symbol))
        spellings[setting.xhm()] |= {kind.international_full, kind.international.split("=")[-1]}
    table: dict[str, list[gemmi.SpaceGroup]] = defaultdict(list)
    for setting in gemmi.spacegroup_table():
        names = spellings[setting.xhm()] | {setting.hm}
        if setting.crystal_system_str() == "monoclinic":
            names.add(" ".join(word for word in setting.hm.split() if word != "1"))
        if setting.crystal_system_str() == "cubic":
            names |= {name.replace("-3", "3") for name in names}
        for key in set(map(_key, names)):
            table[key].append(setting)
    return dict(table)
