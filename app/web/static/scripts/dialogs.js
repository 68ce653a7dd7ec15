// Modal questions, on the browser's own <dialog>, which traps and restores the focus.

import { button, h, idOf } from "./dom.js";

/** Resolves to "confirm", "other", or "" if it is dismissed. */
export function ask({ title, content, confirm, other, dismiss = "Cancel", danger = false }) {
  const heading = h("h2", title);
  const actions = h(
    "div.actions",
    other && button(other, () => dialog.close("other")),
    button(dismiss, () => dialog.close("")),
    confirm && h(danger ? "button.danger" : "button.primary", confirm),
  );
  const onsubmit = (event) => {
    event.preventDefault();
    dialog.close("confirm");
  };
  const form = h("form", { onsubmit }, heading, content, actions);
  const dialog = h("dialog.question", { "aria-labelledby": idOf(heading) }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue);
    });
  });
}

export function tell(title, content) {
  return ask({ title, content, dismiss: "Close" });
}
