// A plot's frame in SVG, and the points that open structures.

import { svg } from "../dom.js";
import { decimal } from "../notation.js";

const HEIGHT = 275;
const MARGIN = { left: 62, right: 18, top: 12, bottom: 42 };
const INSET = 12;

/** Each axis is {title, values, whole}, and spans its values. Returns {element, x, y, left, right}. */
export function axes(width, across, up) {
  const [left, right, top, bottom] = [MARGIN.left, width - MARGIN.right, MARGIN.top, HEIGHT - MARGIN.bottom];
  const [x, xTicks] = scaleOf(across, left + INSET, right - INSET, width / 90);
  const [y, yTicks] = scaleOf(up, bottom - INSET, top + INSET, 5);
  const element = svg(
    "svg",
    { width, height: HEIGHT },
    yTicks.map((tick) => [
      svg("line.grid", { x1: left, x2: right, y1: y(tick), y2: y(tick) }),
      svg("text.end", { x: left - 6, y: y(tick) + 4 }, decimal(tick, 8)),
    ]),
    xTicks.map((tick) => [
      svg("line.axis", { x1: x(tick), x2: x(tick), y1: bottom, y2: bottom + 4 }),
      svg("text", { x: x(tick), y: bottom + 17 }, decimal(tick, 8)),
    ]),
    svg("path.axis", { d: `M${left} ${top}V${bottom}H${right}` }),
    svg("text.title", { x: (left + right) / 2, y: HEIGHT - 6 }, across.title),
    svg("text.title", { transform: `translate(13 ${(top + bottom) / 2}) rotate(-90)` }, up.title),
  );
  return { element, x, y, left, right };
}

/** `strong` points are filled. */
export function structurePoint({ index, formula }, x, y, figure, strong) {
  const label = `${formula} #${index}: ${figure}`;
  const mark = svg(strong ? "circle.point.strong" : "circle.point", { cx: x, cy: y, r: strong ? 5 : 4 });
  return svg("a", { "data-index": index, "aria-label": label }, svg("title", label), svg("circle.reach", { cx: x, cy: y, r: 9 }), mark);
}

function scaleOf({ values, whole }, from, to, wanted) {
  let [least, most] = [Math.min(...values), Math.max(...values)];
  if (most - least < 1e-9) [least, most] = [least - 1, most + 1];
  const rough = Math.max((most - least) / wanted, whole ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(least / step - 1e-9);
  const ticks = Array.from({ length: Math.floor(most / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step);
  return [(value) => from + ((value - least) / (most - least)) * (to - from), ticks];
}
