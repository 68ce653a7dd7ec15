// The parts that the form is made of, and the placing of an error beside the box that caused it.
//
// An element claims fields of the request with `data-fields`. An error goes to the element with
// the longest claim that leads its `field`, and is written at the end of the nearest `.slot`.

import { h, idOf } from "../dom.js";
import { prose } from "../notation.js";
import { remedyButtons } from "../remedies.js";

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

/** Backticks mark what can be typed. */
export function hint(text) {
  return h("p.hint", prose(text));
}

/** An unseen input for a label to hold. Choosing a file is itself no change to the form. */
export function filePicker(onFile) {
  const input = h("input.unseen", { type: "file", oninput: (event) => event.stopPropagation() });
  input.addEventListener("change", () => {
    if (input.files[0]) onFile(input.files[0]);
    input.value = "";
  });
  return input;
}

export function step(number, title, paths, ...content) {
  const heading = h("h2", h("span.number", { "aria-hidden": "true" }, String(number)), title);
  return claim(h("section.step.slot", { "aria-labelledby": idOf(heading) }, heading, content), ...paths);
}

/**
 * Returns the element that the problem was put beside, or null if none claims its field. With
 * `apply`, its remedies are offered there too.
 */
export function showFault(form, problem, apply) {
  const [named, mended] = [problem.field, firstPath(problem.remedies[0]?.patch)].map((field) => ownerOf(form, field));
  // A folded option is opened only if the best remedy lies in no box that is in sight.
  const owner = named?.closest("details:not([open])") ? (mended ?? named) : named;
  if (!owner) return null;
  const fault = h("p.fault.placed", { role: "alert" }, prose(withoutPath(problem)), apply && remedyButtons(problem.remedies, apply));
  owner.closest(".slot").append(fault);
  owner.closest("details")?.setAttribute("open", "");
  if (owner.matches("input, select")) {
    owner.setAttribute("aria-invalid", "true");
    owner.setAttribute("aria-describedby", idOf(fault));
  }
  return owner;
}

/** The message less the field's path that may lead it, which its place gives. */
export function withoutPath({ field, message }) {
  return message.startsWith(`${field}: `) ? message.slice(field.length + 2) : message;
}

function ownerOf(form, field) {
  let [owner, longest] = [null, 0];
  for (const element of field ? form.querySelectorAll("[data-fields]") : []) {
    if (element.closest("[hidden]")) continue;
    for (const path of element.dataset.fields.split("\n")) {
      if (path.length > longest && `${field}.`.startsWith(`${path}.`)) [owner, longest] = [element, path.length];
    }
  }
  return owner;
}

/** The dotted path of the first value that a patch sets. */
function firstPath(patch) {
  const [name, value] = (patch?.constructor === Object && Object.entries(patch).find(([, inner]) => inner !== null)) || [];
  return name && [name, firstPath(value)].filter(Boolean).join(".");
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
