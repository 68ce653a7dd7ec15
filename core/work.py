"""What passes between the science and whoever runs and stores a job.

`units.prepare` cuts a plan into units. `execute.run_unit` runs one, anywhere and any number of
times, with the same outcome. `ledger.settle` takes the outcomes' receipts in the units' order and
may add units at the end. The job is complete, and verified, when every unit is settled and the
chunks hold `Work.to_store` structures. All `bytes` here are opaque, versioned and checksummed.
"""

from dataclasses import dataclass

from core.problem import Matrix
from core.summary import Summary

ORDER_VERSION = 1
"""Raised by a release that lists a new job's structures in another order."""


@dataclass(frozen=True, slots=True)
class Supercell:
    """A supercell, and all that fixes the order of its sites. Matrices hold vectors as rows."""

    id: int
    size: int
    matrix: Matrix
    """The output basis, in units of the catalog's lattice."""
    hnf: Matrix
    """Upper triangular: the transpose of the paper's, whose vectors are columns."""
    snf: tuple[int, ...]
    generators: Matrix
    """Translation number (i * snf[1] + j) * snf[2] + k is (i, j, k) times this matrix."""
    multiplicity: int
    """Superlattices equivalent to this one, itself included."""
    rotations: int
    """Point operations of the parent that map this superlattice onto itself."""
    structures: int
    """Unique structures that exist in it. May pass 64 bits."""


@dataclass(frozen=True)
class Unit:
    spec: bytes
    weight: float
    """Its share of the job's work. A job's weights, added units included, sum to about 1."""


@dataclass(frozen=True)
class Work:
    summary: Summary
    catalog: bytes
    """For `Catalog.from_bytes`: needed for as long as the structures are kept."""
    supercells: list[Supercell]
    context: bytes
    """For `run_unit`: needed until the job ends."""
    units: list[Unit]
    ledger: bytes
    """For the first `settle`."""
    to_store: int


@dataclass(frozen=True)
class Chunk:
    """Consecutive structures of the stored list, about 64 kB at most."""

    data: bytes
    count: int
    min_size: int
    max_size: int
    formulas: str
    """The `formula_tag` of each of its compositions, separated by spaces."""


@dataclass(frozen=True)
class Outcome:
    chunks: list[Chunk]
    """In order. They follow those of the unit before. There may be none."""
    receipt: bytes


@dataclass(frozen=True)
class Settlement:
    ledger: bytes
    more_units: list[Unit]
