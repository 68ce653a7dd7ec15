// The short texts that the form's boxes take, to and from the request's JSON.
// Only what cannot be turned into JSON is refused here: the server judges the rest.

import { Problem } from "../api.js";

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const FRACTION = /^(\d+)\/(0*[1-9]\d*)$/;

function refuse(field, detail) {
  throw new Problem({ field, detail });
}

/** Undefined for an empty box. */
export function readNumber(text, field) {
  const plain = text.trim().replace("−", "-");
  if (plain === "") return undefined;
  if (!NUMBER.test(plain) || !Number.isFinite(Number(plain))) {
    refuse(field, `“${plain}” is not a number. Write it in digits, with a point for decimals.`);
  }
  return Number(plain);
}

export function readRequired(text, field) {
  return readNumber(text, field) ?? refuse(field, "Enter a number.");
}

/** Undefined for an empty box. */
export function readNumbers(text, field) {
  const numbers = text.split(/[\s,;]+/).filter(Boolean).map((word) => readNumber(word, field));
  return numbers.length ? numbers : undefined;
}

export function readSeed(text, field) {
  const seed = readNumber(text, field);
  return seed > Number.MAX_SAFE_INTEGER ? refuse(field, "This page takes a seed of up to 15 digits. Shorten it.") : seed;
}

/** "O" is a fixed site, "Cu, Au" a list, and "Ni 0.5, Mn 1/2" occupancies. */
export function readSpecies(text, field) {
  const entries = [];
  for (const word of text.split(/[\s,;:=]+/).filter(Boolean)) {
    const fraction = FRACTION.exec(word);
    const share = fraction ? fraction[1] / fraction[2] : NUMBER.test(word) ? Number(word) : null;
    if (share === null) entries.push([word]);
    else if (entries.at(-1)?.length === 1) entries.at(-1).push(share);
    else refuse(field, `${word} belongs to no species. Write the name first, as in Ni 0.5, Mn 0.5.`);
  }
  const names = entries.map(([name]) => name);
  const twice = names.find((name, i) => names.indexOf(name) < i);
  if (names.length === 0) refuse(field, "Name a species for this site, or several that mix on it.");
  if (twice) refuse(field, `${twice} is here twice. Remove one.`);
  if (entries.every((entry) => entry.length === 1)) return names.length > 1 ? names : names[0];
  const bare = entries.find((entry) => entry.length === 1);
  if (bare) refuse(field, `${bare[0]} has no occupancy. Give one to every species here, or to none.`);
  return Object.fromEntries(entries);
}

export function writeSpecies(species) {
  if (typeof species === "string") return species;
  if (Array.isArray(species)) return species.join(", ");
  return Object.entries(species).map((entry) => entry.join(" ")).join(", ");
}

/** "1/4", "1/4 to 1/2", "to 1/2" or "1/4 to"; a dash also means "to". `readEnd` reads one value. */
export function readRange(text, field, readEnd) {
  const ends = text.split(/to|\.\.|(?<!e)[-–]/i).map((end) => end.trim());
  if (ends.length > 2) refuse(field, "Write one value, or a range such as 1 to 3.");
  const [min, max] = ends.map((end) => (end === "" ? undefined : readEnd(end, field)));
  if (ends.length === 1) return min;
  return min === undefined && max === undefined ? undefined : { min, max };
}

export function writeRange(rule) {
  if (typeof rule !== "object") return String(rule ?? "");
  return `${rule.min ?? 0} to ${rule.max ?? ""}`.trim();
}

/** A share stays text, which the server reads exactly. A percentage becomes a fraction. */
export function readShare(text) {
  const percent = /^(\d+)(?:\.(\d+))? *%$/.exec(text);
  if (!percent) return text;
  const [, units, decimals = ""] = percent;
  return `${units}${decimals}/100${"0".repeat(decimals.length)}`;
}

function readGroups(text, field, sizes, remedy) {
  return text.split(";").filter((group) => group.trim()).map((group) => {
    const numbers = group.split(/[\s,×x[\]()]+/).filter(Boolean).map((word) => readNumber(word, field));
    return sizes.includes(numbers.length) ? numbers : refuse(field, remedy);
  });
}

/** "2 2 2" or "1 1 0, -1 1 0, 0 0 1", and several of either with semicolons between. */
export function readSupercells(text, field) {
  const remedy = "Write three whole numbers, as in 2 2 2, or the nine of a matrix, row by row.";
  const groups = readGroups(text, field, [3, 9], remedy);
  if (groups.length === 0) refuse(field, remedy);
  return groups.map((n) => (n.length === 3 ? n : [n.slice(0, 3), n.slice(3, 6), n.slice(6)]));
}

export function writeSupercells(supercells) {
  const write = (cell) => (Array.isArray(cell[0]) ? cell.map(write).join(", ") : cell.join(" "));
  return supercells.map(write).join("; ");
}

export function readDirections(text, field) {
  const remedy = "Write three numbers for each direction, as in 1 0 0; 1 1 1.";
  const directions = readGroups(text, field, [3], remedy);
  return directions.length ? directions : undefined;
}

export function writeDirections(directions = []) {
  return directions.map((direction) => direction.join(" ")).join("; ");
}
