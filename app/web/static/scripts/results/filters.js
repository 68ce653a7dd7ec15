// The gallery's filters, by size and by formula.

import { fill, h, idOf, select } from "../dom.js";
import { sizeUnit } from "../jobs/claims.js";
import { counted, splitIon } from "../notation.js";

export class Filters {
  #size;
  #formula = h("input", { type: "search", placeholder: "any", autocomplete: "off", autocapitalize: "off", spellcheck: "false" });
  #known = h("datalist");
  #compositions;
  #place = null;

  constructor(job) {
    const sizes = Object.keys(job.by_size);
    const onchange = () => {
      const [size, formula] = [this.#size.value || null, this.#formula.value.trim() || null];
      if (String(size) === String(this.#place.size) && formula === this.#place.formula) return;
      this.#place.go({ size, formula, page: 1, structure: null });
    };
    this.#compositions = job.interpretation.compositions;
    this.#size = select([["", "any"], ...sizes.map((size) => [size, counted(size, sizeUnit(job.request))])]);
    this.#formula.setAttribute("list", idOf(this.#known));
    // The box's own cross empties it without a change event.
    this.#formula.addEventListener("input", () => this.#formula.value || onchange());
    this.element = h("div.filters", { onchange }, h("label.inline", "Size", this.#size), h("label.inline", "Formula", this.#formula), this.#known);
  }

  show(place) {
    this.#place = place;
    this.#size.value = place.size ?? "";
    this.#formula.value = place.formula ?? "";
    const possible = this.#compositions.filter(({ size }) => place.size === null || size === place.size);
    const formulas = new Set(possible.map(({ counts }) => reducedFormula(counts)).filter(Boolean));
    fill(this.#known, [...formulas].map((value) => h("option", { value })));
  }
}

function reducedFormula(counts) {
  const elements = new Map();
  for (const [name, count] of Object.entries(counts)) {
    const [element] = splitIon(name);
    if (name !== "vacancy") elements.set(element, (elements.get(element) ?? 0) + count);
  }
  const gcd = (a, b) => (b ? gcd(b, a % b) : a);
  const divisor = [...elements.values()].reduce(gcd, 0);
  return [...elements].map(([element, count]) => element + (count > divisor ? count / divisor : "")).join("");
}
