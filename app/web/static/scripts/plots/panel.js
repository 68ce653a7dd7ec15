// The plot above the gallery: the one that suits the way the job chose its structures.

import { call, newestOnly, report } from "../api.js";
import { fill, h } from "../dom.js";
import { prose } from "../notation.js";
import { hullPlot } from "./hull.js";
import { rankingPlot } from "./ranking.js";
import { shellsPlot } from "./shells.js";

const listed = (plot, limit) => async (job, _index, signal) => {
  const { items } = await call("GET", `enumerations/${job.id}/structures`, { query: { limit, geometry: false }, signal });
  return plot(items, job);
};

// Each resolves to {title, note, draw(width)}, or to null if there is nothing to show.
const PLOTS = {
  lowest_energy: listed(rankingPlot, 200),
  ground_states: listed(hullPlot, 5000),
  sqs: async (job, index, signal) => shellsPlot(await call("GET", `enumerations/${job.id}/structures/${index}/shares`, { signal }), index),
};

export class PlotPanel {
  #caption = h("figcaption");
  #area = h("div.area");
  element = h("figure.plot", { hidden: true }, this.#caption, this.#area);
  #newest;
  #asked = null;
  #plot = null;
  #width = 0;
  #link = () => {};

  constructor(lifetime) {
    this.#newest = newestOnly(lifetime);
    new ResizeObserver(() => this.#area.clientWidth !== this.#width && requestAnimationFrame(() => this.#draw())).observe(this.#area);
  }

  /** `index` is that of the open structure, or null. */
  async show(job, place, index) {
    const method = job.request.select?.method;
    if (!Object.hasOwn(PLOTS, method) || job.stored === 0) return;
    this.#link = () => {
      for (const point of this.#area.querySelectorAll("a")) {
        const own = Number(point.dataset.index);
        point.setAttribute("href", place.href({ structure: own }));
        point.setAttribute("aria-current", own === index);
      }
    };
    this.#link();
    const subject = method === "sqs" ? (index ?? 0) : job.stored;
    if (subject === this.#asked) return;
    this.#asked = subject;
    try {
      this.#plot = await PLOTS[method](job, subject, this.#newest());
      this.element.hidden = !this.#plot;
      fill(this.#caption, this.#plot && [h("h2", this.#plot.title), h("p.quiet", this.#plot.note)]);
    } catch (error) {
      report(error, ({ message }) => {
        this.#plot = null;
        this.element.hidden = false;
        fill(this.#caption, h("p.fault", "There is no plot. ", prose(message)));
      });
    }
    this.#draw();
  }

  #draw() {
    this.#width = this.#area.clientWidth;
    fill(this.#area, this.#width > 0 && this.#plot?.draw(this.#width));
    this.#link();
  }
}
