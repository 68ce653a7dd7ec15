// The API key: asking for it, and keeping it for this tab or, on request, in this browser.

import { ask } from "./dialogs.js";
import { h } from "./dom.js";

const NAME = "superenum-key";
let asking = null;
let keyButton = null;

export function currentKey() {
  return sessionStorage.getItem(NAME) ?? localStorage.getItem(NAME);
}

/** Whether a key was entered. Calls that need one at the same time share the one dialog. */
export function askForKey({ refused }) {
  keyButton.hidden = false;
  if (refused) forget();
  return (asking ??= prompt(refused).finally(() => (asking = null)));
}

export function watchKeyButton(element) {
  keyButton = element;
  element.hidden = !currentKey();
  element.addEventListener("click", async () => {
    const before = currentKey();
    await askForKey({ refused: false });
    if (currentKey() !== before) location.reload();
  });
}

function forget() {
  sessionStorage.removeItem(NAME);
  localStorage.removeItem(NAME);
}

async function prompt(refused) {
  const input = h("input", {
    type: "password",
    required: true,
    autofocus: true,
    autocomplete: "off",
    pattern: " *[!-~]+ *",
    title: "A key has only ASCII letters, digits and punctuation.",
  });
  const remember = h("input", { type: "checkbox" });
  const answer = await ask({
    title: currentKey() ? "Change the API key" : "This server needs an API key",
    content: [
      refused && h("p.fault", { role: "alert" }, "That key is unknown or revoked."),
      h("p", "Whoever runs the server makes one with ", h("code", "superenum keys create NAME"), "."),
      h("label.field", h("span", "API key"), input),
      h("label.check", remember, "Remember it in this browser"),
    ],
    confirm: "Use this key",
    other: currentKey() && "Forget my key",
  });
  if (answer) forget();
  if (answer !== "confirm") return false;
  (remember.checked ? localStorage : sessionStorage).setItem(NAME, input.value.trim());
  return true;
}
