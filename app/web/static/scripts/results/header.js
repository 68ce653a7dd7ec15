// The top of a job's page: what it is, how far it has come, and what can be done with it.

import { copyButton } from "../clipboard.js";
import { button, fill, h } from "../dom.js";
import { cancelJob, deleteJob } from "../jobs/actions.js";
import { isActive, nameOf, Status, subjectOf } from "../jobs/status.js";
import { counted, moment, prose, warningList } from "../notation.js";

export class Header {
  #status = new Status();
  #outcome = h("div.notes");
  #verified = h("span", { title: "The search found as many structures as the independent count." }, " · verified against the count");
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
    const about = h("p.quiet", subjectOf(job), " · ", moment(job.created_at), this.#verified);
    const warnings = job.warnings.length > 0 && h("details.warnings", h("summary", counted(job.warnings.length, "warning")), warningList(job.warnings));
    this.element = h("header.job", h("div.identity", title, about), this.#status.element, actions, warnings, this.#outcome);
  }

  show(job) {
    this.#job = job;
    this.#status.show(job);
    this.#cancel.hidden = !isActive(job);
    this.#verified.hidden = !job.verified;
    fill(this.#outcome, job.error && h("p.fault", { role: "alert" }, prose(job.error.detail)));
  }
}
