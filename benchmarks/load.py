"""The service under load: many small jobs, then page reads beside a large job.

    python benchmarks/load.py

It starts `superenum serve` on loopback. With SUPERENUM_DATABASE_URL and SUPERENUM_BROKER_URL set
to a PostgreSQL and a Redis server on this machine that nothing else uses, it runs on those, and
also reports what a unit of work costs them. The exit status is 1 if any job was lost or refused.
"""

import argparse
import gc
import os
import random
import statistics
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import httpx
import psutil
import psycopg
import redis
from harness import Json, connect, machine, read, serve, submit
from workloads import FCC, cubic_fcc, fcc, fcc_up_to

SMALL_TOTAL = 631
"""Binary structures on fcc at sizes 1 to 8."""


def percentiles(seconds: list[float]) -> str:
    cuts = statistics.quantiles(seconds, n=100, method="inclusive")
    return f"p50 {cuts[49] * 1e3:.1f} ms, p99 {cuts[98] * 1e3:.1f} ms"


def small_jobs(url: str, jobs: int, clients: int) -> bool:
    """Each client submits a job of its own, waits for it, and reads its last page."""

    def one_job(client: httpx.Client, number: int) -> tuple[str, float]:
        started = time.perf_counter()
        try:
            lattice = [[x * (1 + number / 10_000) for x in row] for row in FCC]
            path = submit(client, replace(fcc_up_to(8), lattice=lattice).request)
            job = read(client, path, wait=600)
            page = read(client, f"{path}/structures", offset=SMALL_TOTAL - 100)
            whole = job["verified"] and job["stored"] == SMALL_TOTAL and len(page["items"]) == 100
            outcome = "succeeded" if whole else "lost"
        except httpx.HTTPError as error:
            print(error, file=sys.stderr)
            outcome = "refused"
        return outcome, time.perf_counter() - started

    def one_client(first: int) -> list[tuple[str, float]]:
        with connect(url) as client:
            return [one_job(client, number) for number in range(first, jobs, clients)]

    started = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        results = [result for some in pool.map(one_client, range(clients)) for result in some]
    seconds = time.perf_counter() - started
    tally = Counter(outcome for outcome, _ in results)
    print(f"{jobs:,} small jobs from {clients} clients in {seconds:.1f} s ({jobs / seconds:.0f}/s)")
    print(f"  {tally['succeeded']:,} succeeded, {tally['lost']} lost, {tally['refused']} refused")
    print(f"  from POST to page: {percentiles([taken for _, taken in results])}")
    return tally["succeeded"] == jobs


def page_reads(url: str, size: int, reads: int) -> None:
    """Reads pages from all over a running job, which is submitted anew whenever it ends."""
    taken: list[float] = []
    places = random.Random(1)
    with connect(url) as client:
        for _ in range(reads):
            path = submit(client, fcc(size).request)
            while (job := read(client, path))["finished_at"] is None and len(taken) < reads:
                if job["stored"] > 100:
                    offset, started = places.randrange(job["stored"] - 100), time.perf_counter()
                    read(client, f"{path}/structures", offset=offset, limit=100)
                    taken.append(time.perf_counter() - started)
            client.delete(path)
            if len(taken) == reads:
                break
        else:
            sys.exit("The large job ends before a page can be read. Raise --large-size.")
    print(f"{reads:,} pages of 100 structures while fcc size {size} runs: {percentiles(taken)}")


def cpu_seconds(processes: list[psutil.Process]) -> float:
    """User and system time, with that of their children that have ended."""
    return sum(sum(process.cpu_times()[:4]) for process in processes)


def unit_cost(url: str, service: psutil.Process, name: str, request: Json) -> None:
    """What the servers spend on one large job, with the checkpoint that writes it out."""
    database = psycopg.connect(os.environ["SUPERENUM_DATABASE_URL"], autocommit=True)
    broker = redis.Redis.from_url(os.environ["SUPERENUM_BROKER_URL"])
    server = psutil.Process(psutil.Process(database.info.backend_pid).ppid())
    workers = [child for child in service.children() if "worker" in child.name()]

    def value(query: str, *values: str) -> float:
        return float(next(database.execute(query, values))[0])

    def totals() -> list[float]:
        database.execute("CHECKPOINT")
        info: Any = broker.info()
        return [
            cpu_seconds(workers),
            cpu_seconds([server, *server.children()]),
            value("SELECT pg_current_wal_lsn() - '0/0'"),
            info["used_cpu_user"] + info["used_cpu_sys"],
            info["total_commands_processed"],
        ]

    with database, broker, connect(url) as client:
        before = totals()
        path = submit(client, request)
        job = read(client, path, wait=600)
        after = totals()
        units = value("SELECT unit_count FROM jobs WHERE id = %s", job["id"])
    work, sql, log, queue, commands = ((b - a) / units for a, b in zip(before, after, strict=True))
    print(f"One of the {units:.0f} units of {name} costs")
    print(f"  a worker {work * 1e3:.0f} ms of processor time")
    print(f"  PostgreSQL {sql * 1e3:.1f} ms and {log / 1e6:.2f} MB of write-ahead log")
    print(f"  Redis {queue * 1e3:.2f} ms and {commands:.1f} commands")
    print(f"So each core of PostgreSQL feeds {work / sql:.1f} workers on this job,")
    print(f"and each worker makes {log / work / 1e6:.1f} MB of log a second.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--jobs", type=int, default=1000, help="small jobs in all")
    parser.add_argument("--clients", type=int, default=50, help="clients that submit them")
    parser.add_argument("--reads", type=int, default=1000, help="pages read beside the large job")
    parser.add_argument("--large-size", type=int, default=27, help="the large job's fcc size")
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    shared = all(os.environ.get(f"SUPERENUM_{part}_URL") for part in ("DATABASE", "BROKER"))
    print(machine())
    # Otherwise this client pauses for 50 ms now and then, to look through its own imports.
    gc.freeze()
    with serve(options.workers) as service:
        url = service.url
        complete = small_jobs(url, options.jobs, options.clients)
        if shared:
            size = options.large_size
            unit_cost(url, service.process, f"fcc size {size}", fcc(size).request)
            unit_cost(url, service.process, "7 atoms on 108 sites", cubic_fcc(3, {"Au": 7}))
        page_reads(url, options.large_size, options.reads)
    sys.exit(0 if complete else 1)


if __name__ == "__main__":
    main()
