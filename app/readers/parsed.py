"""What reading a file gives."""

from dataclasses import dataclass
from typing import Any

from core.errors import Notice


@dataclass(frozen=True)
class Parsed:
    request: dict[str, Any]
    """JSON. Where the file names no sizes it holds `parent`, and `charges` if they are known."""
    format: str
    """One of cif, poscar, extxyz, pymatgen, struct_enum.in and request."""
    warnings: list[Notice]
