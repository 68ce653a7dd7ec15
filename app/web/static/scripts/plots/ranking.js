// The energies of a ranking, from the lowest up.

import { energy, millivolts } from "../notation.js";
import { axes, structurePoint } from "./axes.js";

export function rankingPlot(structures, job) {
  if (structures.length < 2) return null;
  const lowest = structures[0].energy_per_primitive_cell;
  const above = structures.map((structure) => structure.energy_per_primitive_cell - lowest);
  const part = structures.length < job.stored ? ` These are the first ${structures.length}.` : "";
  return {
    title: job.request.select.model ? "Energies by the model" : "Ewald energies",
    note: `The lowest is ${energy(lowest)} per primitive cell. A point opens its structure.${part}`,
    draw(width) {
      const { element, x, y } = axes(
        width,
        { title: "Index of the structure", values: structures.map(({ index }) => index), whole: true },
        { title: "Above lowest (meV / prim. cell)", values: above.map((value) => 1000 * value) },
      );
      element.append(...structures.map((one, i) => structurePoint(one, x(one.index), y(1000 * above[i]), `${millivolts(above[i])} above the lowest`, true)));
      return element;
    },
  };
}
