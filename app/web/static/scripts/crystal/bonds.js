// The bonds that make a framework readable. Each atom holds its own half of each of them.

import { splitIon } from "../notation.js";
import { COVALENT_RADII, NONMETALS } from "./elements.js";
import { add, fractionsPerLength, length, subtract, times, translations } from "./lattice.js";

// Shares of the summed covalent radii. Sites nearer than the least are alternatives, and no bond.
const LEAST = 0.65;
const MOST = 1.16;
const MOST_IMAGES = 60_000;
// With eight to twelve neighbours each, their bonds would hide the framework that holds them.
const LOOSE_IONS = new Set("Li Na K Rb Cs Ca Sr Ba La Pr Nd".split(" "));

/** Gives each atom its `bonds`: the {step, kind} of each neighbour. Two metals are never joined. */
export function joinAtoms(atoms, lattice, surface) {
  const members = atoms.map((atom) => ({ atom, ...chemistryOf(atom.kind) })).filter(({ radius }) => radius);
  const largest = (some) => some.reduce((most, { radius }) => Math.max(most, radius), 0);
  const anions = members.filter(({ nonmetal }) => nonmetal);
  if (anions.length === 0) return;
  const reach = MOST * (largest(members) + largest(anions));
  const margins = fractionsPerLength(lattice).map((x, axis) => (surface && axis === 2 ? 0 : reach * x));
  // A lattice that is not in Å would have bonds to everything.
  if (margins.some((x) => x > 2) || margins.reduce((n, x) => n * (1 + 2 * x), members.length) > MOST_IMAGES) return;

  const binOf = (position) => position.map((x) => Math.floor(x / reach));
  const bins = new Map();
  for (const member of members) {
    const home = member.atom.frac.map((x, axis) => (margins[axis] ? x - Math.floor(x) : x));
    member.position = times(home, lattice);
    const low = home.map((x, axis) => margins[axis] && Math.ceil(-margins[axis] - x));
    const high = home.map((x, axis) => margins[axis] && Math.floor(1 + margins[axis] - x));
    for (const shift of translations(low, high)) {
      const position = times(add(home, shift), lattice);
      const key = String(binOf(position));
      if (!bins.has(key)) bins.set(key, []);
      bins.get(key).push({ ...member, position });
    }
  }
  for (const { atom, position, radius, nonmetal } of members) {
    for (const offset of translations([-1, -1, -1], [1, 1, 1])) {
      for (const other of bins.get(String(add(binOf(position), offset))) ?? []) {
        const step = subtract(other.position, position);
        const stretch = length(step) / (radius + other.radius);
        if ((nonmetal || other.nonmetal) && stretch > LEAST && stretch < MOST) (atom.bonds ??= []).push({ step, kind: other.atom.kind });
      }
    }
  }
}

/** A mixed site bonds as its first element does. */
function chemistryOf({ wedges }) {
  const element = wedges.map(({ name }) => splitIon(name)[0]).find((name) => COVALENT_RADII.has(name));
  return LOOSE_IONS.has(element) ? {} : { radius: COVALENT_RADII.get(element), nonmetal: NONMETALS.has(element) };
}
