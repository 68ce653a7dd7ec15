// Asks the server again and again while a view is in sight.

import { newestOnly, report } from "../api.js";

const RETRY_MS = 3000;

/**
 * Runs `step(signal)`, which returns the milliseconds until its next run, or null to stop. It goes
 * on through an outage, and stops at any other problem. Returns a function that runs it at once.
 */
export function poll(lifetime, step, onProblem) {
  const newest = newestOnly(lifetime);
  let timer = 0;
  let overdue = false;
  const run = async () => {
    clearTimeout(timer);
    if (lifetime.aborted) return;
    let pause = null;
    try {
      pause = await step(newest());
    } catch (error) {
      report(error, (problem) => {
        onProblem(problem);
        if (problem.status >= 500) pause = RETRY_MS;
      });
    }
    if (pause !== null) timer = setTimeout(() => (document.hidden ? (overdue = true) : run()), pause);
  };
  const catchUp = () => {
    if (overdue) run();
    overdue = false;
  };
  document.addEventListener("visibilitychange", catchUp, { signal: lifetime });
  run();
  return run;
}
