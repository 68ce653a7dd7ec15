// The parts that the form is made of, and the placing of an error beside the box that caused it.
//
// An element claims fields of the request with `data-fields`. An error goes to the element with
// the longest claim that leads its `field`, and is written at the end of the nearest `.slot`.

import { h, idOf } from "../dom.js";
import { prose } from "../notation.js";

export function claim(element, ...paths) {
  element.dataset.fields = paths.join("\n");
  return element;
}

export function box(path, attributes = {}) {
  const plain = { type: "text", autocomplete: "off", autocapitalize: "off", spellcheck: "false" };
  return claim(h("input", { ...plain, ...attributes }), path);
}

export function labelled(label, control, ...after) {
  return h("label.field", h("span", label), h("span.entry", control, after));
}

export function step(number, title, paths, ...content) {
  const heading = h("h2", h("span.number", { "aria-hidden": "true" }, String(number)), title);
  return claim(h("section.step.slot", { "aria-labelledby": idOf(heading) }, heading, content), ...paths);
}

/** Returns the element that the problem was put beside, or null if none claims its field. */
export function showFault(form, problem) {
  const { field } = problem;
  let [owner, longest] = [null, 0];
  for (const element of field ? form.querySelectorAll("[data-fields]") : []) {
    if (element.closest("[hidden]")) continue;
    for (const path of element.dataset.fields.split("\n")) {
      if (path.length > longest && `${field}.`.startsWith(`${path}.`)) [owner, longest] = [element, path.length];
    }
  }
  if (!owner) return null;
  const fault = h("p.fault.placed", { role: "alert" }, prose(wording(problem)));
  owner.closest(".slot").append(fault);
  owner.closest("details")?.setAttribute("open", "");
  if (owner.matches("input, select")) {
    owner.setAttribute("aria-invalid", "true");
    owner.setAttribute("aria-describedby", idOf(fault));
  }
  return owner;
}

/** The message in the form's terms, and without its field's path, which its place gives. */
export function wording({ field, message }) {
  const text = message.startsWith(`${field}: `) ? message.slice(field.length + 2) : message;
  return text.replace(/(?<= )`?sizes\.(min|max)`?/g, (_, end) => `the ${end === "min" ? "smallest" : "largest"} size`);
}

export function clearFaults(form) {
  for (const fault of form.querySelectorAll(".fault.placed")) fault.remove();
  for (const control of form.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

export function goTo(owner) {
  owner.closest(".slot").querySelector(".fault.placed")?.scrollIntoView({ block: "center" });
  const control = owner.matches("input, select") ? owner : owner.querySelector("input, select");
  control?.focus({ preventScroll: true });
}
