"""The rate of each export over HTTP, its memory, and the whole command beside enumlib.

    python benchmarks/export.py [--enumlib PATH/enum.x]

Each format exports the first binary fcc structures of one size, then ten times as many. It has a
service of its own, so that one's peak memory cannot hide another's. The last rows time
`superenum run` from its start to a `struct_enum.out` on disk, and enumlib on the same list.
The exit status is 1 if a target is missed, or if a longer export took much more memory.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from urllib.request import ProxyHandler, build_opener

import httpx
import orjson
import psutil
from harness import JOBS, Json, Service, connect, finish, machine, peak_megabytes, serve
from peers import run_peer
from workloads import fcc

import superenum

MOST_GROWTH_MB = 25
TIMES_ENUMLIB = 8
DIRECT = build_opener(ProxyHandler({}))


class Row(NamedTuple):
    size: int
    structures: int
    """In the longer export."""
    a_second: float = 0
    megabytes_a_second: float = 0


ROWS = {
    "struct_enum.out": Row(22, 6_000_000, a_second=3e6),
    "ndjson": Row(20, 1_500_000, megabytes_a_second=600),
    "extxyz": Row(20, 1_500_000, megabytes_a_second=600),
    "npy": Row(24, 20_000_000, a_second=1e7),
    "csv": Row(22, 6_000_000),
    "poscar.zip": Row(20, 100_000),
    "cif.zip": Row(20, 100_000),
}
"""With their targets. npy is timed as `job.batches()`, into NumPy."""


@dataclass(frozen=True)
class Measurement:
    structures: int
    megabytes: float
    seconds: float
    peak_mb: float
    """Of the API's process, since it started."""
    read_ms: float
    """The median time to read the job meanwhile."""


def api_process(service: Service, client: httpx.Client) -> psutil.Process:
    """The one that holds the client's connection."""
    port = client.base_url.port
    (process,) = (
        child
        for child in [service.process, *service.process.children()]
        if any(c.laddr.port == port and c.raddr for c in child.net_connections("tcp"))
    )
    return process


def download(client: httpx.Client, path: str, format: str) -> tuple[int, float, float]:
    if format == "npy":
        return read_batches(str(client.base_url), path)
    started = time.perf_counter()
    with DIRECT.open(f"{client.base_url}{path}/export?format={format}") as response:
        size = sum(map(len, iter(lambda: response.read1(1 << 20), b"")))
    return int(response.headers["superenum-structures"]), size / 1e6, time.perf_counter() - started


def httpx_megabytes_a_second(service: Service, request: Json, format: str) -> float:
    """httpx takes several times the processor time of the standard library to read a stream."""
    with connect(service.url) as client:
        path = client.post(JOBS, json=request).raise_for_status().headers["location"]
        started = time.perf_counter()
        with client.stream("GET", f"{path}/export", params={"format": format}) as response:
            size = sum(map(len, response.raise_for_status().iter_raw()))
        return size / 1e6 / (time.perf_counter() - started)


def read_batches(url: str, path: str) -> tuple[int, float, float]:
    with superenum.Client(url) as lab:
        job, structures, size = lab.job(path.rpartition("/")[2]), 0, 0
        started = time.perf_counter()
        for batch in job.batches():
            structures += len(batch)
            size += batch.labelings.nbytes + batch.degeneracies.nbytes
        return structures, size / 1e6, time.perf_counter() - started


def measure(service: Service, request: Json, format: str) -> Measurement:
    with connect(service.url) as client, ThreadPoolExecutor(1) as pool:
        path = finish(client, request)
        api = api_process(service, client)
        export = pool.submit(download, client, path, format)
        peak, reads = 0.0, list[float]()
        while not (reads and export.done()):
            wait([export], timeout=0.1)
            peak = max(peak, peak_megabytes(api))
            reads.append(client.get(path).raise_for_status().elapsed.total_seconds())
        return Measurement(*export.result(), peak, 1000 * statistics.median(reads))


