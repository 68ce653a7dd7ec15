"""How much of the speed reaches a Python session and the command line.

    python benchmarks/python.py

All work is binary fcc. The comparison with icet needs it installed. `job.batches()` and the
command that writes a large file are timed in export.py.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import count

from harness import machine, seconds
from peers import run_peer
from workloads import FCC, Alloy

import superenum

LIBRARIES = "import celery, fastapi, gemmi, httpx, numba, numpy, spglib, sqlalchemy, typer, uvicorn"
LATTICE = "fcc --species Cu,Au --lattice-constant 3.8"
FIRST_RUN = """
import time
started = time.perf_counter()
import superenum
assert len(list(superenum.run("fcc", species="Cu,Au", a=3.8, sizes=range(1, 5)))) == 29
print(time.perf_counter() - started)
"""


def alloy(smallest: int, largest: int) -> Alloy:
    return Alloy(FCC, [[0, 0, 0]], 2, smallest, largest)


def show(work: str, figure: str) -> None:
    print(f"{work:58}{figure}", flush=True)


def python(*arguments: str) -> str:
    return subprocess.check_output([sys.executable, *arguments], text=True)


def command(flags: str) -> Callable[[], None]:
    def run() -> None:
        with tempfile.TemporaryDirectory() as folder:
            python("-m", "superenum", "run", *LATTICE.split(), *flags.split(), "--out", folder)

    return run


def starting(repeats: int) -> None:
    command("--sizes 1..4")()  # Compiles, if it must.
    imports = seconds(lambda: python("-c", LIBRARIES), repeats)
    show("Importing the libraries", f"{imports:.2f} s")
    taken = seconds(command("--sizes 1..4"), repeats)
    show("superenum run, 29 POSCARs", f"{taken:.2f} s, {taken / imports:.1f} times the imports")
    taken = sorted(float(python("-c", FIRST_RUN)) for _ in range(repeats))[repeats // 2]
    show("The first superenum.run", f"{taken:.2f} s, {taken / imports:.1f} times the imports")


def later_calls(client: superenum.Client) -> None:
    constants = count(3.5, 0.01)  # Each call is new work.

    def call(method: Callable[..., object]) -> object:
        return method("fcc", species="Cu,Au", a=next(constants), sizes=range(1, 5))

    call(client.run)
    show("A later count", f"{1e3 * seconds(lambda: call(client.count), 21):.0f} ms")
    taken = seconds(lambda: list(call(client.run)), 21)
    show("A later run, with its 29 structures read", f"{1e3 * taken:.0f} ms")


def to_ase(client: superenum.Client, largest: int) -> None:
    """Both sides enumerate and build the objects, and neither is timed while it imports."""
    work = alloy(1, largest)
    client.run(alloy(1, 1).request)[0].to_ase()
    started = time.perf_counter()
    made = sum(1 for found in client.run(work.request, reuse=False) if found.to_ase())
    taken = time.perf_counter() - started
    peer = run_peer("icet", sys.executable, work, 300)
    assert peer is not None and peer.structures == made
    ratio = f"{peer.seconds / taken:.1f} times icet's {made / peer.seconds:,.0f}"
    show(f"run and to_ase(), {made:,} structures", f"{made / taken:,.0f} a second, {ratio}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--small", action="store_true", help="only see that it works")
    repeats, largest = (1, 6) if parser.parse_args().small else (5, 12)

    print(machine())
    starting(repeats)
    with superenum.Client.local(quiet=True) as client:
        later_calls(client)
        to_ase(client, largest)


if __name__ == "__main__":
    main()
