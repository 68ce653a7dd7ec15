// Saving one structure, or all that pass the filters, in any of the API's formats.

import { reach, report, send, urlOf } from "../api.js";
import { copyButton } from "../clipboard.js";
import { curlCommand, pythonForJob } from "../compose/snippets.js";
import { ask, tell } from "../dialogs.js";
import { button, h, select } from "../dom.js";
import { currentKey } from "../key.js";
import { counted, prose } from "../notation.js";

// Each is [format, label, the end of the file's name].
const ONE = [
  ["poscar", "POSCAR", "vasp"],
  ["cif", "CIF", "cif"],
  ["extxyz", "Extended XYZ", "xyz"],
  ["pymatgen", "pymatgen JSON", "json"],
  ["json", "superenum JSON", "json"],
];
const ALL = [
  ["poscar.zip", "POSCARs (zip)", "poscar.zip"],
  ["cif.zip", "CIFs (zip)", "cif.zip"],
  ["extxyz", "Extended XYZ", "xyz"],
  ["csv", "Table (CSV)", "csv"],
  ["ndjson", "JSON lines", "ndjson"],
  ["npy", "Labelings (NumPy)", "npy"],
  ["struct_enum.out", "struct_enum.out", "struct_enum.out"],
];
const MAGMOM = ["incar", "MAGMOM for the INCAR", "incar"];
const LARGE = 100_000;

export function oneDownload(job, conversion, index) {
  return control(isMagnetic(job) ? ONE.toSpliced(1, 0, MAGMOM) : ONE, "Format of this structure", "Download", async (format, ending) => {
    const name = `${job.id.slice(0, 8)}-${index()}.${ending}`;
    await save(await send("GET", `enumerations/${job.id}/structures/${index()}`, { query: { format, ...conversion.query } }), name);
  });
}

/** `scope` gives {filters, count}, where the count may be an upper bound, marked by `atMost`. */
export function allDownload(job, conversion, scope) {
  const formats = isMagnetic(job) ? ALL.with(0, ALL[0].with(1, "POSCARs and MAGMOM (zip)")) : ALL;
  return control(formats, "Format of all structures", "Download all", async (format, ending) => {
    const { filters, count, atMost } = scope();
    const [path, query] = [`enumerations/${job.id}/export`, { ...filters, format, ...conversion.query }];
    const [url, name] = [urlOf(path, query), `${job.id.slice(0, 8)}.${ending}`];
    if (count > LARGE && !(await confirmLarge(url, name, count, atMost))) return;
    const response = await send("GET", path, { query });
    // A link streams to disk, but it cannot carry a key or show why it was refused.
    if (currentKey() || count <= LARGE) return save(response, name);
    await response.body.cancel();
    follow(url, nameIn(response) ?? name);
    warnOf(response);
  });
}

/** Offers the lines of Python that give what "Download all" would. */
export function inPython(job, conversion, scope) {
  return button("In Python", () => {
    const code = pythonForJob(job.id, { ...scope().filters, ...conversion.keywords });
    const content = [h("pre", { tabindex: 0 }, code), copyButton("Copy the code", () => code)];
    tell("These structures as ASE or pymatgen objects", content);
  });
}

function isMagnetic({ request }) {
  return Boolean(request.spins) || request.parent.sites.some(({ magmom }) => magmom);
}

function control(formats, label, verb, download) {
  const choice = select(formats, { "aria-label": label });
  let busy = false;
  const start = button(verb, async () => {
    if (busy) return;
    busy = true;
    start.setAttribute("aria-busy", true);
    try {
      await download(choice.value, formats[choice.selectedIndex][2]);
    } catch (error) {
      report(error, ({ message }) => tell("Nothing was downloaded", h("p.fault", prose(message))));
    } finally {
      busy = false;
      start.removeAttribute("aria-busy");
    }
  });
  return h("div.download.joined", choice, start);
}

async function confirmLarge(url, name, count, atMost) {
  const command = curlCommand(url, `--fail --output ${name}`);
  const advice = currentKey()
    ? "The browser must hold the whole file before it can save it. This command writes it straight to disk:"
    : "It may take long, and need much space. Filters make it smaller. This command does the same:";
  const answer = await ask({
    title: [atMost ? "Download up to " : "Download ", counted(count, "structure"), "?"],
    content: [h("p", advice), h("pre", { tabindex: 0 }, command), copyButton("Copy the command", () => command)],
    confirm: "Download",
  });
  return answer === "confirm";
}

async function save(response, fallbackName) {
  const url = URL.createObjectURL(await reach(response.blob()));
  follow(url, nameIn(response) ?? fallbackName);
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
  warnOf(response);
}

function warnOf(response) {
  const warning = response.headers.get("superenum-warning");
  if (warning) tell("About this download", h("p.warning", prose(warning)));
}

function nameIn(response) {
  return /filename="([^"]+)"/.exec(response.headers.get("content-disposition"))?.[1];
}

function follow(href, download) {
  h("a", { href, download }).click();
}
