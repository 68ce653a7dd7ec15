"""The symmetry that a CIF states: by operations, by symbol or by number."""

from dataclasses import dataclass

import gemmi

from app.readers.cif import space_groups
from app.readers.cif.operations import MOST_OPERATIONS, Group, generate, read_operation
from app.readers.cif.syntax import Block, Column
from app.readers.faults import bad_file, shown
from app.readers.numerals import as_whole
from core.arrays import FloatArray
from core.errors import Notice, too_large

_OPERATIONS = ("_space_group_symop_operation_xyz", "_symmetry_equiv_pos_as_xyz")
MAGNETIC = ("_space_group_symop_magn_operation_xyz", "_space_group_symop_magn_centering_xyz")
_HALL = ("_space_group_name_hall", "_symmetry_space_group_name_hall")
_SYMBOL = (
    "_space_group_name_h-m_alt",
    "_symmetry_space_group_name_h-m",
    "_space_group_name_h-m_full",
    "_space_group_name_h-m_ref",
    "_space_group_name_h-m",
)
_NUMBER = ("_space_group_it_number", "_symmetry_int_tables_number")

_SLIGHT_STRAIN = 2e-3
_MOST_STRAIN = 0.02


@dataclass(frozen=True)
class Setting:
    group: Group
    name: str
    line: int | None
    preferred: bool = True
    """Whether it is to be assumed where the atoms cannot decide."""


def settings_of(block: Block, lattice: FloatArray, notices: list[Notice]) -> list[Setting]:
    """The readings of the block's symmetry that fit its cell: one, unless the file is vague.

    Operations win over a Hall symbol, that over a Hermann-Mauguin symbol, and that over a number.
    """
    exact = _listed(block, notices) or _hall(block, notices)
    named = _named(block, required=exact is None, notices=notices)
    if exact:
        settings = [exact, *_rivals(exact, named, notices)]
    elif named:
        settings = named
    else:
        notices.append(
            Notice(
                "symmetry_assumed",
                "The CIF states no symmetry, so its atoms were taken as the whole cell (P 1). If "
                "they are only the asymmetric unit, add _space_group_name_H-M_alt.",
            )
        )
        return [Setting(generate([], None)[0], "P 1", None)]

    strains = [setting.group.strain(lattice) for setting in settings]
    least = strains[0] if exact else min(strains)
    if least > _SLIGHT_STRAIN:
        misfit = f"The cell's lengths and angles do not have the symmetry of {settings[0].name}"
        if least > _MOST_STRAIN:
            raise bad_file(f"{misfit}. Correct the cell or the symmetry.", settings[0].line)
        message = f"{misfit}, though nearly. The cell was kept as given, so less may be found."
        notices.append(Notice("cell_strained", message))
    allowed = max(least, _SLIGHT_STRAIN)
    return [s for s, strain in zip(settings, strains, strict=True) if strain <= allowed]


def other_origin(setting: Setting) -> Setting | None:
    """The same axes with the other origin choice, for the 24 groups that have two."""
    known = space_groups.identify(setting.group)
    if known is None or known.ext not in ("1", "2"):
        return None
    other = gemmi.SpaceGroup(f"{known.hm}:{3 - int(known.ext)}")
    group = space_groups.as_group(other.operations())
    return Setting(group, other.xhm(), setting.line) if group else None


def _listed(block: Block, notices: list[Notice]) -> Setting | None:
    columns: list[Column] = list(filter(None, [block.column(*_OPERATIONS)]))
    magnetic = not columns
    if magnetic:
        columns = list(filter(None, map(block.column, MAGNETIC)))
    if not columns:
        return None
    line = columns[0].line
    if (count := sum(map(len, columns))) > MOST_OPERATIONS:
        raise too_large(
            f"Line {line}: The CIF lists {count:,} symmetry operations, and the limit is "
            f"{MOST_OPERATIONS:,}. Give the conventional cell, which has 192 at most."
        )
    operations = [
        read_operation(text or "?", number)
        for column in columns
        for text, number in zip(column.values, column.lines, strict=True)
    ]
    group, lacking = generate(operations, line)
    if lacking and not magnetic:
        message = (
            f"The {count} symmetry operations from line {line} do not form a group, and were "
            f"completed to the {len(group)} that they generate. Check them for a mistyped one."
        )
        notices.append(Notice("operations_completed", message))
    return Setting(group, "the listed operations", line)


def _hall(block: Block, notices: list[Notice]) -> Setting | None:
    stated = block.value(*_HALL)
    if stated is None:
        return None
    symbol, line = stated
    if group := space_groups.by_hall_symbol(symbol):
        return Setting(group, f"the Hall symbol {shown(symbol)}", line)
    if not block.value(*_SYMBOL, *_NUMBER):
        raise bad_file(
            f"{shown(symbol)} is not a Hall symbol. Correct it, or list the operations.", line
        )
    message = f"{shown(symbol)} at line {line} is not a Hall symbol, and was passed over."
    notices.append(Notice("symmetry_disagrees", message))
    return None


def _named(block: Block, required: bool, notices: list[Notice]) -> list[Setting]:
    """The settings that the symbol, or else the number, allows."""
    symbol, number = block.value(*_SYMBOL), block.value(*_NUMBER)
    by_symbol = space_groups.by_symbol(symbol[0]) if symbol else []
    by_number = space_groups.by_number(as_whole(number[0]) or 0) if number else []
    source = symbol if by_symbol else number if by_number else symbol or number
    if source is None:
        return []
    if required and not (by_symbol or by_number):
        raise bad_file(
            f"{shown(source[0])} is not a known space group. Give a symbol such as 'F d -3 m :2', "
            "a number from 1 to 230, or the operations.",
            source[1],
        )
    if required and symbol and number and not (by_symbol and by_number):
        unknown = number if by_symbol else symbol
        message = (
            f"{shown(unknown[0])} at line {unknown[1]} is not a known space group, so "
            f"{shown(source[0])} at line {source[1]} was used."
        )
        notices.append(Notice("symmetry_disagrees", message))
    if required and by_symbol and by_number and by_symbol[0].number != by_number[0].number:
        raise bad_file(
            f"{shown(source[0])} is space group {by_symbol[0].number}, but the file also gives "
            f"the number {by_number[0].number}. Correct one of them.",
            source[1],
        )
    found = by_symbol or by_number
    if code := block.value("_space_group_it_coordinate_system_code"):
        found = space_groups.with_choice(found, code[0][0])
    distinct: dict[object, Setting] = {}
    for entry in found:
        if group := space_groups.as_group(entry.operations()):
            setting = Setting(group, entry.xhm(), source[1], entry.hm == found[0].hm)
            distinct.setdefault(group.elements, setting)
    return list(distinct.values())


def _rivals(exact: Setting, named: list[Setting], notices: list[Notice]) -> list[Setting]:
    """Warns if the name is of another group. A list that is only a part of it may be cut short."""
    if not named or any(exact.group.elements == setting.group.elements for setting in named):
        return []
    larger = [setting for setting in named if exact.group.elements < setting.group.elements]
    if larger:
        return [Setting(s.group, s.name, s.line, preferred=False) for s in larger]
    known = space_groups.identify(exact.group)
    stated = gemmi.find_spacegroup_by_name(named[0].name)
    if exact.group.crystal_class != named[0].group.crystal_class or (
        known and stated and known.number != stated.number
    ):
        message = (
            f"Line {named[0].line} names {named[0].name}, which is not the group of {exact.name} "
            f"at line {exact.line}{f' ({known.xhm()})' if known else ''}. The name was passed over."
        )
        notices.append(Notice("symmetry_disagrees", message))
    return []
