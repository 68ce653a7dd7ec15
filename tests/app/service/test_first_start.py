"""A service whose kernels are not all compiled. Each test leaves out only a few small ones."""

import fcntl
import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest

import superenum
from core.jobs.warmup import uses, warm_up
from core.kernel_cache import cache_folder
from tests.app.cli.commands import FCC, PEROVSKITE, succeed
from tests.client import eventually, fcc
from tests.processes import environment, is_alive

pytestmark = pytest.mark.slow


@pytest.fixture
def cache_without(tmp_path, monkeypatch):
    """Gives the processes that start next a copy of the cache. Returns the files left out."""

    def copy(*names):
        warm_up()
        originals = [use.kernel.cache.files(use.signature)[0] for use in uses("first", "later")]
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
        cache_folder().mkdir(parents=True)
        left_out = []
        for original in originals:
            if (file := cache_folder() / original.name).name.rpartition("-")[0] in names:
                left_out.append(file)
            else:
                file.write_bytes(original.read_bytes())
        assert len(left_out) == len(names)
        return left_out

    return copy


def lock(stack, file):
    """As a process does that is compiling it."""
    fcntl.lockf(stack.enter_context(file.with_suffix(".lock").open("w")), fcntl.LOCK_EX)


def test_a_plain_lists_kernels_come_first_and_the_rest_hold_nothing_up(cache_without, new_service):
    first, later = cache_without("_encode", "_screened")
    with ExitStack() as stack:
        lock(stack, later)
        service = new_service(workers=1).start()
        assert service.events("Compiling the search. This happens once.")
        with service.client() as client:
            assert client.run(fcc(1, 8))["stored"] == 631
        assert (first.exists(), later.exists()) == (True, False)
    eventually(later.exists)


def test_a_small_run_needs_only_the_first_kernels(cache_without, tmp_path):
    files = cache_without(*(use.kernel.__name__ for use in uses("later")))
    doped = "--supercell 2x2x2 --mix Ti=Nb --counts Nb=2"
    for number, arguments in enumerate([[FCC], [PEROVSKITE, *doped.split()]]):
        assert "Compiling" not in succeed("run", *arguments, "--out", tmp_path / f"{number}").stderr
    assert not any(file.exists() for file in files)


def test_waiting_for_the_compiler_counts_against_no_limit(cache_without, monkeypatch):
    for name, seconds in {
        "MAX_PLAN_SECONDS": "2",
        "LEASE_SECONDS": "2",
        "MAX_ATTEMPTS": "1",
    }.items():
        monkeypatch.setenv(f"SUPERENUM_{name}", seconds)
    planners, workers = sorted(cache_without("_canonical", "place_arrows"))
    cut_into_parts = {"parent": fcc()["parent"], "supercells": [[2, 2, 8]], "counts": {"Au": 16}}
    displaced = fcc(1, 3, displacements={"counts": {"Au": 1}}, timeout_seconds=2)
    with superenum.Client.local(1) as client, ThreadPoolExecutor() as pool, ExitStack() as stack:
        assert client.count(fcc()).total == 2
        lock(stack, planners)
        lock(stack, workers)
        job, planned = client.submit(displaced), pool.submit(client.submit, cut_into_parts)
        time.sleep(4.5)
        assert not planned.done()
        assert client.job(job.id).status == "running"
        stack.close()
        assert len(job.wait()) == 26
        assert planned.result().total > 1_000_000


def test_a_cache_that_cannot_be_written_costs_only_time(cache_without, new_service):
    (file,) = cache_without("_encode")
    file.mkdir()  # Not even root can replace it.
    service = new_service(workers=1).start()
    with service.client() as client:
        assert client.run(fcc(1, 8))["stored"] == 631
    assert "NUMBA_CACHE_DIR" in service.log_text


@pytest.mark.parametrize("ending", ["input closed", "SIGTERM"])
def test_a_private_service_that_is_compiling_leaves_nothing(cache_without, tmp_path, ending):
    (scratch := tmp_path / "scratch").mkdir()
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with ExitStack() as stack:
        lock(stack, *cache_without("_encode"))
        command = [sys.executable, "-m", "app.service.private"]
        variables = environment(log_level="warning") | {"TMPDIR": str(scratch)}
        process = stack.enter_context(subprocess.Popen(command, env=variables, **pipes))
        assert json.loads(process.stdout.readline()) == {"compiling": 0}
        children = psutil.Process(process.pid).children()
        if ending == "SIGTERM":
            os.kill(process.pid, signal.SIGTERM)
        else:
            process.stdin.close()
        assert (process.wait(60), process.stderr.read()) == (0, b"")
    assert children
    assert not any(map(is_alive, children))
    assert list(scratch.iterdir()) == []
