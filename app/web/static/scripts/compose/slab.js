// What is done to a slab before it is used: freezing its lower layers, and adding adsorption sites.

import { COVALENT_RADII } from "../crystal/elements.js";
import { add, cross, dot, inverse, length, scale, stepsAround, subtract, times, unit } from "../crystal/lattice.js";
import { VACANCY } from "../crystal/palette.js";
import { namesOn, spacing } from "../crystal/sites.js";
import { splitIon } from "../notation.js";

// In Å: the gap that parts two layers, and the least height of an adsorbate above the top one.
const LAYER_GAP = 0.5;
const LEAST_HEIGHT = 0.8;
// As shares of the distance between neighbours in the top layer.
const NEIGHBOUR = 1.05;
const SAME_PLACE = 0.05;

/** The sites with the lowest `count` layers held still, and the others free. */
export function withFrozenLayers(parent, count) {
  const layers = layersOf(parent);
  return parent.sites.map((site, i) => ({ ...site, selective_dynamics: Array(3).fill(layers[i] >= count) }));
}

/** Sites for `name` or a vacancy above each "top", "bridge" or "hollow" of the highest layer. */
export function adsorptionSites({ lattice, sites }, name, place) {
  const solid = sites.filter((site) => !namesOn(site).includes(VACANCY));
  const layers = layersOf({ lattice, sites: solid });
  const highest = Math.max(...layers);
  const top = solid.filter((_, i) => layers[i] === highest);
  const normal = normalOf(lattice);
  const found = [];
  for (const site of top) {
    const gap = spacing(site, { lattice, sites: top }, true);
    const steps = top.flatMap((other) => stepsAround(site.frac_coords, other.frac_coords, true, 2)).map((step) => times(step, lattice));
    const around = steps.map((step) => subtract(step, scale(normal, dot(step, normal)))).filter((step) => length(step) > SAME_PLACE * gap && length(step) < 2 * gap);
    const offsets = { top: () => [[0, 0, 0]], bridge: () => bridges(around, gap), hollow: () => hollows(around, gap, normal) }[place]();
    const bond = radiusOf(name) + radiusOf(namesOn(site)[0]);
    for (const offset of offsets) {
      const height = Math.sqrt(Math.max(bond ** 2 - dot(offset, offset), LEAST_HEIGHT ** 2));
      const frac = add(site.frac_coords, times(add(offset, scale(normal, height)), inverse(lattice)));
      const taken = (other) => stepsAround(frac, other, true).some((step) => length(times(step, lattice)) < 4 * SAME_PLACE * gap);
      if (![...found, ...sites.map((other) => other.frac_coords)].some(taken)) found.push(frac);
    }
  }
  const wrapped = (frac) => frac.map((x, axis) => Number((axis < 2 ? x - Math.floor(x + 1e-9) : x).toFixed(10)) + 0);
  return found.map((frac) => ({ frac_coords: wrapped(frac), species: [name, VACANCY] }));
}

function bridges(around, gap) {
  return around.filter((step) => length(step) < NEIGHBOUR * gap).map((step) => scale(step, 0.5));
}

/** The centres of the circles through this atom and two others that have no atom inside. */
function hollows(around, gap, normal) {
  const centres = around.flatMap((u, i) =>
    around.slice(0, i).flatMap((v) => {
      const area = dot(cross(u, v), normal);
      const across = cross(subtract(scale(v, dot(u, u)), scale(u, dot(v, v))), normal);
      return Math.abs(area) > SAME_PLACE * gap ** 2 ? [scale(across, 0.5 / area)] : [];
    }),
  );
  const isEmpty = (centre) => around.every((step) => length(subtract(step, centre)) > length(centre) - SAME_PLACE * gap);
  return centres.filter((centre) => length(centre) < NEIGHBOUR * gap && isEmpty(centre));
}

/** Each site's layer, from 0 at the bottom. */
function layersOf({ lattice, sites }) {
  const normal = normalOf(lattice);
  const heights = sites.map((site) => dot(times(site.frac_coords, lattice), normal));
  const starts = heights.toSorted((x, y) => x - y).filter((height, i, all) => i > 0 && height - all[i - 1] > LAYER_GAP);
  return heights.map((height) => starts.filter((start) => start <= height).length);
}

function normalOf([a, b, c]) {
  const across = unit(cross(a, b));
  return scale(across, Math.sign(dot(across, c)));
}

/** A placeholder is taken to be of middling size. */
function radiusOf(name) {
  return COVALENT_RADII.get(splitIon(name)[0]) ?? 1.2;
}
