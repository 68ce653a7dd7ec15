// A button that copies text.

import { button, h } from "./dom.js";

export function copyButton(label, text) {
  const element = button(label, async () => {
    element.textContent = (await copy(text(), element)) ? "Copied" : "Not copied";
    setTimeout(() => (element.textContent = label), 1500);
  });
  element.setAttribute("aria-live", "polite");
  return element;
}

async function copy(text, source) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // A lab server on plain HTTP has no navigator.clipboard.
    const holder = h("textarea.unseen", text);
    source.after(holder);
    holder.select();
    const copied = document.execCommand("copy");
    holder.remove();
    source.focus();
    return copied;
  }
}
