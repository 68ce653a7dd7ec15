// Cancelling and deleting a job. Each resolves to whether it was done.

import { call, report } from "../api.js";
import { ask, tell } from "../dialogs.js";
import { h } from "../dom.js";
import { counted, prose } from "../notation.js";
import { isActive, nameOf } from "./status.js";

export function cancelJob(job) {
  return attempt("The job was not cancelled", "POST", `enumerations/${job.id}/cancel`);
}

export async function deleteJob(job) {
  const loss = isActive(job) ? " is stopped, and all that it has stored is removed." : [" is removed, with its ", counted(job.stored, "structure"), "."];
  const answer = await ask({
    title: "Delete this job?",
    content: h("p", h("b", h("bdi", nameOf(job))), loss, " This cannot be undone."),
    confirm: "Delete",
    dismiss: "Keep it",
    danger: true,
  });
  return answer === "confirm" && attempt("The job was not deleted", "DELETE", `enumerations/${job.id}`);
}

async function attempt(failure, method, path) {
  try {
    await call(method, path);
    return true;
  } catch (error) {
    report(error, ({ message }) => tell(failure, h("p.fault", prose(message))));
    return false;
  }
}
