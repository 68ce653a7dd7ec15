// What the form asks the server before a job: about the parent alone, and to complete a request.

import { call, report } from "../api.js";

/** The parent's symmetry, orbits and smallest size, or null if the server finds fault with it. */
export async function survey({ parent, symmetry, merge_distance, occupancy_tolerance, pool_equal_sites }, signal) {
  try {
    const body = JSON.stringify({ parent, symmetry, merge_distance, occupancy_tolerance, pool_equal_sites });
    return await call("POST", "parent", { body, signal });
  } catch (error) {
    // The count of the whole request meets the same problem, and shows it.
    report(error, () => {});
    return null;
  }
}

let last = null;

/** {request, choices, warnings}. The last answer is kept, so that what is run is what was shown. */
export async function complete(request, route, query, signal) {
  if (!route) return { request, choices: [], warnings: [] };
  const body = JSON.stringify(request);
  const key = JSON.stringify([route, query, body]);
  if (last?.key !== key) last = { key, plan: await call("POST", route, { query, body, signal }) };
  return last.plan;
}
