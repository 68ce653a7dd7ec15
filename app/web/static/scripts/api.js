// Calls the public API. Paths are relative, so the page also works behind a proxy's prefix.

import { askForKey, currentKey } from "./key.js";

/** An error as the API words it. `field` is the dotted path of the field to change, if any. */
export class Problem extends Error {
  constructor({ detail, field = null, code = "invalid_request", status = 0, remedies = [] }) {
    super(detail);
    Object.assign(this, { field, code, status, remedies });
  }
}

export function urlOf(path, query = {}) {
  const url = new URL(`v1/${path}`, document.baseURI);
  for (const [name, value] of Object.entries(query)) {
    if (value != null && value !== "") url.searchParams.set(name, value);
  }
  return url;
}

/** The successful response. Where a key is needed, it asks for one and tries again. */
export async function send(method, path, { query, body, signal } = {}) {
  for (;;) {
    const key = currentKey();
    const headers = key ? { Authorization: `Bearer ${key}` } : {};
    const response = await reach(fetch(urlOf(path, query), { method, headers, body, signal }));
    if (response.ok) return response;
    const problem = await problemOf(response);
    if (response.status !== 401) throw problem;
    if (currentKey() === key && !(await askForKey({ refused: Boolean(key) }))) {
      problem.message = "This server needs an API key. Enter yours with the Key button.";
      throw problem;
    }
  }
}

export async function call(method, path, options = {}) {
  const response = await send(method, path, options);
  const text = await reach(response.text());
  options.signal?.throwIfAborted();
  return text ? parseExactly(text) : null;
}

/** For a catch block: shows a problem, ignores an abandoned call, and lets a fault surface. */
export function report(error, show) {
  if (error instanceof Problem) show(error);
  else if (error.name !== "AbortError") throw error;
}

/** Makes a function that gives a new signal and aborts the last one: only the newest call counts. */
export function newestOnly(lifetime) {
  let last = null;
  lifetime?.addEventListener("abort", () => last?.abort());
  return () => {
    last?.abort();
    last = new AbortController();
    return last.signal;
  };
}

const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;

/** As JSON.parse, but an integer too long for a double comes back as its digits, in a string. */
export function parseExactly(text) {
  if (!/[:,[]\s*\d{16}/.test(text)) return JSON.parse(text);
  const quote = (token) =>
    /^\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token;
  return JSON.parse(text.replace(STRING_OR_NUMBER, quote));
}

/** Turns a broken connection into a problem. */
export async function reach(transfer) {
  try {
    return await transfer;
  } catch (error) {
    if (error.name === "AbortError") throw error;
    const detail = "The server does not answer. Check that it is running, and try again.";
    throw new Problem({ detail, code: "unreachable", status: 503 });
  }
}

async function problemOf(response) {
  const { status } = response;
  if (response.headers.get("content-type")?.startsWith("application/problem+json")) {
    return new Problem(JSON.parse(await reach(response.text())));
  }
  const detail = `A proxy in front of the server answered with status ${status}. Try again.`;
  return new Problem({ detail, code: "http_error", status });
}
