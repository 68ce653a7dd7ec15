// Errors and warnings as the API words them, each with a button for every remedy that it offers.

import { button, h } from "./dom.js";
import { prose } from "./notation.js";

/** The request after a JSON merge patch (RFC 7396). */
export function patched(target, patch) {
  if (patch?.constructor !== Object) return patch;
  const result = new Map(Object.entries(target?.constructor === Object ? target : {}));
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) result.delete(name);
    else result.set(name, patched(result.get(name), value));
  }
  return Object.fromEntries(result);
}

/** `apply` is given the patch of the remedy that is chosen. */
export function remedyButtons(remedies, apply) {
  const buttons = remedies.map(({ message, patch }) => button(message, () => apply(patch)));
  return buttons.length > 0 && h("span.remedies", { role: "group", "aria-label": "Remedies" }, buttons);
}

export function warningList(warnings, apply) {
  return warnings.map(({ message, remedies = [] }) => h("p.warning", prose(message), remedyButtons(remedies, apply)));
}
