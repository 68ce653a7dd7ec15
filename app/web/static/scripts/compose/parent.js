// Step 1: the parent's picture, cell and symmetry.

import { Problem } from "../api.js";
import { determinant, inverse, length, scale, times } from "../crystal/lattice.js";
import { isSurface, parentModel } from "../crystal/model.js";
import { Viewer } from "../crystal/viewer.js";
import { facts, fill, h } from "../dom.js";
import { cellFacts, counted, decimal, groupFact, symbol } from "../notation.js";
import { box, claim, labelled, step } from "./fields.js";
import { readRequired } from "./syntax.js";

export class ParentStep {
  #viewer = new Viewer();
  #title = h("h3");
  #symmetry = h("dl.facts");
  #cell = h("dl.facts");
  #constants = h("div.row");
  #surface = claim(h("input", { type: "checkbox" }), "parent.pbc");
  #boxes = [];
  #given = null;
  #drawn = "";

  constructor(source) {
    const surface = h("label.check", this.#surface, h("span", "A surface or sheet: ", h("i", "c"), " does not repeat"));
    const about = h("div.about", this.#title, this.#symmetry, this.#cell, this.#constants, surface);
    this.element = step(1, "Parent crystal", ["parent"], source.element, h("div.parent", this.#viewer.element, about));
  }

  get surface() {
    return this.#surface.checked;
  }

  load({ request: { parent }, title, preset }, interpretation) {
    this.#given = parent;
    this.#title.textContent = title;
    this.#surface.checked = isSurface(parent);
    this.#boxes = Object.entries(preset?.constants ?? {}).map(([name, axes]) => {
      const value = decimal(length(parent.lattice[axes[0]]));
      return { name, axes, input: box(`parent.lattice.${name}`, { value, inputmode: "decimal", class: "short" }) };
    });
    const label = (name) => ["Lattice constant ", h("i", name)];
    fill(this.#constants, this.#boxes.map(({ name, input }) => labelled(label(name), input, "Å")));
    this.showSymmetry(interpretation);
  }

  read(sites) {
    const lattice = [...this.#given.lattice];
    for (const { name, axes, input } of this.#boxes) {
      const field = `parent.lattice.${name}`;
      const constant = readRequired(input.value, field);
      if (constant <= 0) throw new Problem({ field, detail: "A lattice constant is above 0." });
      for (const axis of axes) lattice[axis] = tidy(scale(lattice[axis], constant / length(lattice[axis])));
    }
    return { lattice, sites, pbc: this.surface ? [true, true, false] : undefined };
  }

  draw(parent) {
    const text = JSON.stringify(parent);
    if (text === this.#drawn || !(Math.abs(determinant(parent.lattice)) > 1e-12)) return;
    this.#drawn = text;
    this.#viewer.show(parentModel(parent), "The parent crystal");
    fill(this.#cell, facts(cellFacts(parent.lattice)));
  }

  showSymmetry(interpretation) {
    if (!interpretation) return fill(this.#symmetry, facts([["Space group", h("span.quiet", "not found yet")]]));
    const { space_group: group, primitive_cell: primitive } = interpretation;
    const given = this.#given.sites.length;
    const fewer = primitive.sites.length !== given;
    return fill(this.#symmetry, facts([
      groupFact(group),
      ["Point group", [symbol(group.point_group), h("span.quiet", " (", counted(group.rotations, "operation"), " in use)")]],
      ["Sites", [String(given), h("span.quiet", fewer ? ` (${primitive.sites.length} in the primitive cell)` : " (a primitive cell)")]],
    ]));
  }
}

/** A centred preset in its primitive cell, which keeps the sites at `kept`. */
export function primitiveOf(parent, centring, kept) {
  const toPrimitive = inverse(centring);
  const moved = (site) => ({ ...site, frac_coords: tidy(times(site.frac_coords, toPrimitive)) });
  const lattice = centring.map((row) => tidy(times(row, parent.lattice)));
  return { lattice, sites: kept.map((index) => moved(parent.sites[index])) };
}

function tidy(values) {
  return values.map((x) => Number(x.toPrecision(13)));
}
