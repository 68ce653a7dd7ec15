// How a surface is shown from above: which side is up, and how deep each atom lies.

import { splitIon } from "../notation.js";
import { NONMETALS } from "./elements.js";
import { cross, dot, mean, scale, subtract, times, unit } from "./lattice.js";
import { VACANCY } from "./palette.js";
import { namesOn, spacing } from "./sites.js";

// Radii, as shares of the distance between metal atoms. These touch, so the hollows can be seen.
const METAL = 0.48;
const ADSORBATE = 0.27;
const LAYER_TONES = [0, -0.38, -0.66];

/** `normal` points to the side where the mixed sites are. A `metal` is a close-packed slab or sheet. */
export function planeOf({ lattice, sites }) {
  const [a, b, c] = lattice;
  const centre = (some) => mean(some.map((site) => times(site.frac_coords, lattice)));
  const mixed = sites.filter((site) => namesOn(site).length > 1);
  const offset = mixed.length ? subtract(centre(mixed), centre(sites)) : c;
  const across = unit(cross(a, b));
  const side = Math.abs(dot(offset, across)) > 1e-3 ? offset : c;
  const solid = sites.filter((site) => !namesOn(site).includes(VACANCY));
  const body = { lattice, sites: solid.length ? solid : sites };
  const metal = solid.length > 0 && solid.every((site) => namesOn(site).every((name) => !NONMETALS.has(splitIon(name)[0])));
  return {
    right: unit(a),
    normal: scale(across, Math.sign(dot(side, across))),
    spacing: spacing(body.sites[0], body, true),
    metal: metal ? new Set(solid.flatMap(namesOn)) : null,
  };
}

/** The radius of a ball that stands for these species on a metal, or null on any other surface. */
export function radiusOn(plane, names) {
  if (!plane?.metal) return null;
  if (names.some((name) => plane.metal.has(name))) return METAL * plane.spacing;
  return ADSORBATE * plane.spacing;
}

/** A pure metal under adsorbates goes unnamed, so that they stand out. */
export function isBackdrop(plane, name) {
  return plane?.metal?.size === 1 && plane.metal.has(name);
}

/** Darkens a metal's second layer, and those below it more, which tells fcc hollows from hcp ones. */
export function shadeLayers(atoms, lattice, plane) {
  const body = atoms.filter(({ kind }) => kind.wedges.some(({ name }) => plane.metal?.has(name)));
  const heights = body.map(({ frac }) => dot(times(frac, lattice), plane.normal) / plane.spacing);
  const top = heights.reduce((most, height) => Math.max(most, height), -Infinity);
  body.forEach((atom, i) => (atom.tone = LAYER_TONES[[0.3, 1.1].filter((depth) => top - heights[i] > depth).length]));
  return body.some(({ tone }) => tone);
}
