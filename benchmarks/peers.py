"""Other enumerators, run on a workload. The user supplies the programs."""

import json
import re
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
from harness import peak_megabytes
from workloads import METALS, Alloy, Compound

Launch = tuple[list[str], Callable[[], tuple[int, float | None]]]
"""A command to run in a folder, and how to read its count, and any time that it took itself."""

ICET = """
import json, sys, time
from ase import Atoms
from icet.tools import enumerate_structures
lattice, sites, names, sizes, shares = json.loads(sys.argv[1])
parent = Atoms([names[0]] * len(sites), cell=lattice, scaled_positions=sites, pbc=True)
started = time.perf_counter()
found = sum(1 for _ in enumerate_structures(parent, sizes, names, shares))
print(json.dumps([found, time.perf_counter() - started]))
"""


@dataclass(frozen=True)
class Run:
    structures: int
    seconds: float
    megabytes: float


def enumlib(program: str, work: Alloy | Compound, folder: Path) -> Launch | None:
    """Its own input file, and its whole `struct_enum.out`."""
    if not isinstance(work, Alloy):
        return None
    labels = "/".join(map(str, range(work.species)))
    vectors = [" ".join(f"{x:.12f}" for x in row) for row in work.lattice]
    sites = [" ".join(f"{x:.12f}" for x in row) for row in np.array(work.sites) @ work.lattice]
    lines = ["benchmark", "bulk", *vectors, str(work.species), str(len(sites))]
    lines += [f"{site} {labels}" for site in sites]
    lines += [f"{work.smallest} {work.largest}", "1e-6", "full"]
    lines += [f"1 1 {work.species}"] * (work.species if work.equal_shares else 0)
    (folder / "struct_enum.in").write_text("\n".join(lines) + "\n")
    if work.arrows:
        (folder / "arrows.in").write_text("0 " * (work.species - 1) + f"{work.arrows}\n")

    def result() -> tuple[int, None]:
        with (folder / "struct_enum.out").open("rb") as listed:
            listed.seek(-500, 2)
            return int(listed.read().splitlines()[-1].split()[0]), None

    return [program], result


def supercell(program: str, work: Alloy | Compound, folder: Path) -> Launch | None:
    """A dry run with symmetry merging, which counts and writes nothing."""
    if not isinstance(work, Compound):
        return None
    (folder / "in.cif").write_text(work.cif)

    def result() -> tuple[int, None]:
        (found,) = re.findall(r"after merge: (\d+)", (folder / "log").read_text())
        return int(found), None

    return [program, "-i", "in.cif", "-s", "2x2x2", "-d", "-m"], result


def icet(python: str, work: Alloy | Compound, folder: Path) -> Launch | None:
    """Its generator of ASE structures, timed after the imports."""
    if not isinstance(work, Alloy) or work.arrows:
        return None
    names, sizes = METALS[: work.species], list(range(work.smallest, work.largest + 1))
    shares = dict.fromkeys(names, (1 / len(names) - 1e-6, 1 / len(names) + 1e-6))
    arguments = [work.lattice, work.sites, names, sizes, shares if work.equal_shares else None]

    def result() -> tuple[int, float]:
        found, seconds = json.loads((folder / "log").read_text().splitlines()[-1])
        return found, seconds

    return [python, "-c", ICET, json.dumps(arguments)], result


PEERS = {"enumlib": enumlib, "supercell": supercell, "icet": icet}


def run_peer(name: str, program: str, work: Alloy | Compound, limit: float) -> Run | None:
    """None if the peer cannot do this kind of work, or does not finish in `limit` seconds."""
    with tempfile.TemporaryDirectory() as scratch, (Path(scratch) / "log").open("w") as log:
        if not (launch := PEERS[name](program, work, Path(scratch))):
            return None
        command, result = launch
        started, peak = time.perf_counter(), 0.0
        with psutil.Popen(command, cwd=scratch, stdout=log, stderr=subprocess.STDOUT) as process:
            if hasattr(process, "cpu_affinity"):
                process.cpu_affinity(process.cpu_affinity()[-1:])
            while process.poll() is None:
                if time.perf_counter() - started > limit:
                    process.kill()
                    return None
                peak = max(peak, peak_megabytes(process))
                time.sleep(0.005)
        elapsed = time.perf_counter() - started
        if process.returncode:
            raise SystemExit(f"{name} failed:\n{Path(log.name).read_text()[-2000:]}")
        structures, seconds = result()
        return Run(structures, seconds or elapsed, peak)
