// A page of structures as a table that can be sorted, with their space groups.

import { button, fill, h } from "../dom.js";
import { brief, formula, symbol, whole } from "../notation.js";
import { figuresOf } from "./figures.js";

export class Table {
  #head = h("tr");
  #body = h("tbody");
  element = h("div.table", { tabindex: 0, role: "group", "aria-label": "Table of structures" }, h("table", h("thead", this.#head), this.#body));
  #symmetries;
  #unit;
  #rows = [];

  constructor(symmetries, unit) {
    this.#symmetries = symmetries;
    this.#unit = unit;
  }

  lay(structures, _kept, place) {
    const href = ({ index }) => place.href({ structure: index });
    const columns = [
      { title: "Index", value: ({ index }) => index, text: ({ index }) => whole(index) },
      { title: "Formula", text: (structure) => h("a", { href: href(structure), "data-index": structure.index }, formula(structure.formula)) },
      { title: this.#symmetries.term, value: (_, row) => row.group?.number, text: (_, row) => row.symmetry },
      { title: "Size", unit: `${this.#unit}s`, value: ({ size }) => size, text: ({ size }) => String(size) },
      { title: "Atoms", value: ({ species }) => species.length, text: ({ species }) => whole(species.length) },
      { title: "Degeneracy", value: ({ degeneracy }) => Number(degeneracy), text: ({ degeneracy }) => brief(degeneracy, 9) },
      ...figuresOf(...structures),
    ];
    this.#rows = structures.map((structure) => {
      const row = { structure, symmetry: h("span", h("span.quiet", "finding…")) };
      const cells = columns.map(({ value, text }, i) => h("td", (i < 3 || value(structure) !== undefined) && text(structure, row)));
      row.element = h("tr", { onclick: ({ target }) => target.closest("a") || (location.hash = href(structure)) }, cells);
      return row;
    });
    fill(this.#head, structures.length > 0 && columns.map((column) => this.#heading(column)));
    fill(this.#body, this.#rows.map((row) => row.element));
    this.#findGroups(this.#rows);
  }

  #heading({ title, unit, value }) {
    const sort = () => {
      const sign = cell.ariaSort === "ascending" ? -1 : 1;
      for (const other of this.#head.children) other.ariaSort = null;
      cell.ariaSort = sign > 0 ? "ascending" : "descending";
      const key = (row) => value(row.structure, row) ?? Number.MAX_VALUE;
      fill(this.#body, this.#rows.toSorted((one, other) => sign * (key(one) - key(other))).map((row) => row.element));
    };
    const label = value ? button(title, sort, { class: "link", title: "Sort this page" }) : title;
    const cell = h("th", { scope: "col" }, label, unit && h("small", unit));
    return cell;
  }

  /** One at a time, which leaves the server free for others, and only while these rows are shown. */
  async #findGroups(rows) {
    for (const row of rows) {
      if (rows !== this.#rows || !this.element.isConnected) return;
      const { group, reason } = await this.#symmetries.of(row.structure.index);
      row.group = group;
      fill(row.symmetry, group ? [symbol(group.symbol), h("span.quiet", ` (${group.number})`)] : h("span.quiet", { title: reason }, "none found"));
    }
  }
}
