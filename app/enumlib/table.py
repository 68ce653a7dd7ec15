"""The table that `enum.x` prints, written so that no failure reads as "no structures".

pymatgen ignores the exit status. It takes the last word of each numbered row after `RunTot` for a
count, and silence for 0. So until the list is complete, the last row is left open at a word that
is no integer, and pymatgen raises `ValueError` with that word. This holds even after SIGKILL.
"""

import sys
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from core.crystal.supercells import Supercell

FEWER = "Use smaller cells, or `superenum run`, which can select a part."
_HEADING = "Volume       CPU        #HNFs  #SNFs    #reduced    % dups      volTot      RunTot\n"


def as_one_word(cause: str) -> str:
    """Python shows the first 200 characters of a word that it cannot read as a number."""
    return "_".join(["SUPERENUM_REFUSED:", *cause.split()]).encode("ascii", "replace").decode()


def warn(message: str) -> None:
    print(f"enum.x (superenum): {message}", file=sys.stderr)


class Table:
    def __init__(self) -> None:
        self._size: int | None = None
        self._total = 0

    def start(self, size: int) -> None:
        _show(_HEADING + self._opening(size))

    def advance(self, size: int, cells: "Sequence[Supercell]") -> None:
        """Closes the rows before that of `size`. `cells` are those of the whole list."""
        while self._size is not None and self._size < size:
            _show(self._closing(cells) + self._opening(self._size + 1))

    def finish(self, cells: "Sequence[Supercell]") -> None:
        _show(self._closing(cells))
        if not self._total:
            _show("No structures exist at these sizes and concentrations.\n")

    def refuse(self, cause: str) -> None:
        warn(cause)
        if self._size is None:
            self.start(0)
        _show(f" {as_one_word(cause)}\n")

    def _opening(self, size: int) -> str:
        self._size = size
        return f"{size:4} {time.process_time():14.4f}"

    def _closing(self, cells: "Sequence[Supercell]") -> str:
        own = [cell for cell in cells if cell.size == self._size]
        hnfs, found = sum(c.multiplicity for c in own), sum(c.structures for c in own)
        snfs, repeats = len({cell.snf for cell in own}), 1 - len(own) / hnfs if own else 0
        self._total += found
        return f" {hnfs:8} {snfs:5} {len(own):9} {repeats:13.4f} {found:11} {self._total:11}\n"


def _show(text: str) -> None:
    print(text, end="", flush=True)
