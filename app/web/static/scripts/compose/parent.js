// Step 1: the parent's picture, cell and symmetry, and what a surface needs.

import { Problem } from "../api.js";
import { determinant, inverse, length, scale, subtract, times } from "../crystal/lattice.js";
import { parentModel } from "../crystal/model.js";
import { isSurface } from "../crystal/sites.js";
import { Viewer } from "../crystal/viewer.js";
import { facts, fill, h } from "../dom.js";
import { cellFacts, counted, decimal, groupName, groupTerm, symbol } from "../notation.js";
import { box, claim, labelled, step } from "./fields.js";
import { SlabTools } from "./slab.js";
import { readRequired } from "./syntax.js";

export class ParentStep {
  #viewer = new Viewer();
  #title = h("h3");
  #symmetry = h("dl.facts");
  #cell = h("dl.facts");
  #constants = h("div.row");
  #surface = claim(h("input", { type: "checkbox" }), "parent.pbc");
  #slab;
  #boxes = [];
  #given = null;
  /** For a named lattice, its primitive vectors in units of the conventional ones. */
  #centring = null;
  #shown = null;

  constructor(source, apply) {
    const surface = h("label.check", this.#surface, h("span", "A surface or sheet: ", h("i", "c"), " does not repeat"));
    // A named lattice's one warning is that its constants were estimated.
    this.#constants.addEventListener("input", () => source.clearNotes());
    const about = h("div.about", this.#title, this.#symmetry, this.#cell, this.#constants, surface);
    // With the cell's own `pbc`, so that the server can join a slab that its face cuts in two.
    this.#slab = new SlabTools(() => ({ ...this.#shown, pbc: this.#given.pbc }), (parent) => apply({ parent }));
    this.element = step(1, "Parent crystal", ["parent"], source.element, h("div.parent", this.#viewer.element, about), this.#slab.element);
  }

  load({ request: { parent }, title, preset }, survey) {
    this.#given = parent;
    this.#centring = preset?.primitive?.lattice.map((row) => times(row, inverse(parent.lattice)));
    this.#title.textContent = title;
    this.#surface.checked = isSurface(parent);
    this.#slab.reset();
    this.#boxes = Object.entries(preset?.constants ?? {}).map(([name, axes]) => {
      const value = decimal(length(parent.lattice[axes[0]]));
      return { name, axes, input: box(`parent.lattice.${name}`, { value, inputmode: "decimal", class: "short" }) };
    });
    const label = (name) => ["Lattice constant ", h("i", name)];
    fill(this.#constants, this.#boxes.map(({ name, input }) => labelled(label(name), input, "Å")));
    this.showSymmetry(survey);
  }

  /** The sites to send: all of them, or with `reduce` those of one primitive cell. */
  keptSites(reduce) {
    const indices = [...this.#given.sites.keys()];
    if (!reduce || !this.#centring || this.#surface.checked) return indices;
    const positions = this.#given.sites.map((site) => times(site.frac_coords, inverse(this.#centring)));
    const repeats = (i, j) => subtract(positions[i], positions[j]).every((x) => Math.abs(x - Math.round(x)) < 1e-6);
    return indices.filter((i) => !indices.some((j) => j < i && repeats(i, j)));
  }

  /** Also draws it. */
  read(sites, kept) {
    const lattice = [...this.#given.lattice];
    for (const { name, axes, input } of this.#boxes) {
      const field = `parent.lattice.${name}`;
      const constant = readRequired(input.value, field);
      if (constant <= 0) throw new Problem({ field, detail: "A lattice constant is above 0." });
      for (const axis of axes) lattice[axis] = tidy(scale(lattice[axis], constant / length(lattice[axis])));
    }
    this.#slab.element.hidden = !this.#surface.checked;
    const parent = { lattice, sites, pbc: this.#surface.checked ? [true, true, false] : undefined };
    this.#draw(parent);
    if (kept.length === sites.length) return parent;
    const moved = (site) => ({ ...site, frac_coords: tidy(times(site.frac_coords, inverse(this.#centring))) });
    return { lattice: this.#centring.map((row) => tidy(times(row, lattice))), sites: kept.map((index) => moved(sites[index])) };
  }

  showSymmetry(interpretation) {
    if (!interpretation) return fill(this.#symmetry, facts([["Space group", h("span.quiet", "not found yet")]]));
    const { space_group: group, primitive_cell: primitive } = interpretation;
    const given = this.#given.sites.length;
    const fewer = primitive.sites.length !== given;
    return fill(this.#symmetry, facts([
      [groupTerm(group), groupName(group)],
      ["Point group", [symbol(group.point_group), h("span.quiet", " (", counted(group.rotations, "operation"), " in use)")]],
      ["Sites", [String(given), h("span.quiet", fewer ? ` (${primitive.sites.length} in the primitive cell)` : " (a primitive cell)")]],
    ]));
  }

  #draw(parent) {
    if (JSON.stringify(parent) === JSON.stringify(this.#shown) || !(Math.abs(determinant(parent.lattice)) > 1e-12)) return;
    this.#shown = parent;
    this.#viewer.show(parentModel(parent), "The parent crystal");
    fill(this.#cell, facts(cellFacts(parent.lattice)));
  }
}

function tidy(values) {
  return values.map((x) => Number(x.toFixed(12)) + 0);
}
