// The lowest structure of each composition, and which of them lie on the convex hull.

import { VACANCY } from "../crystal/palette.js";
import { speciesOf } from "../crystal/sites.js";
import { svg } from "../dom.js";
import { millivolts } from "../notation.js";
import { ON_HULL } from "../results/figures.js";
import { axes, structurePoint } from "./axes.js";

const SAME = 1e-9;
const KEY = "Filled points are on the hull, and so stable. A point opens its structure.";

export function hullPlot(structures, job) {
  const { sites } = job.interpretation.primitive_cell;
  const points = structures.map((structure) => {
    const cells = Object.values(structure.counts).reduce((sum, count) => sum + count) / sites.length;
    const share = (name) => (structure.counts[name] ?? 0) / cells / sites.filter((site) => site.species.includes(name)).length;
    return { structure, share, stable: structure.energy_above_hull < ON_HULL };
  });
  const varying = speciesOf(sites).filter((name) => points.some(({ share }) => Math.abs(share(name) - points[0].share(name)) > SAME));
  if (varying.length === 0) return null;
  const name = varying.findLast((other) => other !== VACANCY);
  points.sort((one, other) => one.share(name) - other.share(name));
  const [first, last] = [points[0], points.at(-1)];
  /** How far a value is from the straight line between its values at the two ends. */
  const excess = (point, value) => {
    const along = (point.share(name) - first.share(name)) / (last.share(name) - first.share(name));
    return value(point) - (1 - along) * value(first) - along * value(last);
  };
  const part = structures.length < job.stored ? ` Only the first ${structures.length} are shown.` : "";
  const plot = (note, draw) => ({ title: "Convex hull", note: `${note} ${KEY}${part}`, draw });

  if (varying.every((other) => points.every((point) => Math.abs(excess(point, ({ share }) => share(other))) < SAME))) {
    const formation = (point) => excess(point, ({ structure }) => structure.energy_per_primitive_cell);
    return plot("Energies are measured from the line between the two ends.", (width) => profile(width, points, name, "Formation energy", formation, true));
  }
  if (varying.length === 3 && points.every(({ share }) => Math.abs(varying.reduce((sum, other) => sum + share(other), -1)) < SAME)) {
    return plot("Each point is a composition.", (width) => triangle(width, points, varying));
  }
  const above = ({ structure }) => structure.energy_above_hull;
  return plot("Several shares vary, and one is shown.", (width) => profile(width, points, name, "Above hull", above, false));
}

function profile(width, points, name, title, energyOf, joined) {
  const energies = points.map((point) => 1000 * energyOf(point));
  const lowest = Math.min(...energies);
  const { element, x, y } = axes(
    width,
    { title: `Share of ${name} on its sites`, values: points.map(({ share }) => share(name)) },
    { title: `${title} (meV / prim. cell)`, values: [...energies, lowest - (joined ? 0.08 * (Math.max(...energies) - lowest) : 0)] },
  );
  const at = (point) => [x(point.share(name)), y(1000 * energyOf(point))];
  if (joined) element.append(svg("polyline.line", { points: points.filter(({ stable }) => stable).map(at).join(" ") }));
  const stable = points.filter((point) => point.stable);
  if (joined && stable.length <= width / 70) element.append(...stable.map((point) => nameAt(point, ...at(point), width)));
  element.append(...marks(points, at));
  return element;
}

/** Below its point, where no other can be. Those at the two ends are kept inside the frame. */
function nameAt({ structure }, x, y, width) {
  const side = x < 110 ? "text.start" : x > width - 50 ? "text.end" : "text";
  return svg(side, { x: x + ({ "text.start": -6, "text.end": 8 }[side] ?? 0), y: y + 21 }, structure.reduced_formula);
}

function triangle(width, points, names) {
  const side = Math.min(width - 110, 330);
  const [left, bottom] = [(width - side) / 2, 0.866 * side + 30];
  const corners = [[left, bottom], [left + side, bottom], [left + side / 2, 30]];
  const at = ({ share }) => [0, 1].map((axis) => names.reduce((sum, name, i) => sum + share(name) * corners[i][axis], 0));
  return svg(
    "svg",
    { width, height: bottom + 30 },
    svg("polygon.axis", { points: corners.join(" ") }),
    names.map((name, i) => svg("text.title", { x: corners[i][0], y: corners[i][1] + (i < 2 ? 23 : -13) }, name)),
    marks(points, at),
  );
}

/** The stable ones come last, and so lie on top. */
function marks(points, at) {
  return points.toSorted((one, other) => one.stable - other.stable).map((point) => {
    const figure = point.stable ? "on the hull" : `${millivolts(point.structure.energy_above_hull)} above the hull`;
    return structurePoint(point.structure, ...at(point), figure, point.stable);
  });
}
