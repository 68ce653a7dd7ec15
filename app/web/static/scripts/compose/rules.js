// Step 5: pairs of atoms that may not be close.

import { speciesOf } from "../crystal/sites.js";
import { button, fill, h, select } from "../dom.js";
import { box, claim, hint, step } from "./fields.js";
import { readNumber } from "./syntax.js";

export class RulesStep {
  #body = h("div.rows");
  #overlap = claim(h("input", { type: "checkbox" }), "avoid_overlap");
  #add = button("Add a rule", () => this.#row([this.#likely, this.#likely], "").distance.focus());
  #rows = [];
  #names = [];
  /** The species that a new rule starts with. */
  #likely = "";
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
    this.element = step(
      5,
      "Rules of distance",
      ["min_distances"],
      hint("Keep two kinds of atom apart. In a zeolite, Al and Al at least 3.5 Å apart forbids Al–O–Al."),
      this.#body,
      h("div.row", this.#add, h("label.check", this.#overlap, "Keep overlapping sites from being filled together")),
    );
  }

  /** Where the server completes the request, it avoids overlap unless it is told not to. */
  aim(goal) {
    this.#overlap.checked = this.#overlap.defaultChecked = Boolean(goal.route);
  }

  load({ min_distances: rules = [], avoid_overlap }) {
    this.#rows = [];
    fill(this.#body);
    for (const { between, distance } of rules) this.#row(between, distance);
    this.#overlap.checked = avoid_overlap ?? this.#overlap.defaultChecked;
  }

  /** A rule without a distance is not yet a rule. */
  read(sites) {
    this.#names = speciesOf(sites);
    const mixed = sites.map((site) => speciesOf([site])).find((names) => names.length > 1) ?? this.#names;
    this.#likely = mixed.findLast((name) => name !== "vacancy") ?? mixed[0];
    const rules = [];
    for (const { ends, distance } of this.#rows) {
      const path = `min_distances.${rules.length}`;
      for (const end of ends) this.#offerNames(end, end.value);
      const least = readNumber(claim(distance, distance.value.trim() && path).value, path);
      if (least !== undefined) rules.push({ between: ends.map((end) => end.value), distance: least });
    }
    const { checked, defaultChecked } = this.#overlap;
    return { min_distances: rules.length ? rules : undefined, avoid_overlap: checked === defaultChecked ? undefined : checked };
  }

  #row(between, least) {
    const ends = between.map((name, i) => this.#offerNames(select([], { "aria-label": i ? "Second species" : "First species" }), name));
    const row = { ends, distance: box("", { value: String(least), inputmode: "decimal", class: "short", "aria-label": "Least distance" }) };
    const remove = () => {
      this.#rows.splice(this.#rows.indexOf(row), 1);
      element.remove();
      this.#add.focus();
      this.#onChange();
    };
    const element = h("div.slot", h("div.entry.rule", ends[0], "and", ends[1], "at least", row.distance, "Å apart", button("remove", remove, { class: "link" })));
    this.#rows.push(row);
    this.#body.append(element);
    return row;
  }

  #offerNames(control, chosen) {
    const names = [...new Set([...this.#names, chosen])];
    if (String(names) !== String(Array.from(control.options, ({ value }) => value))) {
      fill(control, names.map((value) => h("option", { value, selected: value === chosen }, value)));
    }
    return control;
  }
}
