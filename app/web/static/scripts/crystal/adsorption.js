// The names of the places that adsorbates take on a metal: top, bridge, or a hollow.

import { dot, length, scale, stepsAround, subtract, times } from "./lattice.js";

// As shares of the distance between metal atoms.
const ALIKE = 0.02;
const SAME_LAYER = 0.3;
const NEXT_LAYER = 1.1;
const MOST_PAIRS = 20_000;

/** Gives each atom that lies above the metal its `place`, if that is a regular one. */
export function namePlaces(atoms, lattice, { metal, normal, spacing }) {
  const body = atoms.filter(({ name }) => metal.has(name));
  if (body.length * (atoms.length - body.length) > MOST_PAIRS) return;
  const heightOf = ({ frac }) => dot(times(frac, lattice), normal) / spacing;
  const top = Math.max(...body.map(heightOf));
  const layer = (from, to) => body.filter((atom) => top - heightOf(atom) >= from && top - heightOf(atom) < to);
  const [first, second] = [layer(0, SAME_LAYER), layer(SAME_LAYER, NEXT_LAYER)];
  for (const atom of atoms.filter((other) => first.length && !metal.has(other.name) && heightOf(other) > top)) {
    const aside = (others) =>
      others.flatMap(({ frac }) => stepsAround(atom.frac, frac, true, 2)).map((step) => {
        const offset = times(step, lattice);
        return length(subtract(offset, scale(normal, dot(offset, normal)))) / spacing;
      });
    atom.place = placeAmong(aside(first), aside(second));
  }
}

/** Each list has the distances along the surface to the atoms of one layer. */
function placeAmong(first, second) {
  const nearest = Math.min(...first);
  const neighbours = first.filter((distance) => distance < nearest + ALIKE).length;
  if (nearest < ALIKE) return "top";
  if (neighbours === 2 && Math.abs(nearest - 0.5) < ALIKE) return "bridge";
  const closePacked = neighbours === 3 && Math.abs(nearest - 1 / Math.sqrt(3)) < ALIKE && second.length > 0;
  if (closePacked) return Math.min(...second) < ALIKE ? "hcp" : "fcc";
  return neighbours >= 3 ? "hollow" : undefined;
}
