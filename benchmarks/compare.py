"""superenum beside its peers, on the same work and one core each.

    python benchmarks/compare.py --enumlib PATH/enum.x --supercell PATH/supercell --icet PYTHON

Every peer is optional, and none is built here. A peer that cannot finish the work within the time
limit is rated by the largest smaller size that it does finish. Its count must agree with
superenum's at every size that it runs, or the exit status is 1.

superenum is timed from POST to `succeeded`, with everything stored. "Search" is the same units run
in this process, with no plan, queue or database. "Unpack" turns what is stored into labelings.
"""

import argparse
import shutil
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import httpx
from harness import Json, connect, count, finish, job_seconds, machine, seconds, serve
from matplotlib.figure import Figure
from peers import PEERS, Run, run_peer
from workloads import LADDERS, Alloy, Compound, fcc

from app.models.conversion import to_problem
from app.models.validation import validate_request
from core.jobs.in_process import run_all
from core.jobs.scheduling import prepare
from core.jobs.warmup import warm_up
from core.limits import Limits
from core.storage.catalogs import read_catalog
from core.storage.chunk_reader import read_chunk

COLOURS = {"superenum": "#0072b2", "enumlib": "#e69f00", "supercell": "#009e73", "icet": "#999999"}


@dataclass(frozen=True)
class Result:
    runs: dict[str, Run]
    search_seconds: float
    unpack_seconds: float
    """For one structure."""


def in_process(request: Json, repeats: int) -> tuple[float, float]:
    work = prepare(to_problem(validate_request(request)), Limits())
    search = seconds(lambda: list(run_all(work)), repeats)
    catalog, chunks = read_catalog(work.catalog), list(run_all(work))
    started, unpacked = time.perf_counter(), 0
    for chunk in chunks[:: len(chunks) // 10 + 1]:
        unpacked += sum(map(len, read_chunk(catalog, chunk.data, limit=200_000)))
    return search, (time.perf_counter() - started) / unpacked


def climb(
    client: httpx.Client,
    peer: str,
    program: str,
    ladder: list[Alloy] | list[Compound],
    limit: float,
) -> Run | None:
    best = None
    for work in ladder:
        expected = count(client, work.request)
        # Small runs are mostly start-up, and predict little.
        if best and best.seconds > 1 and best.seconds / best.structures * expected > 1.2 * limit:
            break
        if not (run := run_peer(peer, program, work, limit if len(ladder) > 1 else 10 * limit)):
            break
        if run.structures != expected:
            sys.exit(f"{peer} finds {run.structures:,} and superenum {expected:,} for {work}.")
        best = run
    return best


def measure(name: str, programs: dict[str, str], repeats: int, limit: float) -> Result:
    request = LADDERS[name][-1].request
    with serve(workers=1, one_core=True) as service, connect(service.url) as client:
        finish(client, fcc(8).request)
        taken = job_seconds(client, request, repeats)
        runs = {"superenum": Run(count(client, request), taken, service.peak_megabytes())}
        for peer, program in programs.items():
            if run := climb(client, peer, program, LADDERS[name], limit):
                runs[peer] = run
    return Result(runs, *in_process(request, repeats))


def each(run: Run) -> float:
    return run.seconds / run.structures


def report(name: str, result: Result) -> None:
    ours = result.runs["superenum"]
    print(f"\n{name}: {ours.structures:,} structures")
    print(
        f"  superenum  {ours.seconds:.3f} s, {each(ours) * 1e9:.1f} ns each, "
        f"{ours.megabytes:.0f} MB (search {result.search_seconds:.3f} s; "
        f"unpack {result.unpack_seconds * 1e9:.0f} ns each)"
    )
    for peer, run in list(result.runs.items())[1:]:
        scope = "the whole work" if run.structures == ours.structures else "a smaller size"
        print(
            f"  {peer:9}  {run.seconds:.1f} s for {run.structures:,} ({scope}), "
            f"{each(run) * 1e6:.2f} µs each, {run.megabytes:.0f} MB: "
            f"superenum is {each(run) / each(ours):,.0f} times as fast",
            flush=True,
        )


def plot(results: dict[str, Result], path: str) -> None:
    figure = Figure(figsize=(8, 1 + 0.6 * len(results)), layout="constrained")
    axes = figure.subplots()
    for (program, colour), marker in zip(COLOURS.items(), "osD^", strict=True):
        points = [
            (1 / each(result.runs[program]), row)
            for row, result in enumerate(results.values())
            if program in result.runs
        ]
        if points:
            axes.plot(*zip(*points, strict=True), marker, color=colour, label=program, markersize=9)
    axes.set(xscale="log", xlabel="structures a second, on one core")
    axes.set_yticks(range(len(results)), list(results))
    axes.set_ylim(len(results) - 0.5, -0.5)
    axes.grid(color="#e5e5e5")
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--enumlib", help="enumlib's enum.x, compiled with optimisation")
    parser.add_argument("--supercell", help="the supercell program")
    parser.add_argument("--icet", help="a Python interpreter that can import icet")
    parser.add_argument("--only", default="", help="run the works whose names hold this text")
    parser.add_argument("--limit", type=float, default=60, help="seconds for one run of a peer")
    parser.add_argument("--repeats", type=int, default=5, help="runs of superenum, for the median")
    parser.add_argument("--plot", default="comparison.png", help="where to draw the rates")
    options = parser.parse_args()
    programs = {}
    for peer in PEERS:
        if given := getattr(options, peer):
            found = shutil.which(given) or parser.error(f"--{peer}: {given} is not a program")
            programs[peer] = str(Path(found).absolute())
    names = [name for name in LADDERS if options.only in name]
    if not names:
        parser.error(f"--only matches none of: {'; '.join(LADDERS)}")
    print(machine())
    warm_up()
    results = {}
    for name in names:
        results[name] = measure(name, programs, options.repeats, options.limit)
        report(name, results[name])
    plot(results, options.plot)


if __name__ == "__main__":
    main()
