"""How superenum itself scales: small jobs, large jobs, two workers, large cells and selections.

    python benchmarks/scaling.py

Times are medians, from POST to `succeeded` on a warm service, unless a line says otherwise.
"""

import argparse
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from itertools import permutations
from statistics import mean, median

from harness import (
    Json,
    Service,
    connect,
    count,
    finish,
    job_seconds,
    machine,
    read,
    seconds,
    serve,
)
from workloads import GEHLENITE, cubic_fcc, fcc, fcc_up_to


def database_bytes(service: Service) -> int:
    path = service.folder / "superenum.db"
    with closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as database:
        query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        return int(database.execute(query).fetchone()[0])


def small(repeats: int) -> None:
    with serve(workers=1) as service, connect(service.url) as client:
        print(f"serve is ready in {service.ready_seconds:.1f} s")

        def first_page() -> None:
            read(client, finish(client, fcc_up_to(8).request) + "/structures")

        cold, warm = seconds(first_page, 1), seconds(first_page, 4 * repeats)
        print(
            f"fcc sizes 1 to 8, to the first page: {warm * 1e3:.0f} ms (first {cold * 1e3:.0f} ms)"
        )
        counting = partial(count, client, fcc_up_to(30).request)
        cold, warm = seconds(counting, 1), seconds(counting, repeats)
        print(f"/v1/count, fcc sizes 1 to 30: {warm * 1e3:.0f} ms (first {cold * 1e3:.0f} ms)")


def large(repeats: int) -> None:
    for size in (22, 24, 27):
        with serve(workers=1, one_core=True) as service, connect(service.url) as client:
            request, empty = fcc(size).request, database_bytes(service)
            total, path = count(client, request), finish(client, request) + "/structures"
            stored = (database_bytes(service) - empty) / total
            taken = job_seconds(client, request, repeats)
            first, last = (
                seconds(partial(read, client, path, offset=offset), 10 * repeats) * 1e3
                for offset in (0, total - 100)
            )
            print(
                f"fcc size {size}, {total:,} structures: {taken:.2f} s, "
                f"{taken / total * 1e9:.1f} ns and {stored:.2f} bytes each, "
                f"{service.peak_megabytes():.0f} MB; "
                f"first page {first:.1f} ms, last page {last:.1f} ms"
            )


def workers(repeats: int) -> None:
    """Two services that share nothing, each with a copy of the job, show the machine's limit."""

    def one_cell(sides: list[int], atoms: int) -> Json:
        return fcc(1).request | {"sizes": None, "supercells": [sides], "counts": {"Au": atoms}}

    requests = {
        "fcc size 27": fcc(27).request,
        "one supercell, 18 atoms on 36 sites": one_cell([3, 3, 4], 18),
        "one supercell, 11 atoms on 48 sites": one_cell([3, 4, 4], 11),
        "one supercell, 7 atoms on 108 sites": cubic_fcc(3, {"Au": 7}),
    }
    for name, request in requests.items():
        with ExitStack() as stack, ThreadPoolExecutor(2) as pool:
            one, twin, two = (
                stack.enter_context(connect(stack.enter_context(serve(n)).url)) for n in (1, 1, 2)
            )
            run = partial(job_seconds, request=request, repeats=1)
            rounds = [
                (run(one), run(two), mean(pool.map(run, (one, twin)))) for _ in range(repeats + 1)
            ][1:]
            print(
                f"{name}, {count(one, request):,} structures: "
                f"{median(alone for alone, _, _ in rounds):.2f} s on one worker, and two are "
                f"{median(alone / shared for alone, shared, _ in rounds):.2f} times as fast "
                f"(two services {median(2 * alone / apart for alone, _, apart in rounds):.2f})"
            )


def dilute(repeats: int) -> None:
    cases = (5, {"Au": 2, "Ag": 2}), (6, {"Au": 4}), (3, {"Au": 7}), (4, {"Au": 6}), (5, {"Au": 5})
    for cells, counts in cases:
        with serve(workers=1, one_core=True) as service, connect(service.url) as client:
            request = cubic_fcc(cells, counts)
            total, taken = count(client, request), job_seconds(client, request, min(repeats, 3))
            print(
                f"{counts} on {4 * cells**3} sites, {total:,} structures: {taken:.2f} s, "
                f"{taken / total * 1e9:.0f} ns each, {service.peak_megabytes():.0f} MB"
            )


def rules(repeats: int) -> None:
    def apart(name: str, distance: float) -> Json:
        return {"min_distances": [{"between": [name, name], "distance": distance}]}

    points = {tuple((x + s) % 1 for x in p) for p in permutations((0.25, 0.5, 0)) for s in (0, 0.5)}
    sites = [{"frac_coords": point, "species": ["Si", "Al"]} for point in sorted(points)]
    parent = {"lattice": [[8.9, 0, 0], [0, 8.9, 0], [0, 0, 8.9]], "sites": sites}
    sodalite = {"parent": parent, "supercells": [[2, 2, 1]], **apart("Al", 3.5)}
    requests = {
        "Löwenstein's rule, 24 Al on 48 sites": sodalite | {"counts": {"Al": 24}},
        "Löwenstein's rule, 12 Al on 48 sites": sodalite | {"counts": {"Al": 12}},
        "8 atoms on 108 sites, no two neighbours": cubic_fcc(3, {"Au": 8}) | apart("Au", 3),
    }
    with serve(workers=1, one_core=True) as service, connect(service.url) as client:
        for name, request in requests.items():
            total = read(client, finish(client, request))["total"]
            print(f"{name}, {total:,} structures: {job_seconds(client, request, repeats):.2f} s")


def selections(repeats: int) -> None:
    with serve(workers=1, one_core=True) as service, connect(service.url) as client:
        alloy = cubic_fcc(3, {"Au": 27, "Ag": 27, "Pt": 27})
        for method in ("random", "first"):
            request = alloy | {"select": {"method": method, "count": 10_000}}
            taken = job_seconds(client, request, repeats)
            print(f"{method} 10,000 of the equiatomic quaternary on 108 sites: {taken:.2f} s")
        best = GEHLENITE.request | {"select": {"method": "lowest_energy", "count": 100}}
        plain, ranked = (job_seconds(client, r, 2 * repeats) for r in (GEHLENITE.request, best))
        print(
            f"Ca2Al2SiO7 2×2×2: all stored in {plain:.3f} s, the best 100 in {ranked:.3f} s: "
            f"{ranked / plain:.2f} times as long"
        )


def main() -> None:
    parts = {part.__name__: part for part in (small, large, workers, dilute, rules, selections)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--only", choices=parts, nargs="+", default=list(parts))
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    print(machine())
    for name in options.only:
        parts[name](options.repeats)


if __name__ == "__main__":
    main()
