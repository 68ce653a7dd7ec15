// The settings that few requests change. Each shows its name in the API, which errors use.

import { h, select } from "../dom.js";
import { defaultOf } from "./defaults.js";
import { box, claim } from "./fields.js";
import { readNumber } from "./syntax.js";

const NUMBERS = [
  ["symmetry.tolerance", "Symmetry tolerance, in Å"],
  ["occupancy_tolerance", "How far a share may be from its occupancy"],
  ["merge_distance", "Merge split sites closer than, in Å"],
  ["timeout_seconds", "Stop the job after, in seconds"],
];
const SWITCHES = [
  ["symmetry.proper_only", "Keep mirror images apart"],
  ["pool_equal_sites", "Share one count among all sites with equal occupancies"],
  ["merge_label_exchange", "Count once what differs only by renaming species"],
];

export class Options {
  #numbers = new Map(NUMBERS.map(([path]) => [path, box(path, { placeholder: path === "timeout_seconds" ? "never" : "usual", inputmode: "decimal" })]));
  #switches = new Map(SWITCHES.map(([path]) => [path, claim(h("input", { type: "checkbox" }), path)]));
  #repeats = claim(select([["", "as usual"], ["true", "keep"], ["false", "drop"]]), "keep_superperiodic");

  constructor() {
    const line = (path, label, control) => h("div.slot", h("label.option", h("span", label, h("code", path)), control));
    this.element = h(
      "details.step.options",
      { ontoggle: () => this.#showDefaults() },
      h("summary", "More options"),
      NUMBERS.map(([path, label]) => line(path, label, this.#numbers.get(path))),
      line("keep_superperiodic", "Repeats of a smaller cell (usually dropped only from a range of sizes)", this.#repeats),
      SWITCHES.map(([path, label]) => line(path, label, this.#switches.get(path))),
    );
  }

  load(request) {
    const valueAt = (path) => path.split(".").reduce((inner, name) => inner?.[name], request);
    for (const [path, input] of this.#numbers) input.value = valueAt(path) ?? "";
    for (const [path, input] of this.#switches) input.checked = Boolean(valueAt(path));
    const usual = !request.sizes;
    this.#repeats.value = (request.keep_superperiodic ?? usual) === usual ? "" : String(!usual);
    this.element.open = Boolean(this.#repeats.value) || [...this.#switches.values()].some(({ checked }) => checked);
    if ([...this.#numbers.values()].some(({ value }) => value)) this.#openIfUnusual();
  }

  read() {
    const number = (path) => readNumber(this.#numbers.get(path).value, path);
    const on = (path) => this.#switches.get(path).checked || undefined;
    const symmetry = { tolerance: number("symmetry.tolerance"), proper_only: on("symmetry.proper_only") };
    return {
      symmetry: symmetry.tolerance === undefined && !symmetry.proper_only ? undefined : symmetry,
      occupancy_tolerance: number("occupancy_tolerance"),
      merge_distance: number("merge_distance"),
      keep_superperiodic: this.#repeats.value ? this.#repeats.value === "true" : undefined,
      pool_equal_sites: on("pool_equal_sites"),
      merge_label_exchange: on("merge_label_exchange"),
      timeout_seconds: number("timeout_seconds"),
    };
  }

  async #showDefaults() {
    for (const [path, input] of this.#numbers) input.placeholder = (await defaultOf(path)) ?? input.placeholder;
  }

  async #openIfUnusual() {
    await this.#showDefaults();
    this.element.open ||= [...this.#numbers.values()].some(({ value, placeholder }) => value && value !== placeholder);
  }
}
