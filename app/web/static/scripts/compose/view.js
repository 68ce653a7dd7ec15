// The page that makes a job: it reads the form into a request, counts it at each change, and runs it.

import { call, newestOnly, reach, report, send } from "../api.js";
import { speciesOf } from "../crystal/model.js";
import { VACANCY } from "../crystal/palette.js";
import { button, h, setTitle } from "../dom.js";
import { splitIon } from "../notation.js";
import { CompositionStep } from "./composition.js";
import { box, claim, clearFaults, goTo, labelled, showFault } from "./fields.js";
import { Options } from "./options.js";
import { ParentStep, primitiveOf } from "./parent.js";
import { PRESETS } from "./presets.js";
import { Selection } from "./selection.js";
import { SitesStep } from "./sites.js";
import { Snippets } from "./snippets.js";
import { Source } from "./source.js";
import { SupercellsStep } from "./supercells.js";
import { survey } from "./survey.js";
import { Tally } from "./tally.js";

const TYPING_PAUSE_MS = 250;

export class ComposeView {
  #source = new Source((choice) => this.#load(choice));
  #parent = new ParentStep(this.#source);
  #sites = new SitesStep(() => this.#changed());
  #supercells = new SupercellsStep();
  #composition = new CompositionStep();
  #options = new Options();
  #selection = new Selection(() => this.#changed());
  #tally = new Tally();
  #snippets = new Snippets();
  #name = box("name", { maxlength: 500, onkeydown: ({ key, isComposing }) => key === "Enter" && !isComposing && this.#submit() });
  #run = claim(button("Run", () => this.#submit(), { class: "primary" }), "run");
  #newest = newestOnly();
  #choice = null;
  #loading = false;
  #submitting = false;
  #timer = 0;

  constructor() {
    const steps = [this.#parent, this.#sites, this.#supercells, this.#composition, this.#options];
    const launch = h("div.launch.slot", h("div.row", labelled("Name", this.#name), this.#run));
    this.element = h(
      "div.compose",
      { oninput: () => this.#changed() },
      h("h1.unseen", "A new enumeration"),
      h("div.steps", steps.map((step) => step.element)),
      h("aside.readout", { "aria-label": "Count and run" }, this.#tally.element, this.#selection.element, launch),
      this.#snippets.element,
      this.#tally.ticker,
    );
  }

  /** `from` names a job whose request fills the form. */
  async update(query) {
    setTitle("New enumeration");
    const id = query.get("from");
    if (id) {
      history.replaceState(null, "", "#/");
      try {
        const { request, name } = await call("GET", `enumerations/${encodeURIComponent(id)}`);
        this.#source.offer({ request, title: name || "An earlier job’s parent" });
      } catch (error) {
        report(error, (problem) => this.#showProblem(problem));
      }
    } else if (!this.#choice) this.#source.choose(PRESETS[0]);
  }

  async #load(choice) {
    const { request } = choice;
    const signal = this.#newest();
    clearTimeout(this.#timer);
    this.#loading = true;
    this.#tally.setBusy(true);
    const interpretation = await survey(request, signal);
    if (signal.aborted) return;
    this.#choice = choice;
    this.#parent.load(choice, interpretation);
    this.#sites.load(request.parent.sites, interpretation?.input_orbits);
    for (const part of [this.#supercells, this.#composition, this.#options, this.#selection]) part.load(request, interpretation);
    this.#name.value = request.name ?? "";
    this.#loading = false;
    await this.#count();
  }

  #changed() {
    if (this.#loading || !this.#choice) return;
    this.#newest();
    this.#tally.setBusy(true);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#count(), TYPING_PAUSE_MS);
  }

  /** Throws a Problem that names the box which cannot be read. */
  #read() {
    // Sizes count primitive cells, so a centred preset is sent as one and draws no warning.
    const { title, preset } = this.#choice;
    const reducible = this.#supercells.bySize && !this.#sites.separated && !this.#parent.surface;
    const centring = reducible && preset?.centring;
    const sites = this.#sites.read(Boolean(centring));
    const shown = this.#parent.read(sites);
    this.#parent.draw(shown);
    const elements = new Set(speciesOf(sites).filter((name) => name !== VACANCY).map((name) => splitIon(name)[0]));
    this.#name.placeholder = preset ? `${[...elements].join("-")} on ${title}` : title;
    return {
      name: this.#name.value.trim() || this.#name.placeholder,
      parent: centring ? primitiveOf(shown, centring, this.#sites.leaders) : shown,
      ...this.#supercells.read(),
      ...this.#composition.read(sites),
      ...this.#options.read(),
      ...this.#selection.read(),
    };
  }

  async #count() {
    const signal = this.#newest();
    let request = null;
    try {
      request = this.#read();
      const count = await call("POST", "count", { body: JSON.stringify(request), signal });
      clearFaults(this.element);
      this.#parent.showSymmetry(count.interpretation);
      this.#tally.show(count);
      this.#selection.advise(count.total_text, request);
    } catch (error) {
      // Occupancies that do not fit are better mended by a larger cell than by a looser tolerance.
      if (error.field === "occupancy_tolerance" && request && request.occupancy_tolerance === undefined) {
        error.field = request.sizes ? "sizes.max" : "supercells";
      }
      report(error, (problem) => this.#showProblem(problem));
    }
    if (signal.aborted) return;
    this.#snippets.show(request);
    this.#tally.setBusy(false);
  }

  #showProblem(problem) {
    clearFaults(this.element);
    const owner = showFault(this.element, problem);
    this.#tally.showProblem(problem, owner && (() => goTo(owner)));
    this.#selection.advise(null);
  }

  async #submit() {
    if (this.#loading || this.#submitting || !this.#choice) return;
    this.#submitting = true;
    this.#run.textContent = "Starting…";
    try {
      const response = await send("POST", "enumerations", { body: JSON.stringify(this.#read()) });
      const job = await reach(response.json());
      location.hash = `#/jobs/${job.id}${response.status === 200 ? "?reused" : ""}`;
    } catch (error) {
      report(error, (problem) => {
        // The count may still hold: a job can be refused for what it would store.
        clearFaults(this.element);
        goTo(showFault(this.element, problem) ?? showFault(this.element, { field: "run", message: problem.message }));
      });
    } finally {
      this.#submitting = false;
      this.#run.textContent = "Run";
    }
  }
}
