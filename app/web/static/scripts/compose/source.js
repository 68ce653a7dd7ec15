// Where a parent comes from: a file that is dropped or chosen, or a preset.

import { call, newestOnly, report } from "../api.js";
import { button, fill, h } from "../dom.js";
import { prose, warningList } from "../notation.js";
import { PRESETS } from "./presets.js";

export class Source {
  #notes = h("div.notes");
  #newest = newestOnly();
  #buttons;
  #onChosen;

  /** `onChosen` is given {request, title, preset}. */
  constructor(onChosen) {
    this.#onChosen = onChosen;
    const input = h("input.unseen", { type: "file", oninput: (event) => event.stopPropagation() });
    input.addEventListener("change", () => {
      this.#read(input.files[0]);
      input.value = "";
    });
    const zone = h(
      "label.drop",
      input,
      h("span", h("b", "Drop a structure file"), " or ", h("u", "choose one")),
      h("small", "CIF, POSCAR, extended XYZ, pymatgen JSON or struct_enum.in"),
    );
    this.#buttons = PRESETS.map((preset) => button(preset.label, () => this.choose(preset)));
    const presets = h("div.presets", { role: "group", "aria-label": "Presets" }, this.#buttons);
    this.element = h("div.source", zone, h("div", h("p.quiet", "or start from"), presets), this.#notes);
    this.#acceptDrops(zone);
  }

  choose(preset) {
    this.offer({ request: preset.request, title: preset.title ?? preset.label, preset });
  }

  offer(choice, warnings = []) {
    this.#newest();
    PRESETS.forEach((preset, i) => this.#buttons[i].setAttribute("aria-pressed", preset === choice.preset));
    fill(this.#notes, warningList(warnings));
    this.#onChosen(choice);
  }

  async #read(file) {
    if (!file) return;
    fill(this.#notes, h("p.quiet", { role: "status" }, `Reading ${file.name}…`));
    try {
      const { request, warnings } = await call("POST", "parse", { body: file, signal: this.#newest() });
      this.offer({ request, title: file.name }, warnings);
    } catch (error) {
      report(error, ({ message }) => {
        fill(this.#notes, h("p.fault", { role: "alert" }, h("b", file.name), " was not loaded. ", prose(message)));
      });
    }
  }

  /** Anywhere in the window will do: a near miss would make the browser leave the page. */
  #acceptDrops(zone) {
    const listen = (name, act) =>
      addEventListener(name, (event) => {
        if (!zone.isConnected || !event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        zone.classList.toggle("ready", name === "dragover");
        act?.(event);
      });
    listen("dragover");
    listen("dragleave");
    listen("drop", (event) => this.#read(event.dataTransfer.files[0]));
  }
}
