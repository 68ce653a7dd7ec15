// What a job holds, and what is known to be true of that.

import { brief, counted } from "../notation.js";

const PARTS = {
  first: "the first",
  random: "a random sample",
  lowest_energy: "the lowest energies",
  sqs: "the most like the random alloy",
  ground_states: "the lowest at each composition",
};

/** What a structure's `size` counts. */
export function sizeUnit({ sizes, supercells }) {
  return supercells || sizes?.of === "given" ? "given cell" : "primitive cell";
}

/** "40 structures, the lowest energies of 58", as [what is stored, what it is a part of]. */
export function holdingsOf({ total_text: total, total_at_most: bound, request, stored, status }) {
  const { method, count } = request.select ?? {};
  const whole = total === null ? ["at most ", brief(bound)] : brief(total);
  const most = BigInt(total ?? bound);
  const known = method !== "ground_states" && (total !== null || count !== undefined);
  const target = count !== undefined && count < most ? BigInt(count) : most;
  const amount = status !== "succeeded" && known && stored < target ? [brief(stored), " of ", counted(target, "structure")] : counted(stored, "structure");
  const part = method && (method === "ground_states" || total === null || target < most);
  return [amount, part && [`, ${PARTS[method]} of `, whole]];
}

/** {text, doubtful} for a job that has succeeded, and otherwise null. */
export function assuranceOf({ status, verified, proved, request: { select }, total_text: total, stored }) {
  if (status !== "succeeded" || !verified) return null;
  const sure = (text) => ({ text, doubtful: false });
  if (!select || String(stored) === total) return sure("Complete, and verified against the count");
  if (select.method === "first") return sure("Only the start of the list");
  // A job from before `proved` existed always was.
  const doubtful = proved === false;
  if (select.method === "random") return { text: doubtful ? "A sample that is not exactly uniform" : "An exact random sample, not the whole list", doubtful };
  return { text: doubtful ? "Not proved: these are the best found, and better may exist" : "Proved: nothing better exists", doubtful };
}
