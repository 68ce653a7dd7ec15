// A job's state, in a word with a sign, a bar and the time left.

import { fill, h } from "../dom.js";
import { brief, counted, duration, species, symbol } from "../notation.js";

const SIGNS = { queued: "○", running: "◐", succeeded: "✓", failed: "✕", cancelled: "■" };
const PARTS = { first: "the first", random: "a random sample", lowest_energy: "the lowest energies" };

export function isActive(job) {
  return job.status === "queued" || job.status === "running";
}

export function nameOf(job) {
  return job.name?.trim() || `Job ${job.id.slice(0, 8)}`;
}

/** What a job is of: "Cu, Au on Fm-3m · sizes 1 to 8". */
export function subjectOf({ interpretation, request }) {
  const names = interpretation.species.map((name, i) => [i > 0 && ", ", species(name)]);
  return [names, " on ", symbol(interpretation.space_group.symbol), " · ", scopeOf(request)];
}

function scopeOf({ sizes, supercells }) {
  if (sizes) return sizes.min === sizes.max ? `size ${sizes.max}` : `sizes ${sizes.min} to ${sizes.max}`;
  if (supercells.length > 1) return `${supercells.length} chosen supercells`;
  return Array.isArray(supercells[0][0]) ? "one chosen supercell" : `supercell ${supercells[0].join("×")}`;
}

/** The number of structures that the job holds once it has succeeded. */
export function targetOf({ total_text, request }) {
  const [total, most] = [BigInt(total_text), BigInt(request.select?.count ?? total_text)];
  return total < most ? total : most;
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
    const target = targetOf(job);
    const part = target < BigInt(job.total_text);
    fill(
      this.#stored,
      BigInt(job.stored) < target && [brief(job.stored), " of "],
      counted(target, "structure"),
      part && h("span.quiet", `, ${PARTS[job.request.select.method]} of `, brief(job.total_text)),
    );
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
