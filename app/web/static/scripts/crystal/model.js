// What a picture shows, from a parent or from a structure.
//
// A model is {lattice, surface, upright, reach, kinds, atoms}. A kind is {id, wedges, charged,
// radius}, an atom is {kind, frac, arrow}, and `reach` is the length at which arrows are drawn.

import { splitIon } from "../notation.js";
import { add, length, shortStep, times, translations } from "./lattice.js";
import { paletteOf, VACANCY } from "./palette.js";
import { vacanciesOf } from "./vacancies.js";

// Radii, as shares of the distance to the nearest site. What varies is drawn large.
const LARGE = 0.29;
const SMALL = 0.17;
const DOPANT = 0.42;
const DILUTE_HOST = 0.09;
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

export function speciesOf(sites) {
  return [...new Set(sites.flatMap((site) => sharesOf(site.species).map(([name]) => name)))];
}

/** A mixed site is a ball in wedges. */
export function parentModel(parent) {
  const { lattice, sites } = parent;
  const surface = isSurface(parent);
  const names = speciesOf(sites);
  const palette = paletteOf(names);
  const anyMixed = sites.some((site) => sharesOf(site.species).length > 1);
  const kinds = new Map();
  const atoms = sites.map((site) => {
    const shares = sharesOf(site.species);
    const id = JSON.stringify(shares);
    if (!kinds.has(id)) {
      const wedges = shares.map(([name, share]) => ({ name, share, colour: palette.get(name) }));
      const share = shares.length > 1 || !anyMixed ? LARGE : SMALL;
      const radius = share * spacing(site, parent, surface);
      const charged = shares.some(([name]) => hasSisterIon(name, names));
      kinds.set(id, { id, wedges, radius, charged });
    }
    return { kind: kinds.get(id), frac: site.frac_coords };
  });
  return { lattice, surface, upright: true, reach: 0, kinds: [...kinds.values()], atoms };
}

/** Makes the function that gives the model of any of this job's structures. */
export function structureModels({ request, interpretation }) {
  const primitive = interpretation.primitive_cell;
  const surface = isSurface(request.parent);
  const names = interpretation.species;
  const palette = paletteOf(names);
  const mixed = new Set(speciesOf(primitive.sites.filter((site) => site.species.length > 1)));
  const spacings = new Map(
    names.map((name) => {
      const homes = primitive.sites.filter((site) => site.species.includes(name)).slice(0, 4);
      return [name, Math.min(...homes.map((site) => spacing(site, primitive, surface)))];
    }),
  );

  return (structure) => {
    const counts = new Map(Object.entries(structure.counts));
    const varying = [...counts].reduce((sum, [name, n]) => sum + (mixed.has(name) ? n : 0), 0);
    // A host drawn large would hide the few dopants in it.
    const isHost = (name) => mixed.has(name) && varying > 24 && counts.get(name) >= 0.75 * varying;
    const dilute = structure.species.length > 100 && [...counts.keys()].some(isHost);
    const [large, small] = dilute ? [DOPANT, DILUTE_HOST] : [LARGE, SMALL];
    const kinds = new Map();
    for (const [name, count] of counts) {
      const notable = (mixed.has(name) || mixed.size === 0) && !isHost(name);
      kinds.set(name, {
        id: name,
        count,
        wedges: [{ name, share: 1, colour: palette.get(name) }],
        radius: (notable ? large : small) * spacings.get(name),
        charged: hasSisterIon(name, names),
      });
    }
    const atoms = structure.frac_coords.map((frac, i) => {
      const arrow = structure.displacements?.[i];
      return { kind: kinds.get(structure.species[i]), frac, arrow: arrow?.some(Boolean) && arrow };
    });
    for (const frac of vacanciesOf(structure, primitive, surface)) {
      atoms.push({ kind: kinds.get(VACANCY), frac });
    }
    const reach = (large + 0.4) * Math.max(...[...counts.keys()].map((name) => spacings.get(name)));
    const { lattice } = structure;
    return { lattice, surface, upright: false, reach, kinds: [...kinds.values()], atoms };
  };
}

/** The atoms of a block of cells at Cartesian positions, those on its far faces included. */
export function placeAtoms({ lattice, surface, atoms }, repeat) {
  const edge = 1e-4;
  const periodic = (axis) => !surface || axis < 2;
  return atoms.flatMap((atom) => {
    const home = atom.frac.map((x, axis) => (periodic(axis) ? x - Math.floor(x + edge) : x));
    const last = home.map((x, axis) => (periodic(axis) ? Math.floor(repeat + edge - x) : 0));
    const shifts = [...translations([0, 0, 0], last)];
    return shifts.map((shift) => ({ ...atom, position: times(add(home, shift), lattice) }));
  });
}

function hasSisterIon(name, names) {
  return names.some((other) => other !== name && splitIon(other)[0] === splitIon(name)[0]);
}

/** The distance to the nearest site. It sets the scale, so a lattice in any unit looks right. */
function spacing(site, { lattice, sites }, surface) {
  const shortest = Math.min(...lattice.slice(0, surface ? 2 : 3).map(length));
  const ignored = shortest < 2 * SPLIT_SITE ? 1e-3 : SPLIT_SITE;
  const shifts = [...translations([-1, -1, surface ? 0 : -1], [1, 1, surface ? 0 : 1])];
  let least = shortest;
  for (const other of sites) {
    const step = shortStep(site.frac_coords, other.frac_coords, surface);
    for (const shift of shifts) {
      const distance = length(times(add(step, shift), lattice));
      if (distance > ignored) least = Math.min(least, distance);
    }
  }
  return least;
}
