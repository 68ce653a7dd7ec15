// A job's page: it follows the job while it runs, and keeps gallery and detail on the address.

import { call } from "../api.js";
import { structureModels } from "../crystal/model.js";
import { fill, h, setTitle } from "../dom.js";
import { sizeUnit } from "../jobs/claims.js";
import { poll } from "../jobs/polling.js";
import { isActive, nameOf } from "../jobs/status.js";
import { prose } from "../notation.js";
import { PlotPanel } from "../plots/panel.js";
import { Cards } from "./cards.js";
import { Conversion } from "./conversion.js";
import { Detail, WIDE } from "./detail.js";
import { allDownload, inPython } from "./downloads.js";
import { Filters } from "./filters.js";
import { Gallery } from "./gallery.js";
import { Header } from "./header.js";
import { Place } from "./place.js";
import { Symmetries } from "./symmetry.js";
import { Table } from "./table.js";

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
  #plot;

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
    const [models, symmetries, conversion] = [structureModels(job), new Symmetries(job, this.#lifetime), new Conversion(job)];
    const unit = sizeUnit(job.request);
    const layouts = { cards: new Cards(models, unit, this.#lifetime), table: new Table(symmetries, unit) };
    this.#header = new Header(job, () => this.#refresh());
    this.#filters = new Filters(job);
    this.#filters.show(this.#place);
    this.#gallery = new Gallery(layouts, () => this.#loaded(), this.#lifetime);
    this.#detail = new Detail(job, { models, symmetries, conversion }, () => this.#place.go({ structure: null }), this.#lifetime);
    this.#plot = new PlotPanel(this.#lifetime);
    const scope = () => {
      const { matches } = this.#gallery;
      return { filters: this.#place.filters, count: matches ?? this.#job.stored, atMost: matches === null };
    };
    const download = h("div.taking", inPython(job, conversion, scope), allDownload(job, conversion, scope));
    const toolbar = h("div.toolbar", this.#gallery.views, this.#filters.element, this.#gallery.pager);
    const list = h("div", this.#plot.element, h("div.saving", conversion.element, download), toolbar, this.#gallery.element);
    this.element.append(this.#header.element, h("div.browse", list, this.#detail.element));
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
    this.#plot.show(this.#job, this.#place, index);
    this.#detail.show(index, items.find((structure) => structure.index === index));
  }

  #showProblem({ message, status }) {
    const back = status === 404 && [" ", h("a", { href: "#/jobs" }, "See your jobs"), "."];
    fill(this.#notes, h("p.fault", { role: "alert" }, prose(message), back));
    if (status === 404) fill(this.element, this.#notes);
  }
}
