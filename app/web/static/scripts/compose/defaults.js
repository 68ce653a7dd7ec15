// What the server takes for a field that a request leaves out, from the API's own description.

import { call, report } from "../api.js";

let asked = null;

/** Resolves to the default at a dotted path, or to undefined if there is none to be had. */
export async function defaultOf(path) {
  try {
    const { schemas } = (await (asked ??= call("GET", "../openapi.json"))).components;
    const within = (schema) => (schema.$ref ? schemas[schema.$ref.split("/").at(-1)] : schema);
    return path.split(".").reduce((schema, name) => within(schema).properties[name], schemas.EnumerationRequest).default;
  } catch (error) {
    asked = null;
    return report(error, () => {});
  }
}
