// What the server does to a slab before it is used: it freezes layers, and adds adsorption sites.

import { call, newestOnly, report } from "../api.js";
import { button, fill, h, select } from "../dom.js";
import { prose } from "../notation.js";
import { box, hint, labelled, withoutPath } from "./fields.js";
import { readNumber } from "./syntax.js";

const PLACES = [["hollow", "hollows"], ["fcc", "fcc hollows"], ["hcp", "hcp hollows"], ["bridge", "bridges"], ["top", "tops"]];

export class SlabTools {
  #frozen = box("", { type: "number", min: 0, placeholder: "as given", class: "short" });
  #adsorbate = box("", { placeholder: "none", class: "short" });
  #place = select(PLACES);
  #notes = h("div.notes");
  #newest = newestOnly();

  /** `slab` gives the parent to send, and `onPrepared` takes the one that comes back. */
  constructor(slab, onPrepared) {
    const prepare = button("Prepare the slab", () => this.#prepare(slab, onPrepared));
    this.element = h(
      "div.slab",
      { hidden: true, oninput: (event) => event.stopPropagation() },
      h("div.row", labelled("Frozen layers", this.#frozen), labelled("Adsorbate", this.#adsorbate), labelled("On the", this.#place), prepare),
      hint("The lowest layers are frozen. Each such place on the upper face becomes a site for the adsorbate or a vacancy."),
      this.#notes,
    );
  }

  /** For another parent, which an answer still on its way must not replace. */
  reset() {
    this.#newest();
    fill(this.#notes);
  }

  async #prepare(slab, onPrepared) {
    try {
      const name = this.#adsorbate.value.trim();
      const query = { adsorb: name && `${name}:${this.#place.value}`, freeze: readNumber(this.#frozen.value, "freeze") };
      const { parent } = await call("POST", "slab", { query, body: JSON.stringify({ parent: slab() }), signal: this.#newest() });
      fill(this.#notes);
      onPrepared(parent);
    } catch (error) {
      report(error, (problem) => fill(this.#notes, h("p.fault", { role: "alert" }, prose(withoutPath(problem)))));
    }
  }
}
