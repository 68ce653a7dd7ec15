// The page that makes a job: it counts the form's request at each change, and runs it.

import { call, newestOnly, Problem, reach, report, send } from "../api.js";
import { button, h, setTitle } from "../dom.js";
import { patched } from "../remedies.js";
import { box, claim, clearFaults, goTo, labelled, showFault } from "./fields.js";
import { Form } from "./form.js";
import { complete, survey } from "./planning.js";
import { PRESETS } from "./presets.js";
import { Snippets } from "./snippets.js";
import { Source } from "./source.js";
import { Tally } from "./tally.js";

const TYPING_PAUSE_MS = 250;

export class ComposeView {
  #source = new Source((choice) => this.#load(choice), (patch) => this.#apply(patch));
  #form = new Form(this.#source, () => this.#changed(), (patch) => this.#apply(patch));
  #tally = new Tally();
  #snippets = new Snippets();
  #name = box("name", { maxlength: 500, onkeydown: ({ key, isComposing }) => key === "Enter" && !isComposing && this.#submit() });
  #run = claim(button("Run", () => this.#submit(), { class: "primary" }), "run");
  #newest = newestOnly();
  /** The request as the form last gave it, before the server completed it. */
  #request = null;
  #loading = true;
  #submitting = false;
  #timer = 0;

  constructor() {
    const launch = h("div.launch.slot", h("div.row", labelled("Name", this.#name), this.#run));
    this.element = h(
      "div.compose",
      { oninput: () => this.#changed() },
      this.#form.goals.element,
      this.#form.element,
      h("aside.readout", { "aria-label": "Count and run" }, this.#tally.element, this.#form.selection.element, launch),
      this.#snippets.element,
      this.#tally.ticker,
    );
  }

  /** `from` names a job whose request fills the form, after any `patch`. */
  update(query) {
    setTitle("New job");
    const id = query.get("from");
    if (id) {
      history.replaceState(null, "", "#/");
      this.#source.reopen(id, (stored) => {
        const request = patched(stored, patchIn(query));
        this.#form.goals.reset(request.select?.method ?? "");
        return request;
      });
    } else if (!this.#request) this.#source.choose(PRESETS[0]);
  }

  async #load(choice) {
    const signal = this.#newest();
    clearTimeout(this.#timer);
    this.#loading = true;
    this.#tally.setBusy(true);
    const found = await survey(choice.request, signal);
    if (signal.aborted) return;
    this.#request = choice.request;
    this.#form.load(choice, found);
    this.#name.value = choice.request.name ?? "";
    this.#loading = false;
    await this.#count();
  }

  /** Puts the patched request in the form. The parent stays as it is shown, unless it has changed. */
  #apply(patch, base = this.#request) {
    if (this.#loading) return;
    const request = patched(base, patch);
    // Left open, it would be chosen again.
    if (patch.avoid_overlap === null) request.avoid_overlap = false;
    // The button that was pressed goes with its message.
    this.#run.focus({ preventScroll: true });
    if (this.#form.revise(request)) return this.#count();
    this.#load({ request: { ...request, name: this.#name.value }, title: this.#form.title });
  }

  #changed() {
    if (this.#loading) return;
    this.#newest();
    this.#tally.setBusy(true);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#count(), TYPING_PAUSE_MS);
  }

  /** The whole request, what the server chose for it, and an `apply` for patches to it. Throws a Problem. */
  async #plan(signal) {
    const { request, route, query } = this.#form.read();
    this.#name.placeholder = request.name;
    this.#request = request;
    const plan = await complete(request, route, query, signal);
    const whole = { ...plan.request, name: this.#name.value.trim() || request.name };
    // The server chooses afresh, unless a patch changes a part of what it chose.
    const chosen = (field) => request[field] === undefined && typeof whole[field] === "object";
    return { ...plan, request: whole, apply: (patch) => this.#apply(patch, Object.keys(patch).some(chosen) ? whole : request) };
  }

  async #count() {
    clearTimeout(this.#timer);
    const signal = this.#newest();
    this.#tally.setBusy(true);
    let plan = null;
    try {
      plan = await this.#plan(signal);
      const count = await call("POST", "count", { body: JSON.stringify(plan.request), signal });
      clearFaults(this.element);
      this.#form.showSymmetry(count.interpretation);
      this.#tally.show(count, plan, (patch) => this.#apply(patch));
      this.#form.selection.advise(count.total_text ?? count.total_at_most, plan.request);
    } catch (error) {
      report(error, (problem) => this.#showProblem(problem, plan));
    }
    if (signal.aborted) return;
    this.#snippets.show(plan?.request);
    this.#tally.setBusy(false);
  }

  #showProblem(problem, plan) {
    clearFaults(this.element);
    const owner = showFault(this.element, problem);
    this.#tally.showProblem(problem, owner && (() => goTo(owner)), plan?.apply ?? ((patch) => this.#apply(patch)));
    this.#form.selection.advise(null);
  }

  async #submit() {
    if (this.#loading || this.#submitting) return;
    this.#submitting = true;
    this.#run.textContent = "Starting…";
    let plan = null;
    try {
      plan = await this.#plan();
      const response = await send("POST", "enumerations", { body: JSON.stringify(plan.request) });
      const job = await reach(response.json());
      location.hash = `#/jobs/${job.id}${response.status === 200 ? "?reused" : ""}`;
    } catch (error) {
      report(error, (problem) => {
        // The count may still hold: a job can be refused for what it would store.
        clearFaults(this.element);
        const apply = plan?.apply ?? ((patch) => this.#apply(patch));
        const { message, remedies } = problem;
        goTo(showFault(this.element, problem, apply) ?? showFault(this.element, { field: "run", message, remedies }, apply));
      });
    } finally {
      this.#submitting = false;
      this.#run.textContent = "Run";
    }
  }
}

function patchIn(query) {
  try {
    const patch = JSON.parse(query.get("patch") ?? "{}");
    if (patch?.constructor === Object) return patch;
  } catch {
    // It is refused below, like any other that is no object.
  }
  throw new Problem({ detail: "The link is damaged. Open the job, and choose the remedy again." });
}
