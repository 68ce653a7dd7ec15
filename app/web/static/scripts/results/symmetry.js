// The space groups of a job's structures. Each is asked for once, and shared by table and detail.

import { call, report } from "../api.js";
import { groupTerm } from "../notation.js";

export class Symmetries {
  #found = new Map();
  #job;
  #lifetime;

  constructor(job, lifetime) {
    this.#job = job;
    this.#lifetime = lifetime;
    this.term = groupTerm(job.interpretation.space_group);
  }

  /** Resolves to {group, tolerance}, or to {reason} where there is none. */
  of(index) {
    if (!this.#found.has(index)) this.#found.set(index, this.#ask(index));
    return this.#found.get(index);
  }

  async #ask(index) {
    let reason = "";
    try {
      const path = `enumerations/${this.#job.id}/structures/${index}/symmetry`;
      const { space_group: group, tolerance } = await call("GET", path, { signal: this.#lifetime });
      return group ? { group, tolerance } : { reason: "none: every site is vacant" };
    } catch (error) {
      this.#found.delete(index);
      report(error, ({ message }) => (reason = message));
      return { reason };
    }
  }
}
