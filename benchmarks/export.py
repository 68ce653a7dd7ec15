"""The rate of each export format, the memory that it takes, and what it costs other requests.

    python benchmarks/export.py

It exports the binary fcc structures of 16 atoms, then ten times as many of three species. Each
format has a service of its own, so that one's peak memory cannot hide another's. The exit status
is 1 if a longer export took much more memory.
"""

import argparse
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

import httpx
import psutil
from harness import Json, Service, connect, finish, machine, peak_megabytes, serve
from workloads import fcc

FORMATS = ("ndjson", "extxyz", "poscar.zip", "cif.zip", "struct_enum.out")
BINARIES = 95_837
"""On fcc, at size 16."""
MOST_GROWTH_MB = 25


@dataclass(frozen=True)
class Measurement:
    structures: int
    megabytes: float
    seconds: float
    peak_mb: float
    """Of the API's process, since it started."""
    read_ms: float
    """The median time to read the job meanwhile."""


def first_of_size_16(species: int, count: int) -> Json:
    return fcc(16, species).request | {"select": {"method": "first", "count": count}}


def api_process(service: Service, client: httpx.Client) -> psutil.Process:
    """The one that holds the client's connection."""
    port = client.base_url.port
    (process,) = (
        child
        for child in service.process.children()
        if any(c.laddr.port == port and c.raddr for c in child.net_connections("tcp"))
    )
    return process


def download(client: httpx.Client, path: str, format: str) -> tuple[int, float, float]:
    started = time.perf_counter()
    with client.stream("GET", f"{path}/export", params={"format": format}) as response:
        size = sum(map(len, response.raise_for_status().iter_raw()))
    return int(response.headers["superenum-structures"]), size / 1e6, time.perf_counter() - started


def measure(service: Service, request: Json, format: str) -> Measurement:
    with connect(service.url) as client, ThreadPoolExecutor(1) as pool:
        path = finish(client, request)
        api = api_process(service, client)
        export = pool.submit(download, client, path, format)
        peak, reads = 0.0, []
        while not (reads and export.done()):
            wait([export], timeout=0.1)
            peak = max(peak, peak_megabytes(api))
            reads.append(client.get(path).raise_for_status().elapsed.total_seconds())
        return Measurement(*export.result(), peak, 1000 * statistics.median(reads))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--format", action="append", choices=FORMATS, help="default: all")
    parser.add_argument("--structures", type=int, default=BINARIES, help="in the shorter export")
    options = parser.parse_args()
    shorter = min(options.structures, BINARIES)

    print(machine())
    print(f"{'format':16}{'structures':>11}{'MB':>8}{'a second':>10}{'peak MB':>9}{'read ms':>9}")
    flat = True
    for format in options.format or FORMATS:
        peaks = []
        with serve(workers=1) as service:
            for request in (first_of_size_16(2, shorter), first_of_size_16(3, 10 * shorter)):
                m = measure(service, request, format)
                peaks.append(m.peak_mb)
                print(
                    f"{format:16}{m.structures:11,}{m.megabytes:8.0f}"
                    f"{m.structures / m.seconds:10,.0f}{m.peak_mb:9.0f}{m.read_ms:9.1f}",
                    flush=True,
                )
        flat &= peaks[1] < peaks[0] + MOST_GROWTH_MB
    print("Memory is flat." if flat else "Memory grows with the export.")
    return 0 if flat else 1


if __name__ == "__main__":
    sys.exit(main())
