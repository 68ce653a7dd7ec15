// The form's request as a `superenum` command, as a Python script and for curl.

import { urlOf } from "../api.js";
import { copyButton } from "../clipboard.js";
import { h, radios } from "../dom.js";
import { currentKey } from "../key.js";

const WIDTH = 88;
const PYTHON_WORDS = { true: "True", false: "False", null: "None" };

export class Snippets {
  #code = h("pre", { tabindex: 0, role: "group", "aria-label": "The request as code" });
  #language = radios("Language", [["command", "Command"], ["python", "Python"], ["curl", "curl"]]);
  #request = null;

  constructor() {
    this.#language.addEventListener("input", (event) => {
      event.stopPropagation();
      this.show(this.#request);
    });
    const bar = h("div.bar-row", h("h2", "The same request as code"), this.#language, copyButton("Copy", () => this.#code.textContent));
    this.element = h("section.step.snippets", bar, this.#code);
  }

  /** `request` is missing while the form cannot be read. */
  show(request) {
    this.#request = request;
    const write = { command, python, curl }[this.#language.value];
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

function serviceUrl() {
  return new URL(".", document.baseURI).href.replace(/\/$/, "");
}

function command(request) {
  const key = currentKey() ? "# It reads your key from SUPERENUM_KEY.\n" : "";
  const body = laidOut(request, JSON.stringify, "  ");
  return `${key}superenum run - --url ${shellQuoted(serviceUrl())} --out structures <<'JSON'\n${body}\nJSON\n`;
}

function curl(request) {
  const body = laidOut(request, JSON.stringify, "  ");
  // On standard input, since a large parent is too long for an argument.
  const post = curlCommand(urlOf("enumerations"), "-H 'Content-Type: application/json'", "--data-binary @- <<'JSON'");
  return `${post}\n${body}\nJSON\n`;
}

function python(request) {
  return script(`request = ${laidOut(request, pythonLiteral, "    ")}\n\n`, [
    "job = service.run(request)",
    'print(len(job), "structures")',
    "for structure in job[:10]:",
    "    print(structure.index, structure.formula, structure.degeneracy)",
    "# images = [structure.to_ase() for structure in job]  # or to_pymatgen()",
  ]);
}

/** `options` are the keywords of `job.structures`. */
export function pythonForJob(id, options) {
  const given = Object.entries(options).filter(([, value]) => value != null);
  const keywords = given.map(([name, value]) => `${name}=${laidOut(value, pythonLiteral, "    ", "    ")}`);
  return script("", [
    `job = service.job(${JSON.stringify(id)})`,
    `structures = job.structures(${keywords.join(", ")})`,
    "images = [s.to_ase() for s in structures]  # or to_pymatgen()",
  ]);
}

function script(preamble, lines) {
  const keyed = Boolean(currentKey());
  const client = `superenum.Client(${JSON.stringify(serviceUrl())}${keyed ? ', key=os.environ["SUPERENUM_KEY"]' : ""})`;
  return `${keyed ? "import os\n\n" : ""}import superenum\n\n${preamble}with ${client} as service:\n    ${lines.join("\n    ")}\n`;
}

function pythonLiteral(value) {
  return typeof value === "string" ? JSON.stringify(value) : (PYTHON_WORDS[value] ?? String(value));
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
