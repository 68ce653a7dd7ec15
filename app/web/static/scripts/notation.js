// Numbers, times, formulas and symmetry symbols, written as a crystallographer would.

import { cellParameters } from "./crystal/lattice.js";
import { h } from "./dom.js";

/** Exact, with thousands marked. It takes a number, a BigInt or a string of digits. */
export function whole(value) {
  return BigInt(value).toLocaleString("en-US");
}

/** Exact up to `most` digits, and past that as 1.23 × 10ⁿ. */
export function brief(value, most = 12) {
  const digits = String(value);
  if (digits.length <= most) return whole(value);
  const mantissa = (Number(digits.slice(0, 4)) / 1000).toFixed(2);
  const [lead, power] = mantissa === "10.00" ? ["1.00", digits.length] : [mantissa, digits.length - 1];
  return [`${lead}\u00a0×\u00a010`, h("sup", String(power))];
}

export function counted(value, noun, plural = `${noun}s`) {
  return [brief(value), " ", String(value) === "1" ? noun : plural];
}

/** At most so many decimals, with a true minus sign. */
export function decimal(value, places = 4) {
  return String(Number(value.toFixed(places)) + 0).replace("-", "−");
}

export function energy(value) {
  return `${value.toFixed(4).replace("-", "−")} eV`;
}

/** An energy in eV, written in meV. */
export function millivolts(value) {
  return `${decimal(1000 * value, Math.abs(value) < 1e-3 ? 3 : 1)} meV`;
}

export function duration(seconds) {
  if (seconds < 9.95) return `${decimal(seconds, seconds < 1 ? 2 : 1)} s`;
  if (seconds < 90) return `${Math.round(seconds)} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  if (seconds < 172800) return `${decimal(seconds / 3600, 1)} h`;
  return `${Math.round(seconds / 86400)} days`;
}

export function moment(iso) {
  const text = new Date(iso).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  return h("time", { datetime: iso }, text);
}

export function formula(text) {
  if (!text) return "no atoms";
  return text.split(/([\d.]+)/).map((part, i) => (i % 2 ? h("sub", part) : part));
}

/** "Fe3+" gives ["Fe", "3+"], and "Fe" gives ["Fe", ""]. */
export function splitIon(name) {
  return /^([A-Za-z]*)(.*)$/s.exec(name).slice(1);
}

export function species(name) {
  const [element, charge] = splitIon(name);
  return h("span.species", element, charge && h("sup", charge.replace("-", "−")));
}

/** spglib's "P6_3/mmc" or "Fm-3m", with subscripts, bars and italic letters. */
export function symbol(text) {
  const parts = text.match(/-\d|_\d|[A-Za-z]+|./g).map((part) => {
    if (/^-\d/.test(part)) return h("span.bar", part[1]);
    if (/^_\d/.test(part)) return h("sub", part[1]);
    return /^[A-Za-z]/.test(part) ? h("i", part) : part;
  });
  return h("span.symbol", { role: "img", "aria-label": text, title: text }, parts);
}

export function groupTerm(group) {
  return group.kind === "layer" ? "Layer group" : "Space group";
}

export function groupName(group) {
  return [symbol(group.symbol), h("span.quiet", ` No. ${group.number}`)];
}

/** The [term, value] pairs of a cell, for `facts`. */
export function cellFacts(lattice) {
  const { lengths, angles } = cellParameters(lattice);
  return [
    [h("i", "a, b, c"), `${lengths.map((x) => decimal(x, 3)).join(", ")} Å`],
    [h("i", "α, β, γ"), angles.map((x) => `${decimal(x, 2)}°`).join(", ")],
  ];
}

/** The API marks code with backticks. */
export function prose(message) {
  return message.split(/`([^`]+)`/).map((part, i) => (i % 2 ? h("code", part) : part));
}
