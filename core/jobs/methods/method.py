"""What each way of selecting provides: `listed`, `sampled` and `scored`."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from core.errors import Notice
from core.jobs.protocol import Findings, Unit


@dataclass(frozen=True)
class Schedule:
    """The answer of a method's `schedule`."""

    units: list[Unit]
    to_store: int
    score: Any = None
    """For the context."""
    notes: dict[str, Any] = field(default_factory=dict)
    """Entries for the ledger's state. With `gather`, that names the method to gather receipts."""
    warnings: tuple[Notice, ...] = ()
    proved: bool | None = True
    """None where only `Findings` can say."""
    held: bytes = b""
    """For the first `gather`."""


class Gathered(NamedTuple):
    """The answer of a method's `gather`, which is given what each receipt carries, in order."""

    held: bytes
    """Given back with the next receipt."""
    more_units: tuple[Unit, ...] = ()
    findings: Findings | None = None
