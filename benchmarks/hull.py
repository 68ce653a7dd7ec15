"""The convex hull of a cluster expansion over every fcc structure, beside icet on the same model.

    python benchmarks/hull.py [--largest 24] [--model FILE]

superenum runs on one core, from POST to `succeeded`. icet enumerates and predicts up to 8 atoms,
and the two must agree there. The model has four pairs, two triplets and a quadruplet. `--model`
takes another for superenum alone, as JSON, on the same parent.
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np
from ase.build import bulk
from harness import machine, serve
from icet import ClusterExpansion, ClusterSpace
from icet.tools import enumerate_structures

import superenum
from superenum.expansion import from_icet

PARENT, SPECIES, PEER_SIZES = bulk("Cu", "fcc", 3.8), ["Cu", "Au"], range(1, 9)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", type=int, default=24)
    parser.add_argument("--model", type=Path)
    options = parser.parse_args()
    space = ClusterSpace(PARENT, [5.4, 3.9, 2.7], SPECIES)
    expansion = ClusterExpansion(space, np.random.default_rng(0).normal(0, 0.02, len(space)))
    print(machine())

    started, lowest = time.perf_counter(), dict[float, float]()
    structures = 0
    for atoms in enumerate_structures(PARENT, PEER_SIZES, SPECIES):
        share, structures = atoms.symbols.count("Au") / len(atoms), structures + 1
        lowest[share] = min(lowest.get(share, np.inf), expansion.predict(atoms))
    theirs = structures / (time.perf_counter() - started)
    print(f"icet: {structures:,} structures, {theirs:,.0f} a second")

    with serve(workers=1, one_core=True) as service, superenum.Client(service.url) as client:

        def hull(model: object, sizes: range) -> superenum.Job:
            select = {"method": "ground_states", "model": model}
            return client.run(PARENT, mix={"Cu": "Au"}, sizes=sizes, select=select)

        model: object = from_icet(expansion, PARENT, mix={"Cu": "Au"}, client=client, quiet=True)
        for one in hull(model, PEER_SIZES):
            share = one.counts.get("Au", 0) / one.size
            assert abs(lowest.pop(share) - (one.energy_per_primitive_cell or 0)) < 1e-7
        assert not lowest
        if options.model:
            model = json.loads(options.model.read_text())
        started = time.perf_counter()
        job = hull(model, range(1, options.largest + 1))
        taken = time.perf_counter() - started
        assert job.total
        print(
            f"superenum: {job.total:,} structures in {taken:.1f} s, {job.total / taken:,.0f} a "
            f"second, {job.total / taken / theirs:,.0f} times icet. "
            f"{sum(not one.energy_above_hull for one in job)} of {len(job)} compositions are on "
            f"the hull. The largest process held {service.peak_megabytes():.0f} MB."
        )


if __name__ == "__main__":
    main()
