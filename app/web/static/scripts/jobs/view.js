// The list of jobs. Rows are updated in place, so the keyboard's focus survives each refresh.

import { call } from "../api.js";
import { button, fill, h, select, setTitle } from "../dom.js";
import { moment, prose } from "../notation.js";
import { cancelJob, deleteJob } from "./actions.js";
import { poll } from "./polling.js";
import { isActive, nameOf, Status, subjectOf } from "./status.js";

const PAGE = 20;
const STATES = ["queued", "running", "succeeded", "failed", "cancelled"];

export class JobsView {
  #list = h("ul.jobs");
  #notes = h("div.notes");
  #heading = h("h1", { tabindex: -1 }, "Jobs");
  #filter = select([["", "any"], ...STATES.map((state) => [state, state])], { onchange: () => this.#turn([null]) });
  #newer = button("← Newer", () => this.#turn(this.#cursors.slice(0, -1)));
  #older = button("Older →", () => this.#turn([...this.#cursors, this.#next]));
  #pager = h("nav.pager", { "aria-label": "Pages of jobs", hidden: true }, this.#newer, this.#older);
  #rows = new Map();
  /** The cursor of each page up to the one shown. */
  #cursors = [null];
  #next = null;
  #refresh;

  constructor(lifetime) {
    const bar = h("div.title-row", this.#heading, h("label.inline", "Status", this.#filter));
    this.element = h("div.page", bar, this.#notes, this.#list, this.#pager);
    const onProblem = ({ message }) => fill(this.#notes, h("p.fault", { role: "alert" }, prose(message)));
    this.#refresh = poll(lifetime, (signal) => this.#fetch(signal), onProblem);
  }

  update() {
    setTitle("Jobs");
  }

  #turn(cursors) {
    this.#cursors = cursors;
    this.#refresh();
  }

  async #fetch(signal) {
    const query = { limit: PAGE, cursor: this.#cursors.at(-1), status: this.#filter.value };
    const { items, next_cursor } = await call("GET", "enumerations", { query, signal });
    const listed = new Set(items.map((job) => job.id));
    for (const [id, row] of this.#rows) {
      if (listed.has(id)) continue;
      row.element.remove();
      this.#rows.delete(id);
    }
    items.forEach((job, place) => {
      if (!this.#rows.has(job.id)) {
        this.#rows.set(job.id, this.#row(job));
        this.#list.insertBefore(this.#rows.get(job.id).element, this.#list.children[place] ?? null);
      }
      this.#rows.get(job.id).show(job);
    });
    this.#next = next_cursor;
    this.#newer.disabled = this.#cursors.length === 1;
    this.#older.disabled = next_cursor === null;
    this.#pager.hidden = this.#newer.disabled && this.#older.disabled;
    if (items.length || !this.#notes.querySelector(".empty")) {
      fill(this.#notes, items.length === 0 && h("p.empty", "No jobs here. ", h("a", { href: "#/" }, "Start an enumeration"), "."));
    }
    return items.some(isActive) ? 1000 : 5000;
  }

  #row(first) {
    let job = first;
    const name = nameOf(job);
    const status = new Status();
    const link = h("a", { href: `#/jobs/${job.id}`, dir: "auto" }, name);
    const act = (action, next) => async () => {
      if (!(await action(job))) return;
      next.focus();
      this.#refresh();
    };
    const cancel = button("Cancel", act(cancelJob, link), { "aria-label": `Cancel ${name}` });
    const remove = button("Delete", act(deleteJob, this.#heading), { "aria-label": `Delete ${name}` });
    const about = h("p.quiet", subjectOf(job), " · ", moment(job.created_at), job.owner && ` · ${job.owner}`);
    const element = h("li", h("div.identity", link, about), status.element, h("div.actions", cancel, remove));
    const show = (latest) => {
      job = latest;
      status.show(job);
      cancel.hidden = !isActive(job);
    };
    return { element, show };
  }
}
