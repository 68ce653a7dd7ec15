"""How long a user waits for a first answer: on a new install, and on every day after.

    python benchmarks/startup.py [--warm]

`--warm` leaves out the new install, which compiles the kernels in a folder of its own.
"""

import argparse
import compileall
import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import count
from pathlib import Path

from harness import connect, finish, machine, seconds, serve

import superenum

ROOT = Path(__file__).parents[1]
REQUEST = json.loads((ROOT / "examples/requests/fcc-binary.json").read_text())
LIBRARIES = "import celery, fastapi, gemmi, httpx, numba, numpy, spglib, sqlalchemy, typer, uvicorn"
DOPED = "--supercell 2x2x2 --mix Ti=Nb --counts Nb=2"
FIRST_CALL = "import superenum; list(superenum.run('fcc', species='Cu,Au', sizes=range(1, 5)))"


def show(work: str, figure: str, target: str = "") -> None:
    print(f"{work:52}{figure:34}{target and f'target {target}'}", flush=True)


def python(*arguments: object) -> None:
    command = [sys.executable, *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True)


def run_readme_command() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = ROOT / "examples/files/POSCAR-BaTiO3"
        python("-m", "superenum", "run", file, *DOPED.split(), "--out", folder)


def new_install() -> None:
    usual = os.environ.copy()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = f"{folder}/run"
        show("New install: superenum run", f"{seconds(run_readme_command, 1):.1f} s", "25 s")
        os.environ["NUMBA_CACHE_DIR"] = f"{folder}/serve"
        started = time.perf_counter()
        with serve(workers=2) as service, connect(service.url) as client:
            finish(client, REQUEST)
            taken = time.perf_counter() - started
        show("New install: superenum serve, and a job", f"{taken:.1f} s", "25 s")
    os.environ.clear()
    os.environ.update(usual)


def every_day(repeats: int) -> None:
    run_readme_command()  # Compiles, if it must.
    imports = seconds(lambda: python("-c", LIBRARIES), repeats)
    show("Importing the libraries", f"{imports:.2f} s")
    for work, action in {
        "A small superenum run": run_readme_command,
        "A script with one superenum.run": lambda: python("-c", FIRST_CALL),
    }.items():
        taken = seconds(action, repeats)
        show(work, f"{taken:.2f} s, {taken / imports:.1f} times the imports", "2 times")

    constants = count(3.5, 0.01)  # Each call is new work.
    with superenum.Client.local() as client:

        def run() -> None:
            list(client.run("fcc", species="Cu,Au", a=next(constants), sizes=range(1, 5)))

        run()
        show("A later run, with its 29 structures", f"{1e3 * seconds(run, 21):.0f} ms", "100 ms")
    with serve(workers=2) as service:
        show("superenum serve, until it is ready", f"{service.ready_seconds:.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--warm", action="store_true")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    print(machine())
    for package in ("superenum", "app", "worker", "core"):
        compileall.compile_dir(ROOT / package, quiet=1)  # As pip does.
    if not options.warm:
        new_install()
    every_day(options.repeats)
