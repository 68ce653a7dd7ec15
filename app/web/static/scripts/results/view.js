// A job's page: it follows the job while it runs, and keeps gallery and detail on the address.

import { call } from "../api.js";
import { structureModels } from "../crystal/model.js";
import { fill, h, setTitle } from "../dom.js";
import { poll } from "../jobs/polling.js";
import { isActive, nameOf } from "../jobs/status.js";
import { prose } from "../notation.js";
import { Detail, WIDE } from "./detail.js";
import { allDownload } from "./downloads.js";
import { Filters } from "./filters.js";
import { Gallery } from "./gallery.js";
import { Header } from "./header.js";
import { Place } from "./place.js";

export class ResultsView {
  #notes = h("div.notes");
  element = h("div.page.results", this.#notes);
  #id;
  #lifetime;
  #refresh;
  #job = null;
  #place = null;
  #header;
  #filters;
  #gallery;
  #detail;

  constructor(id, lifetime) {
    this.#id = id;
    this.#lifetime = lifetime;
    this.#refresh = poll(lifetime, (signal) => this.#fetch(signal), (problem) => this.#showProblem(problem));
    WIDE.addEventListener("change", () => this.#job && this.#open(), { signal: lifetime });
    setTitle("Job");
  }

  update(query) {
    this.#place = new Place(this.#id, query);
    if (query.has("reused")) {
      history.replaceState(null, "", this.#place.href());
      this.element.prepend(h("p.notice", { role: "status" }, "You already have a job for this request, so here it is."));
    }
    if (!this.#job) return;
    this.#filters.show(this.#place);
    this.#gallery.show(this.#job, this.#place);
    this.#open();
  }

  async #fetch(signal) {
    // The server answers early when the job ends.
    const query = { wait: this.#job && isActive(this.#job) ? 1 : null };
    const job = await call("GET", `enumerations/${this.#id}`, { query, signal });
    if (!this.#job) this.#build(job);
    this.#job = job;
    fill(this.#notes);
    this.#header.show(job);
    this.#gallery.show(job, this.#place);
    return isActive(job) ? 0 : null;
  }

  #build(job) {
    setTitle(nameOf(job));
    const models = structureModels(job);
    this.#header = new Header(job, () => this.#refresh());
    this.#filters = new Filters(job);
    this.#filters.show(this.#place);
    this.#gallery = new Gallery(models, () => this.#loaded(), this.#lifetime);
    this.#detail = new Detail(job, models, () => this.#place.go({ structure: null }), this.#lifetime);
    const download = allDownload(job, () => {
      const { matches } = this.#gallery;
      return { filters: this.#place.filters, count: matches ?? this.#job.stored, atMost: matches === null };
    });
    const toolbar = h("div.toolbar", this.#filters.element, this.#gallery.pager, download);
    this.element.append(this.#header.element, h("div.browse", h("div", toolbar, this.#gallery.element), this.#detail.element));
    // Enter on the card that is open already skips the rest of the gallery.
    this.#gallery.element.addEventListener("keydown", ({ key, target }) => {
      if (key === "Enter" && target.matches('[aria-current="true"]')) setTimeout(() => this.#detail.focus());
    });
  }

  /** The job may have gone on while the page was being fetched. */
  #loaded() {
    if (this.#lifetime.aborted) return;
    this.#gallery.show(this.#job, this.#place);
    this.#open();
  }

  /** Where there is room, the page's first structure is open until another is chosen. */
  #open() {
    const { items } = this.#gallery;
    const index = this.#place.structure ?? (WIDE.matches ? (items[0]?.index ?? null) : null);
    this.#gallery.mark(index);
    this.#detail.show(index, items.find((structure) => structure.index === index));
  }

  #showProblem({ message, status }) {
    const back = status === 404 && [" ", h("a", { href: "#/jobs" }, "See your jobs"), "."];
    fill(this.#notes, h("p.fault", { role: "alert" }, prose(message), back));
    if (status === 404) fill(this.element, this.#notes);
  }
}
