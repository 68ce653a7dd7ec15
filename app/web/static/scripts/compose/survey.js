// A parent's symmetry and orbits, which are wanted before the rest of the request is right.

import { call, report } from "../api.js";

/** The `interpretation` of the parent alone, or null if the server finds fault with it. */
export async function survey({ parent, symmetry, merge_distance }, signal) {
  // Each list of species stands in as one fixed placeholder, which leaves nothing to count.
  const placeholders = new Map();
  const standIn = (species) => {
    if (!Array.isArray(species) || species.length === 1) return species;
    const key = String(species.toSorted());
    if (!placeholders.has(key)) placeholders.set(key, `Mixed${"x".repeat(placeholders.size)}`);
    return placeholders.get(key);
  };
  const sites = parent.sites.map((site) => ({ ...site, species: standIn(site.species) }));
  const request = { parent: { ...parent, sites }, sizes: { max: 1 }, occupancy_tolerance: 1 };
  try {
    const body = JSON.stringify({ ...request, symmetry, merge_distance });
    return (await call("POST", "count", { body, signal })).interpretation;
  } catch (error) {
    // The count of the whole request meets the same problem, and shows it.
    report(error, () => {});
    return null;
  }
}
