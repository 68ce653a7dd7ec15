// Brings a structure's few dopants and vacancies together, in the middle of the picture.

import { add, length, mean, stepsAround, subtract, times } from "./lattice.js";

/**
 * Moves each marked atom to its copy nearest the others, and then all atoms so that the marked
 * ones are centred. Returns the links, which join the marked atoms by their shortest distances.
 */
export function gather(atoms, lattice) {
  const waiting = atoms.filter((atom) => atom.marked);
  const joined = waiting.splice(0, 1);
  const links = [];
  while (waiting.length) {
    const ways = joined.flatMap((from) =>
      waiting.flatMap((to) => stepsAround(from.frac, to.frac, false, 2).map((step) => ({ from, to, step, distance: length(times(step, lattice)) }))),
    );
    const { from, to, step } = ways.reduce((best, way) => (way.distance < best.distance - 1e-6 ? way : best));
    to.frac = add(from.frac, step);
    joined.push(...waiting.splice(waiting.indexOf(to), 1));
    links.push([from, to]);
  }
  const shift = subtract([0.5, 0.5, 0.5], mean(joined.map(({ frac }) => frac)));
  for (const atom of atoms) atom.frac = add(atom.frac, shift);
  return links.map((ends) => ends.map(({ frac }) => times(frac, lattice)));
}
