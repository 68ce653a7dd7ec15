"""What passes between the science and whoever runs and stores a job.

`scheduling.prepare` cuts a plan into units. `execute.run_unit` runs one, anywhere and any number of
times, with the same outcome. `ledger.settle` takes the outcomes' receipts in the units' order and
may add units at the end. The job is complete, and verified, when every unit is settled and the
chunks hold `Work.to_store` structures. All `bytes` here are opaque, versioned and checksummed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from core.crystal.supercells import Supercell
from core.errors import Notice
from core.jobs.planning.summary import Summary
from core.storage.chunk_writer import Chunk

ORDER_VERSION = 1
"""Raised by a release that lists a new job's structures in another order."""


@dataclass(frozen=True)
class Unit:
    spec: bytes
    weight: float
    """Its share of the job's work. A job's weights, added units included, sum to about 1."""


@dataclass(frozen=True)
class Work:
    summary: Summary
    catalog: bytes
    """For `read_catalog`: needed for as long as the structures are kept."""
    supercells: Sequence[Supercell]
    context: bytes
    """For `run_unit`: needed until the job ends."""
    units: list[Unit]
    ledger: bytes
    """For the first `settle`."""
    to_store: int
    """Exact, unless `Findings` correct it before anything is stored."""


@dataclass(frozen=True)
class Outcome:
    chunks: list[Chunk]
    """In order. They follow those of the unit before. There may be none."""
    receipt: bytes


@dataclass(frozen=True)
class Findings:
    """What only the search could tell."""

    to_store: int | None = None
    """The exact number to store, where the plan had only a bound or a guess."""
    summary: dict[str, Any] = field(default_factory=dict)
    """Fields that replace those of the summary's JSON, such as `total` and `proved`."""
    warnings: tuple[Notice, ...] = ()
    """They follow the summary's own."""
    supercells: dict[int, int] | None = None
    """The structures of each supercell that has any."""


@dataclass(frozen=True)
class Settlement:
    ledger: bytes
    more_units: list[Unit]
    findings: list[Findings]
    """To be applied to the job, in order."""
