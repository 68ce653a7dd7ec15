// Step 4: a row for each species, with its share, its number of atoms, its charge, moment and arrows.

import { swatch } from "../crystal/balls.js";
import { paletteOf, VACANCY } from "../crystal/palette.js";
import { speciesOf } from "../crystal/sites.js";
import { button, fill, h } from "../dom.js";
import { species, splitIon } from "../notation.js";
import { box, claim, hint, labelled, step } from "./fields.js";
import { readDirections, readNumber, readRange, readShare, writeDirections, writeRange } from "./syntax.js";

const COLUMNS = [
  { path: "composition", title: "Share", empty: "any", read: (text, field) => readRange(text, field, readShare) },
  { path: "counts", title: "Atoms", empty: "any", read: (text, field) => readRange(text, field, readNumber) },
  { path: "charges", title: "Charge", empty: "", read: readNumber },
  { path: "spins.moments", title: "Moment", empty: "", read: readNumber },
  { path: "displacements.counts", title: "Displaced", empty: "0", read: readNumber },
];

export class CompositionStep {
  #body = h("div.rows");
  #neutral = claim(h("input", { type: "checkbox" }), "charge_neutral");
  #directions = box("displacements.directions", { placeholder: "±x, ±y, ±z" });
  #amplitude = box("displacements.amplitude", { placeholder: "0.1", inputmode: "decimal", class: "short" });
  #arrows = h(
    "div.slot",
    { hidden: true },
    h("div.row", labelled("Directions of displacement", this.#directions), labelled("Amplitude", this.#amplitude, "Å")),
    hint("Cartesian, as in `1 1 1; 1 0 0`. The directions that symmetry makes of these are added."),
  );
  #netMoment = box("spins.net_moment", { placeholder: "any", inputmode: "decimal", class: "short" });
  #spins = h(
    "div.slot",
    { hidden: true },
    labelled("Net moment of the supercell", this.#netMoment, "μB"),
    hint("Each atom with a moment points up or down. A net moment of `0` keeps the antiferromagnetic orderings."),
  );
  /** Ordered models record their counts as `ratios`. These can be kept or removed, but not typed. */
  #ratios;
  #ratioText = h("span");
  #ratioNote;
  /** By key, such as "Fe" or "Fe@B". A row outlives its species, so retyping a name loses nothing. */
  #rows = new Map();
  #keys = [];
  #layout = "";

  constructor(onChange) {
    const remove = () => {
      this.#setRatios();
      this.#neutral.focus();
      onChange();
    };
    this.#ratioNote = claim(h("div.slot", { hidden: true }, h("p.notice", this.#ratioText, button("Remove them", remove, { class: "link" }))), "ratios");
    const head = h("div.line.head", { "aria-hidden": "true" }, h("span", "Species"), COLUMNS.map(({ title }) => h("span", title)));
    const help = hint(
      "A share is of the sites that may hold the species, and atoms are per supercell. Either takes a value, as in `1/4`, " +
        "or a range, as in `1 to 3`. A moment, in μB, lists magnetic orderings.",
    );
    this.element = step(
      4,
      "Composition, spins and displacements",
      [...COLUMNS.map(({ path }) => path), "spins", "displacements"],
      help,
      h("div.amounts", head, this.#body),
      this.#ratioNote,
      h("div.slot", h("label.check", this.#neutral, "Only charge-neutral compositions")),
      this.#spins,
      this.#arrows,
    );
  }

  load(request) {
    this.#rows.clear();
    this.#layout = "";
    const tables = [request.composition, request.counts, request.charges, request.spins?.moments, request.displacements?.counts];
    tables.forEach((table, column) => {
      for (const [key, value] of Object.entries(table ?? {})) this.#row(key).boxes[column].value = writeRange(value);
    });
    this.#setRatios(request.ratios);
    this.#neutral.checked = Boolean(request.charge_neutral);
    this.#netMoment.value = request.spins?.net_moment ?? "";
    this.#directions.value = writeDirections(request.displacements?.directions);
    this.#amplitude.value = request.displacements?.amplitude ?? "";
  }

  read(sites) {
    this.#list(sites);
    const [composition, counts, charges, moments, displaced] = COLUMNS.map(({ path, read }, column) => {
      const entries = this.#keys.map((key) => [key, read(this.#row(key).boxes[column].value, `${path}.${key}`)]);
      const given = entries.filter(([, value]) => value !== undefined);
      return given.length ? Object.fromEntries(given) : undefined;
    });
    this.#spins.hidden = !moments;
    this.#arrows.hidden = !displaced;
    const spins = moments && { moments, net_moment: readNumber(this.#netMoment.value, "spins.net_moment") };
    const displacements = displaced && {
      counts: displaced,
      directions: readDirections(this.#directions.value, "displacements.directions"),
      amplitude: readNumber(this.#amplitude.value, "displacements.amplitude"),
    };
    return { composition, counts, ratios: this.#ratios, spins, displacements, charges, charge_neutral: this.#neutral.checked || undefined };
  }

  #setRatios(ratios) {
    const lines = Object.entries(ratios ?? {}).map(([home, parts]) => `${Object.keys(parts).join(" : ")} = ${Object.values(parts).join(" : ")} on sublattice ${home}`);
    this.#ratios = ratios ?? undefined;
    this.#ratioNote.hidden = lines.length === 0;
    this.#ratioText.textContent = `These proportions take the place of occupancies: ${lines.join("; ")}. `;
  }

  /** Shows the rows that these sites call for, and those of a loaded request that still apply. */
  #list(sites) {
    const names = speciesOf(sites);
    const homes = (name) => new Set(sites.filter((site) => speciesOf([site]).includes(name)).map((site) => site.sublattice));
    const keys = names.flatMap((name) => {
      const sublattices = [...homes(name)];
      return [name, ...(sublattices.length > 1 ? sublattices.filter(Boolean).map((home) => `${name}@${home}`) : [])];
    });
    const applies = (key) => {
      const [name, home] = splitKey(key);
      const covered = names.filter((other) => other === name || splitIon(other)[0] === name);
      return covered.some((other) => home === undefined || homes(other).has(home));
    };
    const inUse = [...this.#rows].filter(([key, row]) => row.boxes.some((input) => input.value) && applies(key));
    this.#keys = [...new Set([...keys, ...inUse.map(([key]) => key), ...this.#focused().filter(applies)])];

    const layout = JSON.stringify(this.#keys);
    if (layout === this.#layout) return;
    this.#layout = layout;
    const palette = paletteOf(names);
    for (const key of this.#keys) {
      const [name, home] = splitKey(key);
      const ball = palette.has(name) && swatch(name, palette.get(name));
      fill(this.#row(key).name, ball, h("span", species(name), home && h("span.quiet", ` on ${home}`)));
    }
    fill(this.#body, this.#keys.map((key) => this.#row(key).element));
  }

  #focused() {
    return this.#keys.filter((key) => this.#rows.get(key)?.element.contains(document.activeElement));
  }

  #row(key) {
    if (!this.#rows.has(key)) {
      const boxes = COLUMNS.map(({ path, title, empty }) => box(`${path}.${key}`, { placeholder: empty, "aria-label": `${title}: ${key}` }));
      const [, , charge, moment, displaced] = boxes;
      const [, amount, sign] = /^([\d.]*)([+-]?)$/.exec(splitIon(key)[1]) ?? [];
      if (sign) charge.placeholder = `${sign}${amount || 1}`;
      charge.disabled = moment.disabled = key === VACANCY || key.includes("@");
      displaced.disabled = splitKey(key)[0] === VACANCY;
      const name = h("span.name");
      this.#rows.set(key, { name, boxes, element: h("div.slot", h("div.line", name, boxes)) });
    }
    return this.#rows.get(key);
  }
}

function splitKey(key) {
  const at = key.indexOf("@");
  return at < 0 ? [key] : [key.slice(0, at), key.slice(at + 1)];
}
