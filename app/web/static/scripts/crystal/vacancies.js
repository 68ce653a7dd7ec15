// Where a structure's vacancies are. The API lists atoms only, so these are the sites left over.

import { add, determinant, dot, inverse, shortStep, times } from "./lattice.js";
import { VACANCY } from "./palette.js";

/** Their fractional coordinates in the structure's cell. */
export function vacanciesOf(structure, primitive, surface) {
  const wanted = structure.counts[VACANCY] ?? 0;
  if (!wanted) return [];
  const sites = primitive.sites.filter((site) => site.species.includes(VACANCY));
  const tenants = new Set(sites.flatMap((site) => site.species));
  const atoms = structure.frac_coords.filter((_, i) => tenants.has(structure.species[i]));

  // Sites and atoms agree only within the symmetry tolerance, so the emptiest sites are taken.
  const clearance = (position) => {
    let least = Number.MAX_VALUE;
    for (const atom of atoms) {
      const step = times(shortStep(position, atom, surface), structure.lattice);
      least = Math.min(least, dot(step, step));
    }
    return least;
  };
  const toSupercell = primitive.lattice.map((row) => times(row, inverse(structure.lattice)));
  const copies = cellsWithin(toSupercell);
  return sites
    .flatMap((site) => copies.map((copy) => add(times(site.frac_coords, toSupercell), copy)))
    .map((position) => ({ position, clearance: clearance(position) }))
    .sort((one, other) => other.clearance - one.clearance)
    .slice(0, wanted)
    .map(({ position }) => position);
}

/** One origin of each primitive cell, in the supercell's coordinates: the group that `steps` span. */
function cellsWithin(steps) {
  const size = Math.round(1 / Math.abs(determinant(steps)));
  const whole = steps.map((step) => step.map((x) => Math.round(x * size)));
  const found = new Map([["0,0,0", [0, 0, 0]]]);
  for (const origin of found.values()) {
    for (const step of whole) {
      const next = add(origin, step).map((x) => ((x % size) + size) % size);
      if (!found.has(String(next))) found.set(String(next), next);
    }
  }
  return [...found.values()].map((origin) => origin.map((x) => x / size));
}
