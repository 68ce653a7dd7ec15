// What a job holds, and what is known to be true of that.

import { brief, counted } from "../notation.js";

// The words before and after the number of structures that a part is taken from.
const PARTS = {
  first: ["the first of"],
  random: ["a random sample of"],
  lowest_energy: ["chosen from", " by energy"],
  sqs: ["chosen from", " as an SQS"],
  ground_states: ["one for each composition, chosen from", " by energy"],
};

/** What a structure's `size` counts. */
export function sizeUnit({ sizes, supercells }) {
  return supercells || sizes?.of === "given" ? "given cell" : "primitive cell";
}

/** "40 structures, a random sample of 58", as [what is stored, what it is a part of]. */
export function holdingsOf({ total_text: total, total_at_most: bound, request, stored, status }) {
  const { method, count } = request.select ?? {};
  const whole = total === null ? ["at most ", brief(bound)] : brief(total);
  const most = BigInt(total ?? bound);
  const known = method !== "ground_states" && (total !== null || count !== undefined);
  const target = count !== undefined && count < most ? BigInt(count) : most;
  const amount = status !== "succeeded" && known && stored < target ? [brief(stored), " of ", counted(target, "structure")] : counted(stored, "structure");
  const part = method && (method === "ground_states" || total === null || target < most);
  return [amount, part && [`, ${PARTS[method][0]} `, whole, PARTS[method][1]]];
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
  return { text: doubtful ? "Not proved: the best that annealing found, and better may exist" : "Proved: nothing better exists in these supercells", doubtful };
}
