// A colour for each species: its element's, unless another species already has one much like it.

import { splitIon } from "../notation.js";
import { ELEMENT_COLOURS } from "./elements.js";

export const VACANCY = "vacancy";

// Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
const SPARE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#444444"];
const TOO_CLOSE = 110;

/** A map from each name to its colour. Earlier names have the first pick. */
export function paletteOf(names) {
  const palette = new Map(names.includes(VACANCY) ? [[VACANCY, "#ffffff"]] : []);
  const room = (colour) => Math.min(...[...palette.values()].map((c) => distance(c, colour)));
  const waiting = [];
  for (const name of new Set(names)) {
    if (palette.has(name)) continue;
    const own = ELEMENT_COLOURS.get(splitIon(name)[0]);
    if (own && room(own) > TOO_CLOSE) palette.set(name, own);
    else waiting.push(name);
  }
  for (const name of waiting) {
    const roomiest = SPARE.reduce((best, colour) => (room(colour) > room(best) ? colour : best));
    palette.set(name, SPARE.find((colour) => room(colour) > 1.5 * TOO_CLOSE) ?? roomiest);
  }
  return palette;
}

export function isDark(colour) {
  const [red, green, blue] = channels(colour);
  return 0.299 * red + 0.587 * green + 0.114 * blue < 125;
}

function channels(colour) {
  return [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
}

function distance(one, other) {
  const [u, v] = [channels(one), channels(other)];
  return Math.hypot(1.5 * (u[0] - v[0]), 2 * (u[1] - v[1]), 1.3 * (u[2] - v[2]));
}
