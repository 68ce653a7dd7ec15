// Which of the structures to store, and the offer of a part when there are very many.

import { isSurface } from "../crystal/sites.js";
import { button, fill, h, select } from "../dom.js";
import { box, claim, labelled } from "./fields.js";
import { Scoring } from "./scoring.js";
import { readRequired, readSeed } from "./syntax.js";

const MANY = 1_000_000n;
const METHODS = {
  random: "A random sample",
  lowest_energy: "The lowest energies",
  first: "The first in order",
  sqs: "The most like a random alloy",
  ground_states: "The lowest at each composition",
};

export class Selection {
  #method = claim(select([]), "select", "select.method");
  #count = claim(box("", { type: "number", min: 1, class: "short" }), "select.count", "count");
  #seed = box("select.seed", { placeholder: "any", inputmode: "numeric", class: "short" });
  #weighted = h("input", { type: "checkbox" });
  #countField = labelled("How many", this.#count);
  #sampling = h("div.row", labelled("Seed", this.#seed), h("label.check", this.#weighted, "Weight by degeneracy"));
  #lowest;
  #offer;
  #goal;

  constructor(onChange) {
    const take = (method) => () => {
      this.#method.value = method;
      this.#arrange();
      this.#count.focus();
      onChange();
    };
    /** The step of the form that says how structures are judged, where they are. */
    this.scoring = new Scoring(onChange);
    this.#lowest = button("Keep the lowest energies", take("lowest_energy"));
    this.#offer = h(
      "div.notice",
      { hidden: true },
      h("p", "That is more than most studies can use. Store only a part?"),
      h("div.row", button("Take a random sample", take("random")), this.#lowest),
    );
    const method = labelled("Store", this.#method);
    this.#method.addEventListener("input", () => this.#arrange());
    this.element = h("div.selection.slot", this.#offer, h("div.row", method, this.#countField), this.#sampling);
  }

  /** What the server is told besides the request, if it is to choose the method. */
  get query() {
    return this.#method.value ? {} : { count: readRequired(this.#count.value, "count") };
  }

  aim(goal) {
    this.#goal = goal;
    const open = goal.route ? "The best models, chosen for me" : "All structures";
    fill(this.#method, goal.methods.map((value) => h("option", { value }, METHODS[value] ?? open)));
    this.#count.value = goal.count ?? "";
    this.#arrange();
  }

  load({ select: chosen }) {
    this.#method.value = chosen?.method ?? this.#goal.methods[0];
    this.#count.value = chosen?.count ?? this.#goal.count ?? "";
    this.#seed.value = chosen?.seed ?? "";
    this.#weighted.checked = chosen?.weighting === "degeneracy";
    this.scoring.load(chosen);
    this.#arrange();
  }

  read(parent) {
    const method = this.#method.value;
    if (!method) return {};
    const count = this.#countField.hidden ? undefined : readRequired(this.#count.value, "select.count");
    if (method !== "random") return { select: { method, count, ...this.scoring.read(parent) } };
    const seed = readSeed(this.#seed.value, "select.seed");
    return { select: { method, count, seed, weighting: this.#weighted.checked ? "degeneracy" : undefined } };
  }

  /** `total` is null while there is no count. */
  advise(total, request) {
    this.#offer.hidden = total === null || BigInt(total) <= MANY || Boolean(request.select) || Boolean(this.#goal.route);
    this.#lowest.hidden = this.#offer.hidden || Boolean(request.displacements) || isSurface(request.parent);
  }

  #arrange() {
    const method = this.#method.value;
    this.#countField.hidden = method === "ground_states" || (!method && !this.#goal.route);
    this.#sampling.hidden = method !== "random";
    this.scoring.arrange(method);
  }
}
