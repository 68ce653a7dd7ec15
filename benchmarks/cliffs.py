"""Looks for jobs that cost far more than their work, or that hold a worker for long.

    python benchmarks/cliffs.py [--cells 2 3 4 6] [--counts 100 10000] [--requests FILE]

It sweeps method, cell size, sample size and open or fixed composition on binary fcc, in one
process. Times are processor time. A file of requests is a JSON list of {"name", "request"}.
"""

import argparse
import gc
import json
import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from time import process_time

import psutil
from harness import Json, machine, peak_megabytes

from app.models.conversion import to_problem
from app.models.validation import validate_request
from core.errors import RequestError
from core.jobs.execute import run_unit
from core.jobs.ledger import settle
from core.jobs.scheduling import prepare
from core.limits import Limits
from worker.store.supercells import pack_blocks

LONGEST_UNIT = 2.0
FCC = [[0, 1.9, 1.9], [1.9, 0, 1.9], [1.9, 1.9, 0]]
METHODS: dict[str, Json] = {
    "first": {"method": "first"},
    "uniform": {"method": "random", "seed": 1},
    "degeneracy": {"method": "random", "seed": 1, "weighting": "degeneracy"},
}


def sweep(cells: list[int], counts: list[int]) -> Iterator[tuple[str, Json]]:
    for method, n, count, fixed in product(METHODS, cells, counts, (True, False)):
        request = {
            "parent": {
                "lattice": FCC,
                "sites": [{"frac_coords": [0, 0, 0], "species": ["A", "B"]}],
            },
            "supercells": [[[-n, n, n], [n, -n, n], [n, n, -n]]],
            "composition": {"B": "1/2"} if fixed else {},
            "select": {**METHODS[method], "count": count},
        }
        yield f"{method} {count:,} on {4 * n**3} sites, {'fixed' if fixed else 'open'}", request


def measure(request: Json) -> tuple[float, list[float]]:
    """The seconds of the plan, and of each unit. A refusal has none."""
    started = process_time()
    try:
        work = prepare(to_problem(validate_request(request)), Limits())
    except RequestError:
        return process_time() - started, []
    list(pack_blocks(work.supercells))
    planning, ledger, units, times = process_time() - started, work.ledger, list(work.units), []
    for unit in units:
        started = process_time()
        settlement = settle(ledger, run_unit(work.context, unit.spec, lambda: False).receipt)
        ledger = settlement.ledger
        units += settlement.more_units
        times.append(process_time() - started)
    return planning, times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, nargs="+", default=[2, 3, 4, 6], help="cubes a side")
    parser.add_argument("--counts", type=int, nargs="+", default=[100, 10_000])
    parser.add_argument("--requests", type=Path, help="measure these in place of the sweep")
    options = parser.parse_args()
    cases = list(sweep(options.cells, options.counts))
    if options.requests:
        cases = [(c["name"], c["request"]) for c in json.loads(options.requests.read_text())]
    for _, request in sweep([2, 3], [5]):
        measure(request)
    gc.freeze()  # As the service does.
    print(f"{machine()}\n\n| Request | Plan, s | Run, s | Units | Longest, s | Peak so far, MB |")
    print("|---|---|---|---|---|---|")
    slow = []
    for name, request in cases:
        planning, times = measure(request)
        run = f"{sum(times):.2f} | {len(times)} | {max(times):.2f}" if times else "refused | |"
        peak = peak_megabytes(psutil.Process())
        print(f"| {name} | {planning:.2f} | {run} | {peak:.0f} |", flush=True)
        slow += [name] * (max(times, default=0) > LONGEST_UNIT)
    if slow:
        sys.exit(f"A unit took over {LONGEST_UNIT:g} s in: {'; '.join(slow)}")


if __name__ == "__main__":
    main()
