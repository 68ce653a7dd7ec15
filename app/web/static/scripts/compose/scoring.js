// Step 6: how structures are judged, by a model or by their clusters, and how the best are sought.

import { Problem } from "../api.js";
import { length, subtract, times } from "../crystal/lattice.js";
import { button, fill, h, select } from "../dom.js";
import { counted, decimal } from "../notation.js";
import { box, claim, filePicker, hint, labelled, step } from "./fields.js";
import { readNumber, readNumbers, readSeed } from "./syntax.js";

const MOST_LISTED = 8;
const SEARCHES = [
  ["auto", "Try all if that is quick, or else anneal"],
  ["exhaustive", "Try every structure"],
  ["anneal", "Anneal"],
];

export class Scoring {
  #search = claim(select(SEARCHES), "select.search");
  #steps = box("select.steps", { placeholder: "usual", inputmode: "numeric", class: "short" });
  #seed = box("select.seed", { placeholder: "usual", inputmode: "numeric", class: "short" });
  #annealing = h("div.row", labelled("Annealing steps", this.#steps), labelled("Annealing seed", this.#seed));
  #cutoffs = box("select.cutoffs", { placeholder: "usual" });
  #clusters = h("div.slot", labelled("Cutoffs", this.#cutoffs, "Å"), hint("The longest pair to match, then the widest triplet, as in `6, 3`."));
  #source = h("span", { role: "status" });
  #clusterSizes = h("p.hint");
  #energies;
  /** {name, model}, or {name} alone for a file that could not be read. */
  #file = null;
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
    const upload = h("label.button.upload", filePicker((file) => this.#upload(file)), "Upload a model");
    this.#energies = claim(h("div.slot", h("div.entry.energies", this.#source, upload), this.#clusterSizes), "select.model");
    this.#search.addEventListener("input", () => this.#showAnnealing());
    const search = h(
      "div.slot",
      h("div.row", labelled("Search", this.#search), this.#annealing),
      hint("Trying every structure proves that nothing is better. Annealing works in any cell, and proves nothing."),
    );
    this.element = step(6, "Finding the best", [], this.#energies, this.#clusters, search);
  }

  load(chosen) {
    this.#search.value = chosen ? (chosen.search ?? "exhaustive") : "auto";
    this.#steps.value = chosen?.steps ?? "";
    this.#seed.value = chosen?.seed ?? "";
    this.#cutoffs.value = chosen?.cutoffs?.join(", ") ?? "";
    const same = JSON.stringify(chosen?.model) === JSON.stringify(this.#file?.model);
    if (chosen && !same) this.#file = chosen.model ? { name: "the request", model: chosen.model } : null;
    this.#showSource();
    this.#showAnnealing();
  }

  arrange(method) {
    this.#clusters.hidden = method !== "sqs";
    this.#energies.hidden = method !== "lowest_energy" && method !== "ground_states";
    this.element.hidden = this.#clusters.hidden && this.#energies.hidden;
  }

  /** The fields of `select` that the method in use takes. */
  read(parent) {
    if (this.element.hidden) return {};
    this.#clusterSizes.textContent = clusterSizes(this.#file?.model, parent.lattice);
    const annealing = !this.#annealing.hidden && {
      steps: readNumber(this.#steps.value, "select.steps"),
      seed: readSeed(this.#seed.value, "select.seed"),
    };
    const score = this.#energies.hidden ? { cutoffs: readNumbers(this.#cutoffs.value, "select.cutoffs") } : { model: this.#model() };
    return { ...score, search: this.#search.value, ...annealing };
  }

  #model() {
    if (!this.#file || this.#file.model) return this.#file?.model;
    throw new Problem({ field: "select.model", detail: `${this.#file.name} holds no model. Upload JSON with a \`constant\` and \`clusters\`.` });
  }

  async #upload(file) {
    const model = await file.text().then(JSON.parse).catch(() => undefined);
    this.#use({ name: file.name, model });
  }

  #use(file) {
    this.#file = file;
    this.#showSource();
    this.#onChange();
  }

  #showSource() {
    if (!this.#file) return fill(this.#source, h("b", "Ewald energies"), ", from the charges in step 4. For a cluster expansion:");
    const { name, model } = this.#file;
    const size = Array.isArray(model?.clusters) && [", with ", counted(model.clusters.length, "cluster")];
    return fill(this.#source, h("b", "The model"), " from ", h("bdi", name), size, ". ", button("Remove it", () => this.#use(null), { class: "link" }));
  }

  #showAnnealing() {
    this.#annealing.hidden = this.#search.value === "exhaustive";
  }
}

/** A model made for another cell of the lattice can fit this one too, and only its lengths show it. */
function clusterSizes(model, lattice) {
  const isCluster = (cluster) => Array.isArray(cluster?.points) && cluster.points.length > 1 && cluster.points.length <= 4 && cluster.points.every(Array.isArray);
  const clusters = Array.isArray(model?.clusters) ? model.clusters.filter(isCluster) : [];
  const widths = clusters.slice(0, MOST_LISTED).map(({ points }) => Math.max(...points.flatMap((u) => points.map((v) => length(times(subtract(u, v), lattice))))));
  const list = `${widths.map((width) => decimal(width, 2)).join(", ")}${clusters.length > MOST_LISTED ? " …" : ""}`;
  return widths.length && widths.every(Number.isFinite) ? `In this parent its clusters are ${list} Å wide. If you expect others, it was made for another cell.` : "";
}
