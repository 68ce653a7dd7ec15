"""Which orderings of Cu and Au are stable? Choose, calculate, fit, search, and plot the hull.

    python examples/cu_au.py

It needs ASE and matplotlib, and writes cu_au.json and cu_au.png. ASE's EMT potential stands in for
DFT: it is quick, and its answers are not those of the real alloy.
"""

import matplotlib.pyplot as plt
import numpy as np
from ase.build import bulk
from ase.calculators.emt import EMT

import superenum
from superenum import expansion

CUTOFFS = [10.5, 5.4, 3.8]
LARGEST = 14


def emt_energy(atoms):
    """At the best volume, from a parabola around Vegard's law. The atoms stay on their sites."""
    gold = atoms.symbols.count("Au") / len(atoms)
    scales = (3.59 + 0.47 * gold) / 3.8 * np.array([1.0, 1.008, 1.016])
    cell, energies = atoms.cell.copy(), []
    atoms.calc = EMT()
    for scale in scales:
        atoms.set_cell(cell * scale, scale_atoms=True)
        energies.append(atoms.get_potential_energy())
    a, b, c = np.polyfit(scales, energies, 2)
    return c - b**2 / (4 * a)


def mixing(structures, energies, pure):
    """Each structure's share of Au, and its energy of mixing in meV per atom."""
    atoms = np.array([structure.size for structure in structures])
    gold = np.array([structure.counts.get("Au", 0) for structure in structures]) / atoms
    return gold, 1000 * (energies / atoms - (1 - gold) * pure["Cu"] - gold * pure["Au"])


def pure_energies(structures, energies):
    return {one.formula: e for one, e in zip(structures, energies, strict=True) if one.size == 1}


alloy = superenum.request(bulk("Cu", a=3.8), mix={"Cu": "Au"})

# Choose, calculate and fit.
training = expansion.training_set(alloy, 100, cutoffs=CUTOFFS)
energies = [emt_energy(structure.to_ase()) for structure in training]
model = expansion.fit(alloy, training, energies, cutoffs=CUTOFFS)
model.save("cu_au.json")

# Search every structure for the lowest of each composition.
select = {"method": "ground_states", "model": model}
job = superenum.run(alloy, sizes=range(1, LARGEST + 1), select=select)
lowest = list(job)
stable = [structure for structure in lowest if structure.energy_above_hull == 0]
stable.sort(key=lambda structure: structure.counts.get("Au", 0) / structure.size)

# A predicted ground state is a claim, so calculate each.
pure = pure_energies(lowest, [structure.energy for structure in lowest])
pure_emt = pure_energies(training, energies)
gold, hull = mixing(stable, [structure.energy for structure in stable], pure)
_, checked = mixing(stable, [emt_energy(structure.to_ase()) for structure in stable], pure_emt)
print(f"Of {job.total:,} structures, {len(stable)} are on the hull. In meV per atom:")
for structure, predicted, calculated in zip(stable, hull, checked, strict=True):
    name = f"{structure.reduced_formula} ({structure.size}-atom cell)"
    print(f"{name:>22}  model {predicted:6.1f}  EMT {calculated:6.1f}")

figure, axes = plt.subplots(figsize=(7, 4.5), layout="constrained")
axes.plot(*mixing(training, energies, pure_emt), "x", color="0.6", label="Training set (EMT)")
points = mixing(lowest, [structure.energy for structure in lowest], pure)
axes.plot(*points, ".", color="C0", label="Lowest of each composition (model)")
axes.plot(gold, hull, "o-", color="C3", label="Convex hull (model)")
for structure, *point in zip(stable, gold, hull, strict=True):
    label = structure.reduced_formula
    axes.annotate(label, point, (0, -14), textcoords="offset points", ha="center")
axes.set(xlabel="Share of Au", ylabel="Energy of mixing (meV per atom)", ymargin=0.1)
figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize="small")
figure.savefig("cu_au.png", dpi=120)