def show_format(format: str, share: float) -> bool:
    """Whether its memory is flat and it meets its target. The shorter export loads the kernels."""
    row, peaks = ROWS[format], []
    with serve(workers=2) as service:
        for count in (row.structures * share / 10, row.structures * share):
            select = {"select": {"method": "first", "count": max(1, round(count))}}
            m = measure(service, request := fcc(row.size).request | select, format)
            peaks.append(m.peak_mb)
            rate, megabytes = m.structures / m.seconds, m.megabytes / m.seconds
            line = f"{format:16}{row.size:5}{m.structures:12,}{rate:12,.0f}{megabytes:6.0f}"
            print(f"{line}{m.peak_mb:9.0f}{m.read_ms:9.1f}", end="" if peaks[1:] else "\n")
        print(f"{httpx_megabytes_a_second(service, request, format):12.0f}", end="")
    flat = peaks[1] < peaks[0] + MOST_GROWTH_MB
    fast = rate >= row.a_second and megabytes >= row.megabytes_a_second
    if row.a_second or row.megabytes_a_second:
        target = (
            f"{row.a_second:,.0f} a second" if row.a_second else f"{row.megabytes_a_second} MB/s"
        )
        print(f"  {'meets' if fast else 'MISSES'} {target}", end="")
    print("" if flat else "  MEMORY GROWS", flush=True)
    return flat and fast


def whole_command(size: int) -> tuple[int, float]:
    """The structures in the file, and the seconds from a new process to the file."""
    with tempfile.TemporaryDirectory() as folder:
        request, out = Path(folder, "fcc.json"), Path(folder, "out")
        request.write_bytes(orjson.dumps(fcc(size).request))
        command = [sys.executable, "-m", "superenum", "run", str(request), "--out", str(out)]
        alone = {name: value for name, value in os.environ.items() if name != "SUPERENUM_URL"}
        started = time.perf_counter()
        subprocess.run(
            [*command, "--format", "struct_enum.out"], env=alone, check=True, capture_output=True
        )
        seconds = time.perf_counter() - started
        with (out / "struct_enum.out").open("rb") as listed:
            listed.seek(-500, 2)
            return int(listed.read().splitlines()[-1].split()[0]), seconds


def show_command(size: int, enumlib: str | None, rounds: int) -> bool:
    """The two take turns, since the machine's speed drifts."""
    whole_command(min(size, 20))  # Compiles, if it must.
    ratios = []
    for _ in range(rounds):
        counts, times = zip(*(whole_command(size) for _ in range(3)), strict=True)
        seconds = statistics.median(times)
        line = f"superenum run, fcc size {size}: {counts[0]:,} in {seconds:.2f} s"
        if enumlib:
            peer = run_peer("enumlib", str(Path(enumlib).resolve()), fcc(size), limit=3600)
            if peer is None or {peer.structures} != set(counts):
                sys.exit(f"enumlib did not give the same count: {peer}")
            ratios.append(peer.seconds / seconds)
            line += f"; enumlib, on its one core: {peer.seconds:.2f} s"
        print(line, flush=True)
    if not ratios:
        print("Give --enumlib to compare.")
        return True
    fast = (ratio := statistics.median(ratios)) >= TIMES_ENUMLIB
    verdict = f"{'meets' if fast else 'MISSES'} {TIMES_ENUMLIB}"
    print(f"{ratio:.1f} times as fast ({min(ratios):.1f} to {max(ratios):.1f}), {verdict}")
    return fast


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", action="append", choices=[*ROWS, "command"], help="default: all")
    parser.add_argument("--share", type=float, default=1, help="of the usual lengths, up to 1")
    parser.add_argument("--size", type=int, default=22, help="of the whole command's list")
    parser.add_argument("--rounds", type=int, default=5, help="of the whole command")
    parser.add_argument("--enumlib", metavar="PATH", help="enumlib's enum.x")
    options = parser.parse_args()
    wanted = options.only or [*ROWS, "command"]

    print(machine())
    print("format           size  structures    a second  MB/s  peak MB  read ms  httpx MB/s")
    good = [show_format(format, options.share) for format in ROWS if format in wanted]
    if "command" in wanted:
        good.append(show_command(options.size, options.enumlib, options.rounds))
    return 0 if all(good) else 1


if __name__ == "__main__":
    sys.exit(main())
