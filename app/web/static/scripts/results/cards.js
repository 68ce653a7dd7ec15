// A page of structures as pictures.

import { canDraw, paintThumbnail } from "../crystal/painter.js";
import { fill, h } from "../dom.js";
import { brief, counted, formula, whole } from "../notation.js";
import { figuresOf } from "./figures.js";

export class Cards {
  element = h("ul.gallery", { "aria-label": "Structures", onkeydown: (event) => this.#step(event) });
  #models;
  #unit;
  #unpainted = [];
  #frame = 0;

  constructor(models, unit, lifetime) {
    this.#models = models;
    this.#unit = unit;
    lifetime.addEventListener("abort", () => cancelAnimationFrame(this.#frame));
  }

  /** The first `kept` structures are shown already. */
  lay(structures, kept, place) {
    if (kept === 0) {
      fill(this.element);
      this.#unpainted = [];
    }
    // Among concentrated structures, the separations of a few would only distract.
    const dilute = structures.every((structure) => structure.dilute.length > 0);
    const figures = figuresOf(...structures).filter((figure) => dilute || !figure.ofDefects);
    this.element.append(...structures.slice(kept).map((structure) => this.#card(structure, figures, place)));
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#paintNext());
  }

  #card(structure, figures, place) {
    const canvas = canDraw() && h("canvas", { "aria-hidden": "true", width: 0, height: 0 });
    const places = h("span.caption.places");
    if (canvas) this.#unpainted.push([canvas, places, structure]);
    const { index, size, degeneracy } = structure;
    const captions = figures.filter(({ value }) => value(structure) !== undefined).map(({ caption }) => caption(structure)).filter(Boolean);
    const link = h(
      "a",
      { href: place.href({ structure: index }), "data-index": index },
      canvas,
      h("span.caption", h("b", formula(structure.formula)), " ", h("span.quiet", `#${whole(index)}`)),
      captions.map((caption) => [" ", h("span.caption", caption)]),
      places,
      " ",
      h("span.caption.quiet", h("span", counted(size, this.#unit)), " ", h("span", "degeneracy ", brief(degeneracy, 7))),
    );
    return h("li", link);
  }

  /** A few in each frame, so that the page answers meanwhile. */
  #paintNext() {
    const until = performance.now() + 12;
    while (this.#unpainted.length && performance.now() < until) {
      const [canvas, places, structure] = this.#unpainted.shift();
      const model = this.#models(structure);
      paintThumbnail(canvas, model);
      places.textContent = model.kinds.filter(({ place }) => place).map(({ count, wedges, place }) => ` ${count} ${wedges[0].name} ${place}`).join(",");
    }
    if (this.#unpainted.length) this.#frame = requestAnimationFrame(() => this.#paintNext());
  }

  #step(event) {
    const cards = [...this.element.querySelectorAll("a")];
    const across = getComputedStyle(this.element).gridTemplateColumns.split(" ").length;
    const stride = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -across, ArrowDown: across }[event.key];
    const target = cards[cards.indexOf(event.target) + stride];
    if (!target || event.altKey || event.metaKey) return;
    event.preventDefault();
    target.focus();
  }
}
