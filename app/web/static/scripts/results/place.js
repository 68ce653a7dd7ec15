// Where in a job's results one is. It all lives in the address, so a link shows the same thing.

export class Place {
  constructor(jobId, query) {
    const whole = (name) => (/^\d{1,15}$/.test(query.get(name)) ? Number(query.get(name)) : null);
    this.jobId = jobId;
    this.size = whole("size") || null;
    this.formula = query.get("formula")?.trim() || null;
    /** "table", or null for pictures. */
    this.view = query.get("view") === "table" ? "table" : null;
    this.page = whole("page") || 1;
    /** The index of the structure that is open, or null. */
    this.structure = whole("structure");
  }

  /** As the API's query parameters. */
  get filters() {
    return { size: this.size, formula: this.formula };
  }

  get filtered() {
    return this.size !== null || this.formula !== null;
  }

  href(changes = {}) {
    const { view, size, formula, page, structure } = { ...this, ...changes };
    const entries = Object.entries({ view, size, formula, page: page > 1 ? page : null, structure });
    const query = String(new URLSearchParams(entries.filter(([, value]) => value !== null && value !== "")));
    return `#/jobs/${this.jobId}${query && "?"}${query}`;
  }

  go(changes) {
    location.hash = this.href(changes);
  }
}
