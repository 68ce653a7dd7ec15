"""The package where users run it: scripts, children, terminals, notebooks and Windows."""

import json
import signal
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from jupyter_client.manager import start_new_kernel
from packaging.requirements import Requirement

import superenum
from tests.app.cli.commands import FCC, on_terminal
from tests.client import LONG, eventually, fcc
from tests.manual import ROOT
from tests.processes import environment, is_alive

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]

CHILDREN = """
import multiprocessing, sys, superenum

def total(size):
    return len(superenum.run("fcc", species="Cu,Au", a=3.8, sizes=size))

def formula(job):
    return job[0].formula

if __name__ == "__main__":
    job = superenum.run("fcc", species="Cu,Au", a=3.8, sizes=2)
    with multiprocessing.get_context(sys.argv[1]).Pool(1) as pool:
        print(*pool.map(total, [3, 4]), pool.apply(formula, [job]), formula(job), flush=True)
        input()
"""

WINDOWS = """
import importlib.metadata, runpy, sys
import httpx, ssl, subprocess, typer, zoneinfo  # These must still see the real system.

absent = set(sys.argv.pop(1).split())
for module, distributions in importlib.metadata.packages_distributions().items():
    if absent.intersection(map(str.lower, distributions)):
        sys.modules[module] = None
import gemmi, numpy, rich.console
sys.modules.update(dict.fromkeys(["fcntl", "resource", "pwd", "termios"]))
sys.platform = "win32"
runpy.run_module("superenum", run_name="__main__")
"""


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=environment(), **options)


def test_importing_it_loads_only_the_standard_library():
    code = "import sys; old = set(sys.modules); import superenum; print(*set(sys.modules) - old)"
    loaded = {name.partition(".")[0] for name in python("-c", code).stdout.split()}
    assert loaded - sys.stdlib_module_names == {"superenum"}


@pytest.mark.slow
@pytest.mark.parametrize(("method", "killed"), [("fork", True), ("spawn", False)])
def test_a_script_and_its_children_leave_nothing_behind(tmp_path, method, killed):
    (tmp_path / "core").mkdir()
    (scratch := tmp_path / "scratch").mkdir()
    for name in ("app.py", "worker.py", "core/__init__.py"):
        (tmp_path / name).write_text("raise SystemExit('This is a script of the user.')")
    (tmp_path / "script.py").write_text(CHILDREN)
    with subprocess.Popen(
        [sys.executable, "script.py", method],
        cwd=tmp_path,
        env=environment() | {"PYTHONPATH": ".", "TMPDIR": str(scratch)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as script:
        assert script.stdout.readline().split() == ["6", "19", "CuAu", "CuAu"]
        children = psutil.Process(script.pid).children(recursive=True)
        script.kill() if killed else script.communicate("\n")
    assert len(children) > 2
    eventually(lambda: not any(map(is_alive, children)))
    assert list(scratch.glob("superenum*")) == []


def test_a_terminal_gets_a_bar_and_ctrl_c_cancels_the_job(client, tmp_path):
    call = f"run({LONG}, name='ctrl-c', reuse=False)"
    code = f"import superenum; superenum.Client({client.url!r}).{call}"
    with on_terminal("-c", code, program=[sys.executable]) as terminal:
        terminal.read_until("Searching ━")
        terminal.process.send_signal(signal.SIGINT)
        assert terminal.finish()[1].strip().endswith("KeyboardInterrupt")
    job = next(job for job in client.jobs() if job.name == "ctrl-c")
    job.delete()
    assert job.status == "cancelled"


@pytest.mark.slow
def test_a_notebook_gets_a_bar_and_goes_on_after_an_interrupt():
    manager, kernel = start_new_kernel(env=environment())
    shown = []

    def show(message):
        shown.append(message["content"].get("text", ""))
        if "Searching ━" in shown[-1] and "Searching ━" not in "".join(shown[:-1]):
            manager.interrupt_kernel()

    def cell(code):
        return kernel.execute_interactive(code, output_hook=show, timeout=600, stop_on_error=False)[
            "content"
        ]

    try:
        assert cell(f"import superenum; superenum.run({LONG})")["ename"] == "KeyboardInterrupt"
        assert cell(f"print(len(superenum.run({fcc(1, 4)})))")["status"] == "ok"
        assert "".join(shown).split()[-1] == "29"
        children = psutil.Process(manager.provisioner.pid).children(recursive=True)
    finally:
        kernel.stop_channels()
        manager.shutdown_kernel(now=True)
    assert children
    eventually(lambda: not any(map(is_alive, children)))


@pytest.mark.slow
def test_waiting_and_reading_outlast_a_restart_of_the_service(new_service):
    service = new_service().start()
    with superenum.Client(service.url, quiet=True) as lab, ThreadPoolExecutor() as threads:
        batches = lab.run(fcc(20)).batches()
        read = len(next(batches))
        job = lab.submit(fcc(22))
        service.stop(signal.SIGKILL)
        waited, rest = threads.submit(job.wait), threads.submit(sum, map(len, batches))
        service.start()
        assert waited.result().verified
        assert read + rest.result() == 1_715_551


@pytest.mark.slow
def test_on_windows_it_needs_none_of_the_service_and_talks_to_a_server(service, tmp_path):
    """As far as Linux can show: the packages that Windows does not get are hidden."""
    wanted = [Requirement(text) for text in PROJECT["dependencies"]]
    absent = {
        r.name for r in wanted if r.marker and not r.marker.evaluate({"sys_platform": "win32"})
    }
    assert {r.name for r in wanted} - absent == {"gemmi", "httpx", "numpy", "typer"}
    # typer brings pydantic.
    command = (
        "-c",
        WINDOWS,
        " ".join(absent - {"pydantic"}),
        "run",
        FCC,
        "--sizes",
        2,
        "--json",
        "-o",
        tmp_path,
    )
    assert "--url" in json.loads(python(*command).stdout)["error"]["detail"]
    result = python(*command, "--url", service.url, "--volumes", "tabulated")
    assert result.returncode == 0, result.stderr
    assert len(list(tmp_path.glob("poscar/*.vasp"))) == 2
