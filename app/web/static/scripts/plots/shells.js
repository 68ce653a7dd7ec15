// One structure's short-range order, shell by shell, against the random alloy.

import { svg } from "../dom.js";
import { decimal } from "../notation.js";
import { axes } from "./axes.js";

// The least span of the axis, so that a small departure looks small.
const SPAN = 0.1;
const MOST_NAMED = 3;
const MOST_TITLED = 5;

export function shellsPlot({ shells }, index) {
  if (shells.length === 0) return null;
  const all = shells.flatMap((shell) => Object.values(shell.warren_cowley));
  const reach = 1.15 * Math.max(SPAN, ...all.map(Math.abs));
  return {
    title: `Shells of #${index} against the random alloy`,
    note: "A shell is all neighbours at one distance, and a point is one pair of unlike species in it. Below 0 they are neighbours more often than at random, and above 0 less often. ✓ marks an exact match.",
    draw(width) {
      const distances = shells.map(({ distance }) => distance);
      const { element, x, y, left, right } = axes(
        width,
        { title: "Distance (Å)", values: [0.9 * distances[0], 1.08 * distances.at(-1)] },
        { title: "Warren–Cowley parameter", values: [-reach, reach] },
      );
      element.append(svg("line.line", { x1: left, x2: right, y1: y(0), y2: y(0) }), svg("text.end.named", { x: right, y: y(0) + 15 }, "random"));
      for (const { shell, distance, matched, warren_cowley } of shells) {
        const pairs = Object.entries(warren_cowley).filter(([pair]) => isUnlike(pair, warren_cowley));
        element.append(svg(matched ? "text.good" : "text", { x: x(distance), y: y(reach) }, `${shells.length <= MOST_TITLED && width > 500 ? "shell " : ""}${shell}${matched ? " ✓" : ""}`));
        pairs.forEach(([pair, value], i) => {
          const [name, at] = [pair.replace(" ", "–"), x(distance) + 3 * (i - (pairs.length - 1) / 2)];
          const title = svg("title", `${name} in shell ${shell}, at ${decimal(distance, 2)} Å: ${decimal(value)}`);
          element.append(svg("line.stem", { x1: at, x2: at, y1: y(0), y2: y(value) }), svg(matched ? "circle.point.strong" : "circle.point", { cx: at, cy: y(value), r: 4 }, title));
          if (pairs.length <= MOST_NAMED && !matched && Math.abs(value) > 0.1 * reach) element.append(svg("text.start", { x: at + 8, y: y(value) + 4 }, name));
        });
      }
      return element;
    },
  };
}

/** Of "Cu Au" and "Au Cu", only one. */
function isUnlike(pair, pairs) {
  const [one, other] = pair.split(" ");
  return one < other || (one !== other && !(`${other} ${one}` in pairs));
}
