"""`makestr.x`: rows of a `struct_enum.out`, ours or enumlib's, as `vasp.NNNNNN` files."""

import itertools
import sys
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from app.enumlib.short_basis import short_basis
from core.arrays import FloatArray

_USAGE = "Give the file and the rows to build, as in: makestr.x struct_enum.out 1 10"
_GEOMETRY, _LABELING = slice(8, 26), 26
"""The columns of the SNF, HNF and left transform, and that of the labels."""


class _RefusalError(Exception):
    pass


def run(arguments: Sequence[str]) -> int:
    # pymatgen adds "-input" if our path holds ".py", as it does under pyenv.
    words = [word for word in arguments if word != "-input"]
    try:
        if len(words) not in (2, 3) or not all(word.isdecimal() for word in words[1:]):
            raise _RefusalError(_USAGE)
        if Path("spectators.in").exists():
            raise _RefusalError("spectators.in is not read. List those sites in struct_enum.in.")
        _write(Path(words[0]), int(words[1]), int(words[-1]))
    except _RefusalError as error:
        cause = str(error)
    except OSError as error:
        cause = f"{error.filename or words[0]} cannot be used: {error.strerror}."
    except (ValueError, IndexError, StopIteration, OverflowError):
        cause = f"{words[0]} is not a whole struct_enum.out. Run enum.x again."
    else:
        return 0
    print(f"makestr.x (superenum): {cause}", file=sys.stderr)
    return 1


def _write(source: Path, first: int, last: int) -> None:
    """Rows count from 1. As in enumlib, 0 to N - 1 stands for the first N."""
    if first > last:
        raise _RefusalError(f"The rows run from {first} to {last}. Give the smaller first.")
    start, wanted = max(first, 1) - 1, last - first + 1
    with source.open(encoding="latin-1") as file:
        lines = (line for line in file if line.strip() and not line.lstrip().startswith("#"))
        parent = _Parent(lines)
        for line in itertools.islice(lines, start, start + wanted):
            words = line.split()
            Path(f"vasp.{int(words[0]):06}").write_text(parent.poscar(words), encoding="latin-1")
            wanted -= 1
    if wanted:
        raise _RefusalError(f"{source} ends before row {start + last - first + 1}. Ask for fewer.")


class _Parent:
    def __init__(self, lines: Iterator[str]) -> None:
        """Takes the header from the lines, and leaves the rows."""

        def vectors(count: int) -> FloatArray:
            return np.array([next(lines).split()[:3] for _ in range(count)], dtype=float)

        self._title = next(lines).strip()
        self._surface = next(lines).strip().lower().startswith("s")
        self._lattice = vectors(3)
        self._positions = vectors(int(next(lines).split()[0]))
        self._kinds = int(next(lines).partition("-")[0])
        if "arrows" in next(line for line in lines if line.split()[0] == "start"):
            raise _RefusalError("Arrows are not built here. Use `superenum run` with --displace.")
        self._sites = lru_cache(maxsize=64)(self._supercell)

    def poscar(self, words: list[str]) -> str:
        """With no line of names, and a count for every label, even one that is absent."""
        vectors, sites = self._sites(tuple(map(int, words[_GEOMETRY])))
        labels = [ord(digit) - ord("0") for digit in words[_LABELING]]
        groups: list[list[str]] = [[] for _ in range(max(self._kinds, max(labels) + 1))]
        for label, site in zip(labels, sites, strict=True):
            groups[label].append(site)
        counts = " ".join(f"{len(group):3}" for group in groups)
        heading = f"{self._title} str #: {words[0]}\n1.00\n{vectors}{counts}\nDirect\n"
        return heading + "".join(itertools.chain(*groups))

    def _supercell(self, columns: tuple[int, ...]) -> tuple[str, list[str]]:
        """The lines of its vectors, and of its sites in the order of a labeling."""
        snf, hnf, left = columns[:3], np.zeros((3, 3), np.int64), np.reshape(columns[9:], (3, 3))
        hnf[np.tril_indices(3)] = columns[3:9]
        if not 0 < np.prod(snf) == hnf.diagonal().prod() <= 10**6:
            raise ValueError
        steps = np.indices(hnf.diagonal().tolist()).reshape(3, -1).T
        steps = steps[np.argsort(np.ravel_multi_index(tuple((steps @ left.T % snf).T), snf))]
        cell = short_basis(hnf.T @ self._lattice, self._surface)
        positions = (self._positions[:, None] + steps @ self._lattice).reshape(-1, 3)
        coords = positions @ np.linalg.inv(cell)
        periodic = coords[:, int(self._surface) :]
        periodic[:] = periodic.round(12) % 1
        return "".join(_lines(cell)), _lines(coords)


def _lines(vectors: FloatArray) -> list[str]:
    return [f"{x:18.12f} {y:17.12f} {z:17.12f}\n" for x, y, z in (vectors.round(12) + 0.0).tolist()]
