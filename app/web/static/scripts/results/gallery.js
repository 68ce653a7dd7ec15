// A page of structures, as pictures or as a table. Only that page is ever fetched, so the job's size does not matter.

import { call, newestOnly, report } from "../api.js";
import { button, fill, h, radios } from "../dom.js";
import { sizeUnit } from "../jobs/claims.js";
import { isActive } from "../jobs/status.js";
import { prose, whole } from "../notation.js";

const PAGE = 24;
const PAGE_OF_LARGE_CELLS = 6;
const LARGE_CELL = 2000;

export class Gallery {
  #holder = h("div.holder");
  #notes = h("div.notes");
  #previous = button("←", () => this.#turnTo(this.#place.page - 1), { "aria-label": "Previous page" });
  #next = button("→", () => this.#turnTo(this.#place.page + 1), { "aria-label": "Next page" });
  #number = h("input.page-number", { type: "text", inputmode: "numeric", "aria-label": "Page", onchange: () => this.#jump() });
  #pages = h("span.quiet");
  #more = button("Next page →", () => this.#turnTo(this.#place.page + 1, true), { class: "more" });
  #newest;
  #layouts;
  #onLoaded;
  #job = null;
  #place = null;
  #asked = null;
  #page = { items: [], next_cursor: null };

  element = h("div.sheet", this.#notes, this.#holder, this.#more);
  pager = h("nav.pager", { "aria-label": "Pages of structures" }, this.#previous, this.#number, this.#pages, this.#next);
  views = radios("Show as", [["", "Pictures"], ["table", "Table"]]);

  /** `layouts` is {cards, table}, which each have an `element` and can `lay` structures in it. */
  constructor(layouts, onLoaded, lifetime) {
    this.#layouts = layouts;
    this.#onLoaded = onLoaded;
    this.#newest = newestOnly(lifetime);
    this.views.addEventListener("input", () => this.#place.go({ view: this.views.value }));
  }

  get items() {
    return this.#page.items;
  }

  /** How many stored structures pass the filters, or null where only a search would tell. */
  get matches() {
    const [job, { size, formula: wanted, filtered }] = [this.#job, this.#place];
    if (!filtered) return job.stored;
    if (wanted === null && !job.request.select && job.total_text !== null) {
      const sum = (sizes) => sizes.reduce((total, n) => total + Number(job.by_size[n]), 0);
      const before = sum(Object.keys(job.by_size).filter((n) => n < size));
      return Math.max(0, Math.min(job.stored - before, Number(job.by_size[size] ?? 0)));
    }
    const last = this.#page.next_cursor === null && (this.items.length > 0 || this.#place.page === 1);
    return last ? (this.#place.page - 1) * this.#pageSize + this.items.length : null;
  }

  get #pageSize() {
    const { request, interpretation, by_size: bySize } = this.#job;
    const { sites, cells_in_input } = interpretation.primitive_cell;
    const largest = Number(Object.keys(bySize).at(-1)) * (sizeUnit(request) === "given cell" ? cells_in_input : 1);
    return largest * sites.length > LARGE_CELL ? PAGE_OF_LARGE_CELLS : PAGE;
  }

  /** Fetches the page if it is another one, or if it was short and the job has gone on since. */
  async show(job, place) {
    [this.#job, this.#place] = [job, place];
    const which = place.href({ structure: null });
    const state = `${job.status} ${job.stored}`;
    const same = which === this.#asked?.which;
    if (same && (this.#asked.pending || this.#asked.state === state || this.items.length === this.#pageSize)) {
      if (!this.#asked.pending) this.#describe();
      return;
    }
    const asked = (this.#asked = { which, state, pending: true });
    const query = { ...place.filters, defects: true, limit: this.#pageSize, offset: (place.page - 1) * this.#pageSize };
    this.views.value = place.view ?? "";
    this.#holder.setAttribute("aria-busy", !same);
    try {
      const page = await call("GET", `enumerations/${job.id}/structures`, { query, signal: this.#newest() });
      this.#lay(page, same ? this.items.length : 0);
      fill(this.#notes, this.items.length === 0 && h("p.empty", this.#whyEmpty(job)));
    } catch (error) {
      report(error, ({ message }) => {
        this.#lay({ items: [], next_cursor: null }, 0);
        fill(this.#notes, h("p.fault", { role: "alert" }, prose(message)));
      });
    }
    if (asked !== this.#asked) return;
    asked.pending = false;
    this.#holder.setAttribute("aria-busy", false);
    this.#onLoaded();
  }

  mark(index) {
    for (const link of this.#holder.querySelectorAll("a")) link.setAttribute("aria-current", Number(link.dataset.index) === index);
  }

  #whyEmpty(job) {
    if (isActive(job)) return "Nothing here yet. Structures appear as they are found.";
    if (this.#place.page > 1) return ["The list ends before this page. ", h("a", { href: this.#place.href({ page: 1 }) }, "Go to the first"), "."];
    return this.#place.filtered ? "No stored structure matches these filters." : "The job stored no structures.";
  }

  /** The first `kept` structures are on the page already. */
  #lay(page, kept) {
    this.#page = page;
    const layout = this.#place.view ? this.#layouts.table : this.#layouts.cards;
    if (!layout.element.isConnected) fill(this.#holder, layout.element);
    layout.lay(page.items, kept, this.#place);
  }

  #describe() {
    const { page } = this.#place;
    const pages = this.#pageCount;
    const more = pages === null ? this.items.length === this.#pageSize : page < pages;
    if (document.activeElement !== this.#number) this.#number.value = page;
    this.#pages.textContent = pages === null ? "" : `of ${whole(pages)}`;
    // Not `disabled`, which would drop the focus of someone who pages to the end by keyboard.
    this.#previous.setAttribute("aria-disabled", page === 1);
    this.#next.setAttribute("aria-disabled", !more);
    this.#more.hidden = !more;
  }

  get #pageCount() {
    return this.matches === null ? null : Math.max(1, Math.ceil(this.matches / this.#pageSize));
  }

  #jump() {
    const page = Number(this.#number.value.replace(/[,\s]/g, ""));
    this.#number.value = Number.isSafeInteger(page) ? this.#turnTo(page) : this.#place.page;
  }

  #turnTo(wanted, toTop = false) {
    const page = Math.max(1, Math.min(wanted, this.#pageCount ?? 1e12));
    if (page !== this.#place.page) this.#place.go({ page, structure: null });
    if (toTop) this.#next.focus();
    return page;
  }
}
