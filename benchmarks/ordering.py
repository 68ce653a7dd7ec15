"""`order` on every CIF of a folder: whether its models are physical, and how long it takes.

    python benchmarks/ordering.py FOLDER [FILE ...]

The models are judged from their atoms alone, against the file as it was read. A file passes if
every model has every element, whole molecules and no overlap, within 30 s. The exit status is 1
if under 95% pass.
"""

import argparse
import re
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ase
import ase.data
import numpy as np
from ase.geometry import find_mic
from ase.neighborlist import neighbor_list
from harness import machine, serve

import superenum

Json = dict[str, Any]
SECONDS, SHARE = 30, 0.95
SAME_PLACE, BONDED = 0.05, 2.0
"""In Å."""


def faults(parent: Json, model: superenum.Structure) -> Iterator[str]:
    symbols = [_element(name) for name in model.species]
    wanted = {_element(name) for site in parent["sites"] for name in _held(site)}
    if missing := wanted - set(symbols):
        yield f"no {' or '.join(sorted(missing))}"
    numbers = [ase.data.atomic_numbers.get("H" if s == "D" else s, 0) for s in symbols]
    atoms = ase.Atoms(numbers, cell=model.lattice, scaled_positions=model.frac_coords, pbc=True)
    yield from _overlaps(atoms)
    yield from _broken_groups(parent, atoms, np.array(symbols))


def _overlaps(atoms: ase.Atoms) -> Iterator[str]:
    i, j, distances = neighbor_list("ijd", atoms, 0.65 * 2 * _radii(atoms).max() + 0.8)
    hydrogen = (atoms.numbers[i] == 1) & (atoms.numbers[j] == 1)
    shares = distances / np.where(hydrogen, 1.2, 0.65 * (_radii(atoms)[i] + _radii(atoms)[j]))
    if len(shares) and shares[k := shares.argmin()] < 1 - 1e-4:
        yield f"{atoms[i[k]].symbol}-{atoms[j[k]].symbol} at {distances[k]:.2f} Å"


def _broken_groups(parent: Json, atoms: ase.Atoms, symbols: np.ndarray) -> Iterator[str]:
    """An atom on a site of a group needs every neighbour that it has in that group."""
    lattice, groups = np.array(parent["lattice"]), defaultdict(list)
    for number, site in enumerate(parent["sites"]):
        key = (site.get("assembly"), site["group"]) if "group" in site else number
        groups[key] += [(_element(name), site["frac_coords"] @ lattice) for name in _held(site)]

    def at(symbol: str, place: np.ndarray, cell: np.ndarray) -> np.ndarray:
        steps = (atoms.positions - place) @ np.linalg.inv(cell)
        near = np.linalg.norm((steps - np.rint(steps)) @ cell, axis=1) < SAME_PLACE
        return np.flatnonzero(near & (symbols == symbol))

    whole, grouped = set(), set()
    for key, members in groups.items():
        for symbol, place in members:
            found = at(symbol, place, lattice).tolist()
            if isinstance(key, int):
                whole.update(found)
                continue
            grouped.update(found)
            bonds, lengths = find_mic([other - place for _, other in members], lattice)
            for atom in found:
                mates = zip(members, atoms.positions[atom] + bonds, lengths < BONDED, strict=True)
                if all(len(at(s, to, atoms.cell[:])) for (s, _), to, bonded in mates if bonded):
                    whole.add(atom)
    if broken := grouped - whole:
        yield f"{len(broken)} atoms of broken molecules"


def _radii(atoms: ase.Atoms) -> np.ndarray:
    return np.asarray(ase.data.covalent_radii[atoms.numbers])


def _element(name: str) -> str:
    return re.split(r"[0-9+-]", name)[0]


def _held(site: Json) -> list[str]:
    species = [site["species"]] if isinstance(site["species"], str) else site["species"]
    shares = species if isinstance(species, dict) else dict.fromkeys(species, 1)
    return [name for name, share in shares.items() if share and name != "vacancy"]


def judge(client: superenum.Client, path: Path, steps: int | None) -> tuple[float, str, list[str]]:
    """The seconds taken, what was made, and what is wrong with it."""
    start = time.perf_counter()
    try:
        with warnings.catch_warnings(action="ignore"):
            job = client.order(path, reuse=False, steps=steps)
            models = list(job)
    except superenum.Error as error:
        return time.perf_counter() - start, "refused", [str(error)]
    seconds = time.perf_counter() - start
    wrong = [fault for model in models for fault in faults(job.request["parent"], model)]
    made = f"{len(models)} × {len(models[0].species):3} atoms by {job.request['select']['method']}"
    return seconds, made, list(dict.fromkeys(wrong))[:3]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paths", nargs="+", type=Path, help="Folders of CIFs, or files.")
    parser.add_argument("--steps", type=int, help="Anneal only so long, for a quick check.")
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    paths = options.paths
    files = [f for path in paths for f in (sorted(path.glob("*.cif")) if path.is_dir() else [path])]
    times, passed = [], 0
    print(machine())
    with serve(options.workers) as service, superenum.Client(service.url, quiet=True) as client:
        for path in files:
            seconds, made, wrong = judge(client, path, options.steps)
            wrong += ["too slow"] * (seconds > SECONDS)
            times.append(seconds)
            passed += not wrong
            print(f"{path.name[:32]:32} {seconds:5.1f} s  {made:32} {'; '.join(wrong)}", flush=True)
    print(f"{passed} of {len(files)} pass.")
    print(f"The median time is {np.median(times):.1f} s, and the longest {max(times):.1f} s.")
    sys.exit(passed < SHARE * len(files))


if __name__ == "__main__":
    main()
