// The steps of the form, as one request that can be loaded and read.

import { report } from "../api.js";
import { VACANCY } from "../crystal/palette.js";
import { speciesOf } from "../crystal/sites.js";
import { h } from "../dom.js";
import { splitIon } from "../notation.js";
import { CompositionStep } from "./composition.js";
import { Goals } from "./goals.js";
import { Options } from "./options.js";
import { ParentStep } from "./parent.js";
import { RulesStep } from "./rules.js";
import { Selection } from "./selection.js";
import { SitesStep } from "./sites.js";
import { SupercellsStep } from "./supercells.js";

export class Form {
  goals = new Goals((goal) => this.#aim(goal));
  #supercells = new SupercellsStep();
  #options = new Options();
  #parent;
  #sites;
  #composition;
  #rules;
  #choice = null;
  #survey = null;

  /** `onChange` is for changes that raise no input event, and `apply` takes a patch to the request. */
  constructor(source, onChange, apply) {
    this.#parent = new ParentStep(source, apply);
    this.#sites = new SitesStep(onChange);
    this.#composition = new CompositionStep(onChange);
    this.#rules = new RulesStep(onChange);
    this.selection = new Selection(onChange);
    const steps = [this.#parent, this.#sites, this.#supercells, this.#composition, this.#rules, this.selection.scoring, this.#options];
    this.element = h("div.steps", steps.map((step) => step.element));
    this.#aim(this.goals.goal);
  }

  get title() {
    return this.#choice.title;
  }

  load(choice, survey) {
    [this.#choice, this.#survey] = [choice, survey];
    const { request, preset } = choice;
    this.#parent.load(choice, survey);
    this.#sites.load(request.parent.sites, survey?.input_orbits);
    // A preset's supercells suit a list. For other goals the server chooses.
    this.#fill(preset && this.goals.goal.route ? { ...request, sizes: undefined, supercells: undefined } : request);
  }

  /** Loads all but the parent. Returns whether the form then holds that request's parent too. */
  revise(request) {
    this.#fill(request);
    try {
      return JSON.stringify(this.#readParent().parent) === JSON.stringify(request.parent);
    } catch (error) {
      report(error, () => {});
      return false;
    }
  }

  /** {request, route, query}. Throws a Problem that names the box which cannot be read. */
  read() {
    const { sites, parent } = this.#readParent();
    const { title, preset } = this.#choice;
    const elements = new Set(speciesOf(sites).filter((name) => name !== VACANCY).map((name) => splitIon(name)[0]));
    const request = {
      name: preset ? `${[...elements].join("-")} on ${title}` : title,
      parent,
      ...this.#supercells.read(),
      ...this.#composition.read(sites),
      ...this.#rules.read(sites),
      ...this.#options.read(),
      ...this.selection.read(parent),
    };
    this.#sites.advise(request);
    const { route } = this.goals.goal;
    return { request, route, query: route && { ...this.#supercells.query, ...this.selection.query } };
  }

  showSymmetry(interpretation) {
    this.#parent.showSymmetry(interpretation);
  }

  #readParent() {
    // A named lattice is shown in its conventional cell. Where that is not what is multiplied, the
    // primitive cell is sent, as the command line does, so that a model's points mean the same.
    const reduce = !this.#supercells.ofShownCell && !this.#sites.separated;
    const kept = this.#parent.keptSites(reduce);
    const sites = this.#sites.read(kept);
    return { sites, parent: this.#parent.read(sites, kept) };
  }

  #fill(request) {
    if (request.select) this.goals.suit(request.select.method);
    this.#aim(this.goals.goal);
    for (const part of [this.#supercells, this.#composition, this.#rules, this.#options, this.selection]) part.load(request, this.#survey);
  }

  #aim(goal) {
    for (const part of [this.#supercells, this.#rules, this.selection]) part.aim(goal);
  }
}
