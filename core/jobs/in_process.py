"""A whole job in this process, with no queue or database."""

from collections import deque
from collections.abc import Iterator

from core.jobs.execute import run_unit
from core.jobs.ledger import settle
from core.jobs.protocol import Findings, Work
from core.storage.chunk_writer import Chunk


def run_all(work: Work, findings: list[Findings] | None = None) -> Iterator[Chunk]:
    """What the search finds out is added to `findings`."""
    ledger, units = work.ledger, deque(work.units)
    while units:
        outcome = run_unit(work.context, units.popleft().spec, lambda: False)
        settlement = settle(ledger, outcome.receipt)
        ledger = settlement.ledger
        units.extend(settlement.more_units)
        if findings is not None:
            findings += settlement.findings
        yield from outcome.chunks
