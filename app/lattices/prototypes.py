"""The named lattices: each one's conventional cell, and its kinds of site."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from core.arrays import FloatArray

Point = tuple[float, float, float]

CENTRINGS: dict[str, tuple[Point, Point, Point]] = {
    "P": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    "F": ((0, 0.5, 0.5), (0.5, 0, 0.5), (0.5, 0.5, 0)),
    "I": ((-0.5, 0.5, 0.5), (0.5, -0.5, 0.5), (0.5, 0.5, -0.5)),
}
"""The primitive vectors, in fractions of the conventional ones."""

_SHEET_HEIGHT = 20.0


@dataclass(frozen=True)
class Prototype:
    description: str
    example: str
    sites: dict[str, list[Point]]
    """The positions in one primitive cell, in fractions of the conventional one."""
    centring: str = "P"
    bond: float | None = None
    """The distance between the last two kinds of site (or in the only one), over a.

    None for the lattices of metals, which are sized by volume.
    """
    hexagonal: bool = False
    ratio: float | None = None
    """The usual c/a, where symmetry leaves it free."""
    sheet: bool = False

    @property
    def constants(self) -> list[str]:
        return ["a", "c"] if self.ratio else ["a"]

    def vectors(self, a: float, c: float | None = None) -> FloatArray:
        """The conventional cell."""
        height = _SHEET_HEIGHT if self.sheet else c or a * (self.ratio or 1)
        second = [-a / 2, a * sqrt(3) / 2, 0] if self.hexagonal else [0, a, 0]
        return np.array([[a, 0, 0], second, [0, 0, height]], dtype=float)


_ORIGIN: list[Point] = [(0, 0, 0)]
_MIDDLE: list[Point] = [(0.5, 0.5, 0.5)]
_QUARTER: list[Point] = [(0.25, 0.25, 0.25)]
_LAYER: list[Point] = [(0, 0, 0.5)]
_IDEAL = sqrt(8 / 3)
_TETRAHEDRAL = sqrt(3) / 4


def _close_packed(height: float) -> list[Point]:
    return [(1 / 3, 2 / 3, height), (2 / 3, 1 / 3, height + 0.5)]


PROTOTYPES = {
    "fcc": Prototype("Face-centred cubic, as copper", "Cu,Au", {"A": _ORIGIN}, "F"),
    "bcc": Prototype("Body-centred cubic, as iron", "Fe,Cr", {"A": _ORIGIN}, "I"),
    "hcp": Prototype(
        "Hexagonal close-packed, as magnesium",
        "Mg,Cd",
        {"A": _close_packed(0.25)},
        hexagonal=True,
        ratio=_IDEAL,
    ),
    "sc": Prototype("Simple cubic, as polonium", "Po,Bi", {"A": _ORIGIN}),
    "diamond": Prototype("Diamond, as silicon", "Si,Ge", {"A": _ORIGIN + _QUARTER}, "F"),
    "rocksalt": Prototype("Rock salt, AX", "Mg,Ni/O", {"A": _ORIGIN, "X": _MIDDLE}, "F", 0.5),
    "cscl": Prototype(
        "Caesium chloride or B2, AX", "Ni,Co/Al", {"A": _ORIGIN, "X": _MIDDLE}, "P", sqrt(3) / 2
    ),
    "zincblende": Prototype(
        "Zinc blende, AX", "Ga,In/As", {"A": _ORIGIN, "X": _QUARTER}, "F", _TETRAHEDRAL
    ),
    "wurtzite": Prototype(
        "Wurtzite, AX",
        "Al,Ga/N",
        {"A": _close_packed(0), "X": _close_packed(3 / 8)},
        bond=3 / 8 * _IDEAL,
        hexagonal=True,
        ratio=_IDEAL,
    ),
    "fluorite": Prototype(
        "Fluorite, AX2",
        "Ce,Zr/O",
        {"A": _ORIGIN, "X": [*_QUARTER, (0.75, 0.75, 0.75)]},
        "F",
        _TETRAHEDRAL,
    ),
    "perovskite": Prototype(
        "Cubic perovskite, ABX3",
        "Pb/Zr,Ti/O",
        {"A": _ORIGIN, "B": _MIDDLE, "X": [(0.5, 0.5, 0), (0.5, 0, 0.5), (0, 0.5, 0.5)]},
        bond=0.5,
    ),
    "square": Prototype(
        "A square sheet, as one layer of fcc (100)", "Cu,Au", {"A": _LAYER}, bond=1, sheet=True
    ),
    "triangular": Prototype(
        "A triangular sheet, as one layer of fcc (111)",
        "Pt,Ni",
        {"A": _LAYER},
        bond=1,
        hexagonal=True,
        sheet=True,
    ),
    "honeycomb": Prototype(
        "A honeycomb sheet, as graphene",
        "C,N",
        {"A": [(1 / 3, 2 / 3, 0.5), (2 / 3, 1 / 3, 0.5)]},
        bond=1 / sqrt(3),
        hexagonal=True,
        sheet=True,
    ),
}
