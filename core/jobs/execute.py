"""Running one unit. The outcome depends on nothing but the context and the spec."""

from collections.abc import Callable
from typing import Any

from core.jobs.methods import listed, sampled, scored, surveyed
from core.jobs.protocol import Outcome
from core.jobs.units import searching
from core.jobs.units.run import Run
from core.jobs.units.specs import read_context
from core.storage.envelope import unseal

_RUNNERS: dict[str, Callable[[Run, Any, memoryview], None]] = {
    **listed.RUNNERS,
    **sampled.RUNNERS,
    **scored.RUNNERS,
    **searching.RUNNERS,
    **surveyed.RUNNERS,
}
"""By the kind that a spec starts with. Each is given the spec's head and body."""


def run_unit(context: bytes, spec: bytes, should_stop: Callable[[], bool]) -> Outcome:
    """Raises `StoppedError` soon after `should_stop` is true, and `CountMismatchError`."""
    run = Run(read_context(context), should_stop)
    head, body = unseal(spec)
    _RUNNERS[head[0]](run, head, body)
    return Outcome(run.packer.chunks(), run.receipt.to_bytes())
