// What may sit on a parent's sites, and how far apart they are.

import { length, stepsAround, times } from "./lattice.js";
import { VACANCY } from "./palette.js";

const SPLIT_SITE = 0.75;

export function isSurface(parent) {
  return parent.pbc?.[2] === false;
}

/** The [name, share] pairs of a site's `species`, in any of the request's three forms. */
export function sharesOf(species) {
  if (typeof species === "string") return [[species, 1]];
  if (Array.isArray(species)) return species.map((name) => [name, 1 / species.length]);
  const shares = Object.entries(species);
  const rest = 1 - shares.reduce((sum, [, share]) => sum + share, 0);
  return rest > 0.011 ? [...shares, [VACANCY, rest]] : shares;
}

export function namesOn(site) {
  return sharesOf(site.species).map(([name]) => name);
}

export function speciesOf(sites) {
  return [...new Set(sites.flatMap(namesOn))];
}

/** Whether selective dynamics holds an atom still along every axis. */
export function isFrozen(flags) {
  return Boolean(flags) && !flags.some(Boolean);
}

/** The distance to the nearest site. It sets the scale, so a lattice in any unit looks right. */
export function spacing(site, { lattice, sites }, surface) {
  const shortest = Math.min(...lattice.slice(0, surface ? 2 : 3).map(length));
  const ignored = shortest < 2 * SPLIT_SITE ? 1e-3 : SPLIT_SITE;
  let least = shortest;
  for (const other of sites) {
    for (const step of stepsAround(site.frac_coords, other.frac_coords, surface)) {
      const distance = length(times(step, lattice));
      if (distance > ignored) least = Math.min(least, distance);
    }
  }
  return least;
}
