// The top of a job's page: what it is, how far it has come, and what can be done with it.

import { copyButton } from "../clipboard.js";
import { button, fill, h } from "../dom.js";
import { cancelJob, deleteJob } from "../jobs/actions.js";
import { assuranceOf } from "../jobs/claims.js";
import { isActive, nameOf, Status, subjectOf } from "../jobs/status.js";
import { counted, moment, prose } from "../notation.js";
import { remedyButtons, warningList } from "../remedies.js";

export class Header {
  #status = new Status();
  #outcome = h("div.notes");
  #assurance = h("p.assurance");
  #warnings = h("details.warnings");
  #cancel;
  #job;

  constructor(job, refresh) {
    const title = h("h1", { dir: "auto", tabindex: -1 }, nameOf(job));
    this.#cancel = button("Cancel", async () => {
      if (!(await cancelJob(this.#job))) return;
      title.focus();
      refresh();
    });
    const remove = button("Delete", async () => {
      if (await deleteJob(this.#job)) location.hash = "#/jobs";
    });
    const edit = h("a.button", { href: `#/?from=${job.id}` }, "Edit as new");
    const actions = h("div.actions", this.#cancel, copyButton("Copy link", () => location.href), edit, remove);
    const about = h("p.quiet", subjectOf(job), " · ", moment(job.created_at));
    this.element = h("header.job", h("div.identity", title, about, this.#assurance), this.#status.element, actions, this.#warnings, this.#outcome);
  }

  show(job) {
    const { warnings, error } = job;
    // A remedy changes the request, so it leads back to the form.
    const apply = (patch) => (location.hash = `#/?${new URLSearchParams({ from: job.id, patch: JSON.stringify(patch) })}`);
    if (warnings.length !== this.#job?.warnings.length) {
      fill(this.#warnings, h("summary", counted(warnings.length, "warning")), warningList(warnings, apply)).hidden = warnings.length === 0;
    }
    this.#job = job;
    this.#status.show(job);
    this.#cancel.hidden = !isActive(job);
    const assurance = assuranceOf(job);
    fill(this.#assurance, assurance?.text).classList.toggle("doubtful", Boolean(assurance?.doubtful));
    fill(this.#outcome, error && h("p.fault", { role: "alert" }, prose(error.detail), remedyButtons(error.remedies ?? [], apply)));
  }
}
