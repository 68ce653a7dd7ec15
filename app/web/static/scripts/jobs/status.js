// A job's state, in a word with a sign, a bar and the time left.

import { speciesOf } from "../crystal/sites.js";
import { fill, h } from "../dom.js";
import { counted, duration, species, symbol } from "../notation.js";
import { holdingsOf, sizeUnit } from "./claims.js";

const SIGNS = { queued: "○", running: "◐", succeeded: "✓", failed: "✕", cancelled: "■" };

export function isActive(job) {
  return job.status === "queued" || job.status === "running";
}

export function nameOf(job) {
  return job.name?.trim() || `Job ${job.id.slice(0, 8)}`;
}

/** What a job is of: "Cu, Au on Fm-3m · 1 to 8 primitive cells". */
export function subjectOf({ interpretation, request }) {
  const names = speciesOf(interpretation.primitive_cell.sites).map((name, i) => [i > 0 && ", ", species(name)]);
  return [names, " on ", symbol(interpretation.space_group.symbol), " · ", scopeOf(request)];
}

function scopeOf(request) {
  const { sizes, supercells, choose_supercell: compact } = request;
  if (sizes) return [sizes.min < sizes.max && `${sizes.min} to `, counted(sizes.max, sizeUnit(request))];
  if (compact) {
    const { count, min_atoms: fewest, max_atoms: most } = compact;
    return `the most compact ${count > 1 ? `${count} cells` : "cell"} of ${fewest < most ? "up to " : ""}${most} atoms`;
  }
  if (supercells.length > 1) return `${supercells.length} chosen supercells`;
  return Array.isArray(supercells[0][0]) ? "one chosen supercell" : `supercell ${supercells[0].join("×")}`;
}

export class Status {
  #word = h("span");
  #time = h("span.quiet");
  #bar = h("progress", { max: 1, "aria-label": "Progress" });
  #stored = h("span.stored");
  element = h("div.status", h("div", this.#word, this.#time), this.#bar, this.#stored);

  show(job) {
    this.#word.className = `state ${job.status}`;
    fill(this.#word, h("span", { "aria-hidden": "true" }, SIGNS[job.status]), job.status);
    this.#time.textContent = timeOf(job);
    this.#bar.value = job.progress;
    this.#bar.className = job.status;
    const [amount, part] = holdingsOf(job);
    fill(this.#stored, amount, part && h("span.quiet", part));
  }
}

function timeOf({ status, progress, eta_seconds: eta, started_at, finished_at }) {
  const percent = `${Math.floor(100 * progress)}%`;
  if (status === "queued") return "waiting for a worker";
  if (status === "running") return eta === null ? percent : `${percent}, about ${duration(Math.max(1, Math.round(eta)))} left`;
  if (!started_at) return "before it started";
  const took = duration((new Date(finished_at) - new Date(started_at)) / 1000);
  return status === "succeeded" ? `in ${took}` : `after ${took}, at ${percent}`;
}
