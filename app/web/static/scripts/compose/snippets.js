// The form's request as a shell command and as a Python script.

import { urlOf } from "../api.js";
import { copyButton } from "../clipboard.js";
import { h } from "../dom.js";
import { currentKey } from "../key.js";

const WIDTH = 88;
const PYTHON_WORDS = { true: "True", false: "False", null: "None" };

export class Snippets {
  #code = h("pre", { tabindex: 0, role: "group", "aria-label": "The request as code" });
  #python = h("input", { type: "radio", name: "language" });
  #request = null;

  constructor() {
    const oninput = (event) => {
      event.stopPropagation();
      this.show(this.#request);
    };
    const languages = h(
      "div.choices",
      { role: "radiogroup", "aria-label": "Language", oninput },
      h("label", h("input", { type: "radio", name: "language", checked: true }), "curl"),
      h("label", this.#python, "Python"),
    );
    const bar = h("div.bar-row", h("h2", "The same request as code"), languages, copyButton("Copy", () => this.#code.textContent));
    this.element = h("section.step.snippets", bar, this.#code);
  }

  /** `request` is null while the form cannot be read. */
  show(request) {
    this.#request = request;
    const write = this.#python.checked ? python : curl;
    this.#code.textContent = request ? write(JSON.parse(JSON.stringify(request))) : "# Mend the form first.";
  }
}

/** The key is named and never written out, since these get pasted into notes and mail. */
export function curlCommand(url, ...options) {
  const key = currentKey() ? ['-H "Authorization: Bearer $SUPERENUM_KEY"'] : [];
  return [`curl ${shellQuoted(url.href)}`, ...key, ...options].join(" \\\n  ");
}

function shellQuoted(text) {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function curl(request) {
  const body = laidOut(request, JSON.stringify, "  ");
  // On standard input, since a large parent is too long for an argument.
  const command = curlCommand(urlOf("enumerations"), "-H 'Content-Type: application/json'", "--data-binary @- <<'JSON'");
  return `${command}\n${body}\nJSON\n`;
}

function python(request) {
  const literal = (value) => (typeof value === "string" ? JSON.stringify(value) : (PYTHON_WORDS[value] ?? String(value)));
  const keyed = Boolean(currentKey());
  const headers = keyed ? ", headers=headers" : "";
  return `${keyed ? "import os\n\n" : ""}import httpx

request = ${laidOut(request, literal, "    ")}
${keyed ? `headers = {"Authorization": f"Bearer {os.environ['SUPERENUM_KEY']}"}\n` : ""}
with httpx.Client(base_url=${JSON.stringify(urlOf("").href)}${headers}, timeout=90) as api:
    job = api.post("enumerations", json=request).raise_for_status().json()
    path = f"enumerations/{job['id']}"
    while job["status"] in ("queued", "running"):
        job = api.get(path, params={"wait": 30}).raise_for_status().json()
    print(job["status"], job["stored"])

    page = api.get(f"{path}/structures", params={"limit": 10}).raise_for_status().json()
    for structure in page["items"]:
        print(structure["index"], structure["formula"], structure["degeneracy"])
`;
}

/** JSON's brackets, with as much on one line as fits. `literal` writes a plain value. */
function laidOut(value, literal, step, indent = "") {
  if (value === null || typeof value !== "object") return literal(value);
  const list = Array.isArray(value);
  const [open, close] = list ? "[]" : "{}";
  const inner = indent + step;
  const parts = Object.entries(value).map(
    ([key, item]) => (list ? "" : `${JSON.stringify(key)}: `) + laidOut(item, literal, step, inner),
  );
  const line = open + parts.join(", ") + close;
  if (indent && !line.includes("\n") && indent.length + line.length < WIDTH - 12) return line;
  return `${open}\n${parts.map((part) => inner + part).join(",\n")}\n${indent}${close}`;
}
