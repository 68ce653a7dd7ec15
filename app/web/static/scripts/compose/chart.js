// Structures by size: a table whose rows are bars, so that it reads as well aloud as by eye.

import { h } from "../dom.js";
import { brief } from "../notation.js";

export function sizeChart(bySize, unit) {
  const rows = Object.entries(bySize);
  if (rows.length < 2) return null;
  const heights = rows.map(([, count]) => logarithm(count));
  const [least, most] = [Math.min(...heights), Math.max(...heights)];
  const logarithmic = most - least > 2;
  const share = (height) => (logarithmic ? (height + 0.2) / (most + 0.2) : 10 ** (height - most));

  const body = rows.map(([size, count], i) => {
    const bar = h("div.bar-mark");
    bar.style.width = `${100 * share(heights[i])}%`;
    return h("tr", h("th", { scope: "row" }, size), h("td", bar), h("td", brief(count)));
  });
  const titles = ["Size", `in ${unit}s${logarithmic ? " · bars on a log scale" : ""}`, "Structures"];
  const head = h("tr", titles.map((title) => h("th", { scope: "col" }, title)));
  const table = h("table", h("thead", head), h("tbody", body));
  return h("div.chart", { tabindex: 0, role: "group", "aria-label": "Structures by size" }, table);
}

/** Base 10, of a count that may be past the range of a double. */
function logarithm(count) {
  const digits = String(count);
  return Math.log10(Number(`0.${digits.slice(0, 15)}`)) + digits.length;
}
