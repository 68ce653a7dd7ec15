"""Quasirandom structures: the proof at 32 atoms, and annealing beside icet and sqsgenerator.

    python benchmarks/sqs.py [--only proof|peers|ewald]

Everything runs on one core. Each peer is given about the time that superenum took, and every
structure is judged by all three programs' objectives, of which lower is better. sqsgenerator is
left out unless it is installed.
"""

import argparse
import logging
import os
import time
import warnings
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np
from ase import Atoms
from ase.build import bulk
from ase.neighborlist import neighbor_list
from harness import machine, serve
from icet import ClusterSpace
from icet.tools.structure_generation import _get_sqs_cluster_vector, generate_sqs_from_supercells
from mchammer.calculators import compare_cluster_vectors

import superenum

CUTOFF = 5.2
"""Four shells of fcc, or of bcc, each of them one orbit."""
FCC, BCC = bulk("Ni", "fcc", 3.6, cubic=True), bulk("W", "bcc", 3.1, cubic=True)
ALLOYS: list[tuple[Atoms, int, dict[str, int]]] = [
    (FCC, 3, {"Co": 22, "Cr": 22, "Fe": 22, "Mn": 21, "Ni": 21}),
    (FCC, 3, {"Co": 36, "Cr": 36, "Ni": 36}),
    (BCC, 4, {"Mo": 32, "Nb": 32, "Ta": 32, "W": 32}),
    (FCC, 4, {"Al": 51, "Ni": 205}),
]
Peer = Callable[[Atoms, int, dict[str, int], int], Atoms]


def request(cube: Atoms, species: list[str], **fields: object) -> dict[str, object]:
    sites = [{"frac_coords": x, "species": species} for x in cube.get_scaled_positions().tolist()]
    return {"parent": {"lattice": cube.cell.tolist(), "sites": sites}, **fields}


def proof(client: superenum.Client) -> None:
    select = {"method": "sqs", "cutoffs": [6.8]}
    asked = request(FCC, ["Cu", "Au"], composition={"Au": "1/2"}, select=select)
    client.run(asked, sizes=8)
    started = time.perf_counter()
    job = client.run(asked, sizes=32)
    taken, best = time.perf_counter() - started, job[0]
    print(
        f"{job.total:,} fcc structures of 32 atoms in {taken:.1f} s: the best matches "
        f"{best.matched_shells} of 7 shells, mismatch {best.mismatch}, proved {job.proved}"
    )


def ewald(client: superenum.Client) -> None:
    salt = bulk("LiO", "rocksalt", 4.16, cubic=True)
    sites = [
        {"frac_coords": x, "species": {"Li": 0.5, "Fe": 0.5} if atom.symbol == "Li" else ["O"]}
        for atom, x in zip(salt, salt.get_scaled_positions().tolist(), strict=True)
    ]
    asked = {"parent": {"lattice": salt.cell.tolist(), "sites": sites}}
    asked["charges"] = {"Li": 1, "Fe": 3, "O": -2}
    select = {"method": "lowest_energy", "count": 1}
    small = client.run(asked, sizes=4, select=select)[0].energy_per_primitive_cell
    started = time.perf_counter()
    job = client.run(asked, supercells=[[4, 4, 4]], select={**select, "search": "anneal"})
    print(
        f"Li0.5Fe0.5O on 256 sites in {time.perf_counter() - started:.1f} s: "
        f"{job[0].energy_per_primitive_cell:.5f} eV (ranked at size 4: {small:.5f})"
    )


def icet_space(cube: Atoms, counts: dict[str, int]) -> tuple[ClusterSpace, dict[str, float]]:
    shares = {name: count / sum(counts.values()) for name, count in counts.items()}
    return ClusterSpace(cube, [CUTOFF], list(counts)), shares


def icet(cube: Atoms, side: int, counts: dict[str, int], steps: int) -> Atoms:
    space, shares = icet_space(cube, counts)
    found: Atoms = generate_sqs_from_supercells(
        space, [cube.repeat(side)], shares, n_steps=steps, random_seed=1
    )
    return found


def sqsgenerator(cube: Atoms, side: int, counts: dict[str, int], steps: int) -> Atoms:
    from sqsgenerator import optimize

    atoms = cube.repeat(side)
    structure = {"lattice": atoms.cell.tolist(), "coords": atoms.get_scaled_positions().tolist()}
    config = {
        "structure": {**structure, "species": atoms.get_chemical_symbols()},
        "composition": counts,
        "shell_weights": {shell: 1 / shell for shell in (1, 2, 3, 4)},
        "iterations": steps,
        "thread_config": [1],
    }
    found = optimize(config).best().structure()
    return Atoms(numbers=found.species, scaled_positions=found.frac_coords, cell=atoms.cell, pbc=1)


def objectives(atoms: Atoms, cube: Atoms, counts: dict[str, int]) -> str:
    """sqsgenerator's is the sum over shells and unlike pairs of |α| over the shell's number."""
    kinds = np.unique(atoms.numbers, return_inverse=True)[1]
    random = np.outer(*[np.bincount(kinds) / len(atoms)] * 2)
    i, j, lengths = neighbor_list("ijd", atoms, CUTOFF)
    radii, shells = np.unique(lengths.round(4), return_inverse=True)
    shares = np.zeros((len(radii), *random.shape))
    np.add.at(shares, (shells, kinds[i], kinds[j]), 1 / np.bincount(shells)[shells])
    errors = ((shares - random) ** 2 / random).sum(axis=(1, 2))
    matched = int(np.append(errors < 1e-14, False).argmin())
    alphas = np.triu(np.abs(1 - shares / random), 1).sum(axis=(1, 2))
    space, wanted = icet_space(cube, counts)
    target = _get_sqs_cluster_vector(space, {"A": wanted})
    theirs = compare_cluster_vectors(space.get_cluster_vector(atoms), target, space.as_list)
    return (
        f"{matched} shells, mismatch {errors @ (radii[0] / radii) ** 2:.6f} | icet's {theirs:7.4f} "
        f"| sqsgenerator's {alphas @ (1 / np.arange(1, len(radii) + 1)):.4f}"
    )


def peers(client: superenum.Client) -> None:
    others: list[tuple[Peer, int]] = [(icet, 1_000)]
    if find_spec("sqsgenerator"):
        others.append((sqsgenerator, 50_000))
    for cube, side, counts in ALLOYS:
        print(" ".join(f"{name}{count}" for name, count in counts.items()))
        select = {"method": "sqs", "cutoffs": [CUTOFF], "search": "anneal"}
        asked = request(cube, list(counts), counts=counts, supercells=[[side] * 3], select=select)
        client.run(asked, select={**select, "steps": 1})
        started = time.perf_counter()
        atoms = client.run(asked)[0].to_ase()
        ours = time.perf_counter() - started
        print(f"  superenum    {ours:5.1f} s  {objectives(atoms, cube, counts)}")
        for peer, trial in others:
            started = time.perf_counter()
            peer(cube, side, counts, trial)
            steps = int(trial * max(ours, 10) / (time.perf_counter() - started))
            started = time.perf_counter()
            atoms = peer(cube, side, counts, steps)
            taken = time.perf_counter() - started
            print(f"  {peer.__name__:12} {taken:5.1f} s  {objectives(atoms, cube, counts)}")


def main() -> None:
    parts = {part.__name__: part for part in (proof, peers, ewald)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    print(machine())
    with serve(workers=1, one_core=True) as service, superenum.Client(service.url) as client:
        if hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
        for part in [parts[only]] if only else parts.values():
            part(client)


if __name__ == "__main__":
    main()
