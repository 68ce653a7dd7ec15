"""Symmetry operations in the notation `-y,x-y,z+1/2`, and the groups that they generate."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from app.readers.faults import bad_file, shown
from core.arrays import FloatArray, IntArray

MOST_OPERATIONS = 1536
"""Eight times the most that a conventional cell has, to allow for a doubled one."""

_NUMBER = r"(?:[0-9]{1,9}(?:\.[0-9]*)?|\.[0-9]+)(?:/[1-9][0-9]{0,3})?"
_TERM = re.compile(rf"([+-]?)(?:({_NUMBER})\*?)?([xyz])?")

Operation = list[list[Fraction]]
"""Three rows: the factors on x, y and z, and the shift."""


@dataclass(frozen=True)
class Group:
    """Takes a fractional column x to `rotations @ x + shifts`. The identity is first."""

    rotations: IntArray
    shifts: FloatArray

    def __len__(self) -> int:
        return len(self.rotations)

    def images(self, point: FloatArray) -> FloatArray:
        result: FloatArray = self.rotations @ point + self.shifts
        return result

    def images_of_all(self, points: FloatArray) -> FloatArray:
        """One set of rows for each operation."""
        result: FloatArray = points @ self.rotations.transpose(0, 2, 1) + self.shifts[:, None]
        return result

    def strain(self, lattice: FloatArray) -> float:
        """The greatest relative change that a rotation makes to the metric; 0 if the cell fits."""
        metric = lattice @ lattice.T
        turned = self.rotations.transpose(0, 2, 1) @ metric @ self.rotations
        lengths = np.sqrt(metric.diagonal())
        return float(np.abs((turned - metric) / np.outer(lengths, lengths)).max())

    @cached_property
    def elements(self) -> frozenset[tuple[int, ...]]:
        """Equal for two listings of the same operations."""
        shifts = np.rint(self.shifts * 10_080).astype(np.int64) % 10_080
        return frozenset(map(tuple, np.hstack([self.rotations.reshape(-1, 9), shifts]).tolist()))

    @cached_property
    def crystal_class(self) -> list[tuple[int, int]]:
        """The trace and determinant of each rotation, which no change of axes or origin alters."""
        rotations = np.unique(self.rotations, axis=0)
        determinants = np.rint(np.linalg.det(rotations)).astype(int).tolist()
        return sorted(
            zip(np.trace(rotations, axis1=1, axis2=2).tolist(), determinants, strict=True)
        )


def read_operation(text: str, line: int | None) -> Operation:
    """A fourth entry of ±1, the time reversal of a magnetic group, is dropped."""
    parts = "".join(text[:200].lower().split()).split(",")
    if len(parts) == 4 and parts[3] in ("1", "+1", "-1"):
        parts.pop()
    rows = [row for part in parts if (row := _read_row(part))]
    if len(rows) == len(parts) == 3 and len(text) <= 200:
        rotation = np.array([row[:3] for row in rows], dtype=float)
        whole = (rotation == np.rint(rotation)).all() and np.abs(rotation).max() < 10
        if whole and abs(abs(np.linalg.det(rotation)) - 1) < 1e-6:
            return rows
    raise bad_file(
        f"{shown(text)} is not a symmetry operation. Write it like '-y,x-y,z+1/2'.", line
    )


def _read_row(text: str) -> list[Fraction] | None:
    row = [Fraction()] * 4
    for term in re.findall(r"[+-]?[^+-]*", text.replace("+-", "-"))[:-1]:
        match = _TERM.fullmatch(term)
        if not match or not (match[2] or match[3]):
            return None
        value = _exact(match[2] or "1")
        row["xyz".index(match[3]) if match[3] else 3] += -value if match[1] == "-" else value
    return row if text else None


def _exact(number: str) -> Fraction:
    """0.333 and 0.6667 are thirds."""
    top, _, bottom = number.partition("/")
    value = Fraction(top) / int(bottom or 1)
    if "." not in top:
        return value
    for denominator in (12, 24, 48):
        near = Fraction(round(value * denominator), denominator)
        if abs(near - value) < (0.007 if len(top.partition(".")[2]) == 2 else 0.001):
            return near if denominator == 12 or abs(near - value) < 0.001 else value
    return value.limit_denominator(1000)


def generate(operations: Sequence[Operation], line: int | None) -> tuple[Group, int]:
    """The group that the operations generate, and how many of its members they lack.

    The identity comes first, then the listed operations in their order, then the rest.
    """
    scale = math.lcm(*(row[3].denominator for operation in operations for row in operation))
    broken = bad_file(
        f"The symmetry operations do not form a space group: their products exceed "
        f"{MOST_OPERATIONS:,} operations. Look for a mistyped one, or remove them and give the "
        "group's symbol.",
        line,
    )
    if scale > 10**9:
        raise broken
    identity = (1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0)
    given = dict.fromkeys([identity, *(_scaled(operation, scale) for operation in operations)])
    members = {identity: None}
    generators: list[IntArray] = []
    for operation in given:
        if operation in members:
            continue
        generators.append(np.array([*operation, 0, 0, 0, 1]).reshape(4, 4))
        fresh = list(members)
        while fresh:
            products = (np.reshape(fresh, (-1, 1, 3, 4)) @ np.array(generators)).reshape(-1, 3, 4)
            products[:, :, 3] %= scale
            found = dict.fromkeys(map(tuple, products.reshape(-1, 12).tolist()))
            fresh = [product for product in found if product not in members]
            members |= dict.fromkeys(fresh)
            if len(members) > MOST_OPERATIONS or np.abs(products[:, :, :3]).max() > 100:
                raise broken
    table = np.reshape(list(given | members), (-1, 3, 4))
    return Group(table[:, :, :3], table[:, :, 3] / scale), len(members) - len(given)


def _scaled(operation: Operation, scale: int) -> tuple[int, ...]:
    return tuple(int(value) for *row, shift in operation for value in (*row, shift % 1 * scale))
