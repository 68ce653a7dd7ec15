"""A warm service on loopback, and the measurements that the benchmarks share."""

import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import httpx
import psutil

JOBS = "/v1/enumerations"
Json = dict[str, Any]


@dataclass(frozen=True)
class Service:
    url: str
    process: psutil.Process
    folder: Path
    ready_seconds: float

    def peak_megabytes(self) -> float:
        """The most that any one of its processes has held since it started."""
        return max(map(peak_megabytes, [self.process, *self.process.children(recursive=True)]))


@contextmanager
def serve(workers: int, one_core: bool = False) -> Iterator[Service]:
    """With `one_core`, the API, the broker and the worker all share a single core (on Linux)."""
    with tempfile.TemporaryDirectory() as folder:
        command = f"-P -m superenum serve --host 127.0.0.1 --port 0 --workers {workers} --data-dir"
        started = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, *command.split(), folder],
            env=os.environ | {"SUPERENUM_LOG_LEVEL": "warning"},
            stdout=subprocess.PIPE,
            text=True,
            preexec_fn=_take_one_core if one_core else None,
        ) as process:
            try:
                assert process.stdout is not None
                words = process.stdout.readline().split() or sys.exit("The service did not start.")
                ready = time.perf_counter() - started
                yield Service(words[-1], psutil.Process(process.pid), Path(folder), ready)
            finally:
                process.terminate()


def _take_one_core() -> None:
    if sys.platform == "linux":
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])


def peak_megabytes(process: psutil.Process) -> float:
    """Linux keeps the peak. Elsewhere this is what the process holds now."""
    with suppress(OSError, IndexError):
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    with suppress(psutil.Error):
        return float(process.memory_info().rss / 1e6)
    return 0.0


def connect(url: str) -> httpx.Client:
    return httpx.Client(base_url=url, timeout=700, trust_env=False, verify=False)


def submit(client: httpx.Client, request: Json) -> str:
    """The path of a new job."""
    response = client.post(JOBS, json=request, params={"reuse": False})
    return response.raise_for_status().headers["location"]


def read(client: httpx.Client, path: str, **params: int) -> Any:
    return client.get(path, params=params).raise_for_status().json()


def count(client: httpx.Client, request: Json) -> int:
    return int(client.post("/v1/count", json=request).raise_for_status().json()["total"])


def finish(client: httpx.Client, request: Json) -> str:
    """The path of a new job that has succeeded and is verified."""
    path = submit(client, request)
    while (job := read(client, path, wait=60))["finished_at"] is None:
        pass
    if not job["verified"]:
        sys.exit(f"A job failed: {job['error']}")
    return path


def seconds(action: Callable[[], object], repeats: int) -> float:
    """The median time."""
    taken = []
    for _ in range(repeats):
        started = time.perf_counter()
        action()
        taken.append(time.perf_counter() - started)
    return statistics.median(taken)


def job_seconds(client: httpx.Client, request: Json, repeats: int) -> float:
    """From POST to `succeeded`. Each repeat is a new job, and all of them stay stored."""
    return seconds(lambda: finish(client, request), repeats)


def machine() -> str:
    name = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        name = (
            Path("/proc/cpuinfo").read_text().split("model name")[1].splitlines()[0].strip("\t: ")
        )
    return f"{name}, {os.cpu_count()} cores, Python {platform.python_version()}"
