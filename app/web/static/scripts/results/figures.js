// A structure's figures in words, the same on its card, in the table and beside its picture.

import { VACANCY } from "../crystal/palette.js";
import { h } from "../dom.js";
import { decimal, energy, millivolts, species } from "../notation.js";

/** Below this, in eV, a structure is on the hull. */
export const ON_HULL = 1e-7;

/**
 * Those that only some structures have. `value` is a number to sort by, or undefined where the figure
 * does not apply. `text` needs the title beside it, and `caption` stands alone.
 */
export const FIGURES = [
  {
    title: "Separations",
    ofDefects: true,
    value: ({ separations = {} }) => Object.values(separations)[0]?.[0],
    text: (structure) => separationLines(structure, 6),
    caption: (structure) => separationLines(structure, 3),
  },
  {
    title: "Energy",
    unit: "per primitive cell",
    value: (structure) => structure.energy_per_primitive_cell,
    text: (structure) => energy(structure.energy_per_primitive_cell),
    caption: (structure) => structure.energy_above_hull === undefined && `${energy(structure.energy_per_primitive_cell)} per prim. cell`,
  },
  {
    title: "Above hull",
    unit: "per primitive cell",
    value: (structure) => structure.energy_above_hull,
    text: ({ energy_above_hull: above }) => millivolts(above < ON_HULL ? 0 : above),
    caption: ({ energy_above_hull: above }) => (above < ON_HULL ? h("strong", "on the hull") : `${millivolts(above)} above the hull`),
  },
  {
    title: "Matched shells",
    value: (structure) => structure.matched_shells,
    text: (structure) => String(structure.matched_shells),
    caption: ({ matched_shells: n }) => `${n} ${n === 1 ? "shell" : "shells"} matched`,
  },
  {
    title: "Mismatch",
    value: (structure) => structure.mismatch,
    text: mismatch,
    caption: (structure) => `mismatch ${mismatch(structure)}`,
  },
  {
    title: "Net moment",
    value: ({ magmoms }) => magmoms && netMoment(magmoms),
    text: ({ magmoms }) => `${decimal(netMoment(magmoms))} μB`,
    caption: ({ magmoms }) => `net moment ${decimal(netMoment(magmoms))} μB`,
  },
];

export function figuresOf(...structures) {
  return FIGURES.filter(({ value }) => structures.some((structure) => value(structure) !== undefined));
}

function mismatch(structure) {
  return structure.mismatch < 1e-10 ? "0" : structure.mismatch.toPrecision(3);
}

function netMoment(magmoms) {
  return Math.abs(magmoms.reduce((sum, moment) => sum + moment, 0));
}

function separationLines({ separations }, most) {
  return Object.entries(separations).map(([pair, distances]) => {
    const [one, other] = pair.split(" ").map((name) => (name === VACANCY ? h("span", { title: "vacancy" }, "□") : species(name)));
    const shown = distances.slice(0, most).map((distance) => distance.toFixed(2)).join(", ");
    return h("span.separation", one, "–", other, ` ${shown}${distances.length > most ? " …" : ""} Å`);
  });
}
