// Step 2: what may sit on each site. Equivalent sites share one row.

import { isFrozen, namesOn } from "../crystal/sites.js";
import { button, fill, h } from "../dom.js";
import { decimal } from "../notation.js";
import { box, claim, hint, step } from "./fields.js";
import { readSpecies, writeSpecies } from "./syntax.js";

const MOST_SEPARATED = 200;

export class SitesStep {
  #body = h("div.rows");
  #idle = h("p.notice", { hidden: true }, "Nothing mixes yet. Add a second species or vacancy to a site, or give a species a moment in step 4.");
  #sites = [];
  #rows = [];
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
    const head = h(
      "div.line.head",
      { "aria-hidden": "true" },
      ["Sites", "Position", "Species", "Sublattice"].map((title) => h("span", title)),
    );
    const help = hint(
      "List the species that mix, as in `Cu, Au` or `O, vacancy`, or give occupancies, as in `Ni2+ 0.5, Mn4+ 0.5`. " +
        "Name a sublattice to give it a composition of its own.",
    );
    this.element = step(2, "Sites", ["parent.sites"], help, h("div.sites", head, this.#body), this.#idle);
  }

  /** `orbits` gives the first site that is equivalent to each, if that is known. */
  load(sites, orbits) {
    const groups = new Map();
    sites.forEach((site, index) => {
      const key = JSON.stringify([orbits?.[index], { ...site, frac_coords: null }]);
      groups.set(key, [...(groups.get(key) ?? []), index]);
    });
    this.#sites = sites;
    this.separated = false;
    this.#rows = [...groups.values()].map((indices) => {
      const { species, sublattice } = sites[indices[0]];
      return this.#row(indices, writeSpecies(species), sublattice);
    });
    fill(this.#body, this.#rows.map((row) => row.element));
  }

  /** Every site. Errors are expected to number them as `kept` does, which lists those that are sent. */
  read(kept) {
    const numbers = new Map(kept.map((index, number) => [index, number]));
    const paths = this.#rows.map((row) => row.indices.filter((i) => numbers.has(i)).map((i) => `parent.sites.${numbers.get(i)}`));
    this.#rows.forEach((row, number) => {
      claim(row.species, ...paths[number]);
      claim(row.sublattice, ...paths[number].map((path) => `${path}.sublattice`));
    });
    const sites = [];
    this.#rows.forEach((row, number) => {
      const species = readSpecies(row.species.value, paths[number][0]);
      const sublattice = row.sublattice.value.trim() || undefined;
      for (const i of row.indices) sites[i] = { ...this.#sites[i], species, sublattice };
    });
    return sites;
  }

  /** Says so if the request leaves nothing to arrange. */
  advise({ parent, spins, displacements }) {
    this.#idle.hidden = Boolean(spins || displacements) || parent.sites.some((site) => namesOn(site).length > 1);
  }

  #row(indices, speciesText, sublatticeText) {
    const { frac_coords, selective_dynamics, assembly, group } = this.#sites[indices[0]];
    const position = frac_coords.map(coordinate).join(", ");
    const note = [isFrozen(selective_dynamics) && "frozen", group && `group ${group} of ${assembly}`].filter(Boolean).join(", ");
    const species = box("", { value: speciesText, "aria-label": `Species at ${position}` });
    const sublattice = box("", { value: sublatticeText, placeholder: "unnamed", "aria-label": `Sublattice at ${position}` });
    const row = { indices, species, sublattice };
    const separate =
      indices.length > 1 &&
      indices.length <= MOST_SEPARATED &&
      button("separate", () => this.#separate(row), { class: "link", "aria-label": `Separate the ${indices.length} sites at ${position}` });
    const cells = [h("span", `×${indices.length} `, separate), h("span.position", position, note && h("span.quiet", ` ${note}`)), species, sublattice];
    row.element = h("div.slot", h("div.line", cells));
    return row;
  }

  #separate(row) {
    const singles = row.indices.map((index) => this.#row([index], row.species.value, row.sublattice.value));
    this.#rows.splice(this.#rows.indexOf(row), 1, ...singles);
    this.separated = true;
    row.element.replaceWith(...singles.map((single) => single.element));
    singles[0].species.focus();
    this.#onChange();
  }
}

/** A special position as the fraction that it is. */
function coordinate(x) {
  const over = [1, 2, 3, 4, 6, 8].find((n) => Math.abs(x * n - Math.round(x * n)) < 1e-5 * n);
  return over > 1 ? `${decimal(x * over, 0)}/${over}` : decimal(x);
}
