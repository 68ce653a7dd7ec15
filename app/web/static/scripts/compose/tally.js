// The answer to "how many?": the exact count, its chart, and how the request was understood.

import { button, facts, fill, h } from "../dom.js";
import { sizeUnit } from "../jobs/claims.js";
import { brief, counted, decimal, formula, prose, whole } from "../notation.js";
import { remedyButtons, warningList } from "../remedies.js";
import { sizeChart } from "./chart.js";
import { withoutPath } from "./fields.js";

const MOST_DIGITS = 15;

export class Tally {
  #headline = h("div.headline", { role: "status" });
  #details = h("div.breakdown");
  #short = h("span");
  element = h("div.tally", this.#headline, this.#details);
  /** For a narrow screen, where the count would otherwise be out of sight. */
  ticker = h("div.ticker", this.#short, button("Review and run", () => this.element.scrollIntoView()));

  setBusy(busy) {
    this.element.setAttribute("aria-busy", busy);
    this.ticker.classList.toggle("busy", busy);
  }

  /** `plan` has the request and what the server chose for it. `apply` takes a patch to the form's own request. */
  show({ total_text: exact, total_at_most: bound, by_size, arrangements, interpretation, warnings }, plan, apply) {
    const total = exact ?? String(bound);
    const lead = exact === null && "at most ";
    const noun = total === "1" ? "distinct structure" : "distinct structures";
    const purpose = plan.request.select && " to choose from";
    fill(this.#headline, h("strong.total", lead && h("small", lead), brief(total, MOST_DIGITS)), " ", h("span", noun, purpose));
    fill(this.#short, h("b", lead, counted(total, "structure")));
    const further = warnings.filter(({ message }) => !plan.warnings.some((warning) => warning.message === message));
    const sizes = Object.keys(by_size);
    const skipped = interpretation.skipped_sizes;
    fill(
      this.#details,
      lead && h("p", "The search will tell how many of these keep the rules of distance."),
      choicesOf(plan),
      !lead && !purpose && total.length > MOST_DIGITS && h("p.exact", "Exactly ", whole(total).split(/(?<=,)/).map((group) => [group, h("wbr")])),
      h(
        "p.quiet",
        "from ", counted(arrangements, "arrangement"), " in ", counted(interpretation.supercell_count, "supercell"),
        sizes.length === 1 && [" of ", counted(sizes[0], sizeUnit(plan.request))],
        ", at ", counted(interpretation.composition_count, "composition"),
      ),
      sizeChart(by_size, sizeUnit(plan.request)),
      skipped.length > 0 &&
        h(
          "details.skipped",
          h("summary", counted(skipped.length, "size has", "sizes have"), " no structures"),
          skipped.map(({ size, reason }) => h("p", h("b", `Size ${size}. `), prose(reason))),
        ),
      roundings(interpretation.sublattices),
      warningList(plan.warnings, apply),
      warningList(further, plan.apply),
    );
    // The largest sizes decide the cost, so a long chart shows those first.
    this.#details.querySelector(".chart")?.scrollTo(0, 1e6);
  }

  /** The field at fault may be out of sight, so its problem is repeated here with a way to it. */
  showProblem(problem, goToField, apply) {
    fill(this.#headline, h("strong.total.none", "No count"));
    fill(this.#short, h("b", "No count: something needs a change"));
    const pointer = goToField && [" ", button("Go to the field", goToField, { class: "link" })];
    const text = goToField ? withoutPath(problem) : problem.message;
    fill(this.#details, h("p.fault", { role: goToField ? null : "alert" }, prose(text), pointer, remedyButtons(problem.remedies, apply)));
  }
}

/** What the server decided for the user, or false if it decided nothing. */
function choicesOf({ choices, formula_asked: asked, formula_made: made }) {
  const formulas = made && facts([["Asked for", formula(asked)], ["Made", formula(made)]]);
  return choices.length > 0 && h("div.plan", formulas && h("dl.facts", formulas), h("ul", choices.map((choice) => h("li", prose(choice)))));
}

/** The occupancies that whole atoms do not give exactly, or false if there are none. */
function roundings(sublattices) {
  const lines = sublattices.flatMap(({ requested, actual }) =>
    actual.flatMap(({ size, shares }) => {
      const changed = Object.entries(requested).filter(([name, share]) => Math.abs((shares[name] ?? 0) - share) > 5e-5);
      const words = changed.map(([name, share]) => `${name} ${decimal(shares[name] ?? 0)} for ${decimal(share)}`);
      return words.length ? [h("p", h("b", `Size ${size}. `), words.join(", "))] : [];
    }),
  );
  return lines.length > 0 && h("details.skipped", h("summary", "Rounded occupancies, by size"), lines);
}
