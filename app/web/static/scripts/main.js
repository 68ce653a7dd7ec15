// Shows the view that the address names: #/, #/jobs or #/jobs/ID?query.

import { ComposeView } from "./compose/view.js";
import { JobsView } from "./jobs/view.js";
import { watchKeyButton } from "./key.js";
import { ResultsView } from "./results/view.js";

const main = document.querySelector("main");
let shown = null;
let compose = null;

// A view is {element, update(query)}, and stops its work when its signal aborts.
function open(path, signal) {
  const job = /^\/jobs\/([0-9a-z]+)$/.exec(path);
  if (job) return new ResultsView(job[1], signal);
  if (path.startsWith("/jobs")) return new JobsView(signal);
  // The form is kept, so that it is as it was left after a look at the jobs.
  return (compose ??= new ComposeView());
}

function route() {
  const [path, query] = location.hash.slice(1).split("?");
  if (shown?.path !== path) {
    const first = shown === null;
    shown?.life.abort();
    for (const dialog of document.querySelectorAll("dialog:modal")) dialog.close();
    const life = new AbortController();
    shown = { path, life, view: open(path, life.signal) };
    main.replaceChildren(shown.view.element);
    const section = path.startsWith("/jobs") ? "#/jobs" : "#/";
    for (const link of document.querySelectorAll(".masthead nav a")) {
      link.setAttribute("aria-current", link.getAttribute("href") === section ? "page" : "false");
    }
    if (!first) main.focus({ preventScroll: true });
    scrollTo(0, 0);
  }
  shown.view.update(new URLSearchParams(query));
}

watchKeyButton(document.querySelector("#key"));
addEventListener("hashchange", route);
route();
