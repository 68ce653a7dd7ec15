// The first question: what the user wants to have in the end.

import { h, radios } from "../dom.js";

/**
 * `methods` are the ways of keeping structures that suit a goal, the usual one first. `route` is
 * where the server completes the request, by choosing what the form leaves open.
 */
const GOALS = {
  list: {
    title: "List all structures",
    about: "Every distinct arrangement, or a sample of them",
    methods: ["", "random", "lowest_energy", "first"],
    count: 100,
  },
  order: {
    title: "Order a CIF",
    about: "Ordered models of a file with partial occupancies",
    methods: ["", "lowest_energy", "sqs", "random"],
    count: 5,
    route: "order",
  },
  sqs: {
    title: "Make an SQS",
    about: "The cell most like a random alloy",
    methods: ["sqs"],
    count: 1,
    route: "sqs",
  },
  ground: {
    title: "Find ground states",
    about: "The convex hull, by Ewald energies or your own model",
    methods: ["ground_states"],
  },
};

export class Goals {
  #choice = radios("Goal", Object.entries(GOALS).map(([name, { title, about }]) => [name, [h("b", title), " ", h("small", about)]]));
  element = h("section.goals", h("h1", "What do you want to do?"), this.#choice);

  constructor(onChosen) {
    this.#choice.addEventListener("input", () => onChosen(this.goal));
  }

  get goal() {
    return GOALS[this.#choice.value];
  }

  /** Changes to a goal that can keep structures by `method`, unless this one can. */
  suit(method) {
    if (!this.goal.methods.includes(method)) this.reset(method);
  }

  reset(method) {
    const names = ["list", "sqs", "ground"];
    this.#choice.value = names.find((name) => GOALS[name].methods.includes(method)) ?? "list";
  }
}
