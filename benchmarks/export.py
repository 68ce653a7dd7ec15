"""The rate of each export format, the memory that it takes, and what it costs other requests.

    python benchmarks/export.py

It starts `superenum serve` on loopback and exports binary fcc structures of 16 atoms, then about
ten times as many, of three species. Each export has a service of its own, so that one's memory
cannot hide another's. The exit status is 1 if the longer export took much more memory.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import httpx
import psutil

FORMATS = ("ndjson", "extxyz", "poscar.zip", "cif.zip", "struct_enum.out")
SHORT = 95_837
"""Binary structures on fcc at size 16."""
MOST_GROWTH_MB = 25


@dataclass(frozen=True)
class Measurement:
    structures: int
    megabytes: float
    seconds: float
    peak_mb: float
    read_ms: float
    """The median time to read the job meanwhile."""


def fcc(species: list[str], **fields: object) -> dict[str, Any]:
    lattice = [[0, 1.9, 1.9], [1.9, 0, 1.9], [1.9, 1.9, 0]]
    parent = {"lattice": lattice, "sites": [{"frac_coords": [0, 0, 0], "species": species}]}
    return {"parent": parent, "sizes": {"min": 16, "max": 16}, **fields}


@contextmanager
def serve(folder: str) -> Iterator[tuple[httpx.Client, psutil.Process]]:
    command = "-P -m app.cli serve --host 127.0.0.1 --port 0 --data-dir"
    with subprocess.Popen(
        [sys.executable, *command.split(), folder],
        env=os.environ | {"SUPERENUM_LOG_LEVEL": "warning"},
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            assert process.stdout is not None
            words = process.stdout.readline().split() or sys.exit("The service did not start.")
            with httpx.Client(base_url=words[-1], timeout=700, trust_env=False) as client:
                yield client, psutil.Process(process.pid)
        finally:
            process.terminate()


def run(client: httpx.Client, request: dict[str, Any]) -> str:
    path = client.post("/v1/enumerations", json=request).raise_for_status().headers["location"]
    if not client.get(path, params={"wait": 600}).json()["verified"]:
        sys.exit("The job did not succeed.")
    return path


def download(client: httpx.Client, path: str, format: str) -> tuple[int, float, float]:
    started = time.perf_counter()
    with client.stream("GET", f"{path}/export", params={"format": format}) as response:
        size = sum(map(len, response.raise_for_status().iter_raw()))
    return int(response.headers["superenum-structures"]), size / 1e6, time.perf_counter() - started


def measure(folder: str, request: dict[str, Any], format: str) -> Measurement:
    with serve(folder) as (client, service), ThreadPoolExecutor(1) as pool:
        path = run(client, request)
        port = client.base_url.port
        (api,) = (
            child
            for child in service.children()
            if any(c.laddr.port == port and c.raddr for c in child.net_connections("tcp"))
        )
        export = pool.submit(download, client, path, format)
        peak, reads = 0, []
        while not (reads and export.done()):
            time.sleep(0.1)
            peak = max(peak, api.memory_info().rss)
            reads.append(client.get(path).raise_for_status().elapsed.total_seconds())
        return Measurement(*export.result(), peak / 1e6, 1000 * statistics.median(reads))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--format", action="append", choices=FORMATS, help="default: all")
    parser.add_argument("--times", type=int, default=10, help="how much longer the second is")
    options = parser.parse_args()
    longer = fcc(["Cu", "Ag", "Au"], select={"method": "first", "count": options.times * SHORT})

    print(f"{'format':16}{'structures':>11}{'MB':>8}{'a second':>10}{'peak MB':>9}{'read ms':>9}")
    flat = True
    with tempfile.TemporaryDirectory() as folder:
        for format in options.format or FORMATS:
            peaks = []
            for request in (fcc(["Cu", "Au"]), longer):
                m = measure(folder, request, format)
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
