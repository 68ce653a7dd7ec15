"""A sampler's work as a relay: a unit stops after about a second, and hands on to the next.

Where a leg ends depends on the clock. The structures that the legs store between them do not.
"""

from collections.abc import Callable
from io import BytesIO
from time import monotonic
from typing import Any

import numpy as np

from core.errors import Notice
from core.jobs.methods.method import Gathered
from core.jobs.protocol import Findings, Unit
from core.jobs.units.blame import no_structures
from core.jobs.units.census import first_legal
from core.jobs.units.run import Run
from core.jobs.units.specs import read_spec, spec_head
from core.search.pairs import Pair, Task
from core.select.sampling.haul import Sample
from core.select.sampling.race import Race
from core.select.sampling.sampler import ByDegeneracy, Means, Sampler, Saved, Uniform, are_listed
from core.select.sampling.sifting import Mended, Sifted
from core.storage.envelope import seal, unseal

LEG_SECONDS = 0.8

_SAMPLERS: dict[str, Callable[..., Sampler]] = {
    "draw": Uniform,
    "thermal": ByDegeneracy,
    "sift": Sifted,
    "mend": Mended,
}


def first_leg(kind: str, tasks: list[Task], nanoseconds: float, share: float = 1) -> Unit:
    """Of work that should take so long, and is this share of its job."""
    weight = share * min(0.5, LEG_SECONDS * 1e9 / nanoseconds)
    return _leg(spec_head(kind, tasks), share, weight, weight, {})


def _leg(tasks: Any, share: float, shown: float, weight: float, saved: Saved) -> Unit:
    """`shown` is the sum of the weights so far, this one's included."""
    body = BytesIO()
    np.savez(body, allow_pickle=False, **saved)
    return Unit(seal(["relay", tasks, share, shown, weight], body.getvalue()), weight)


def run_leg(run: Run, head: Any, body: memoryview) -> None:
    _, tasks, share, shown, _ = head
    started = monotonic()
    sampler = _sampler(run, tasks, dict(np.load(BytesIO(body))))
    before, end = sampler.progress(), max(started + LEG_SECONDS, monotonic() + LEG_SECONDS / 2)
    while not sampler.done:
        run.checkpoint()
        sampler.step()
        if not sampler.done and monotonic() >= end:
            weight = max(0.0, share * min(1, 2 * sampler.progress() - before) - shown)
            run.receipt.carried = _leg(tasks, share, shown + weight, weight, sampler.save()).spec
            return
    if run.context.exclusions and sampler.stored < sampler.means.count:
        if not sampler.stored:
            raise no_structures(run.bench, sampler.pairs, proved=False)
        run.receipt.carried = seal(["short", sampler.stored])


def run_whole(run: Run, head: Any, _: memoryview) -> None:
    sampler = _sampler(run, head, {})
    while not sampler.done:
        run.checkpoint()
        sampler.step()


def _sampler(run: Run, head: Any, saved: Saved) -> Sampler:
    def store(pair: Pair, sample: Sample) -> None:
        tree, full_order = run.bench.tree(pair), run.bench.full_order(pair)
        run.packer.add_rows(pair.supercell, tree, full_order, *sample)

    select, tasks, kind = run.context.select, read_spec(head), _SAMPLERS[head[0]]
    assert select
    pairs = [task.pair for task in tasks if task.low == 0]
    if kind is ByDegeneracy and are_listed(run.bench, pairs, select.count):
        kind = Race
    return kind(Means(run.bench, select, run.leaves, first_legal, store), tasks, saved)


def gather(carried: bytes) -> Gathered:
    if not carried:
        return Gathered(b"")
    kind, *_, number = unseal(carried)[0]
    if kind == "relay":
        return Gathered(b"", (Unit(carried, number),))
    message = (
        f"The draws gave up with {number:,} distinct structures that keep the rules of distance, "
        "fewer than were asked for. There may be no more."
    )
    warnings = (Notice("sample_short", message),)
    return Gathered(b"", (), Findings(number, {"proved": False}, warnings))
