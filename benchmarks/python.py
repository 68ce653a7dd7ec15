"""How quickly structures become ASE's Atoms, beside icet's `enumerate_structures`.

    python benchmarks/python.py [--largest 12]

The work is binary fcc. Both sides enumerate and build the objects, and neither is timed while it
imports. startup.py times small calls, and export.py times `job.batches()` and large files.
"""

import argparse
import sys

from harness import machine, seconds
from peers import run_peer
from workloads import FCC, Alloy

import superenum


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--largest", type=int, default=12, help="atoms in a structure")
    work = Alloy(FCC, [[0, 0, 0]], 2, 1, parser.parse_args().largest)

    print(machine())
    peer = run_peer("icet", sys.executable, work, 300) or sys.exit("icet did not finish.")
    print(
        f"icet       {peer.structures:,} structures, {peer.structures / peer.seconds:,.0f} a second"
    )
    with superenum.Client.local(quiet=True) as client:

        def to_ase() -> None:
            job = client.run(work.request, reuse=False)
            assert sum(1 for found in job if found.to_ase()) == peer.structures

        client.run(work.request, sizes=1)[0].to_ase()
        taken = seconds(to_ase, 3)
    rate, ratio = peer.structures / taken, peer.seconds / taken
    print(f"superenum  {rate:,.0f} a second, {ratio:.1f} times icet (target 5)")


if __name__ == "__main__":
    main()
