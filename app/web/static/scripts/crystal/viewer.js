// One crystal in 3D, turned by pointer or keyboard, with its legend.

import { button, fill, h } from "../dom.js";
import { species, whole } from "../notation.js";
import { swatch } from "./balls.js";
import { bestView, turn, viewAlong } from "./orientation.js";
import { aim, canDraw, outlineOf, paint, paintAxes, paintLengths } from "./painter.js";
import { canRepeat } from "./placement.js";
import { Scene } from "./scene.js";

const TURNS = { ArrowUp: [-10, 0], ArrowDown: [10, 0], ArrowLeft: [0, -10], ArrowRight: [0, 10] };
const ZOOMS = { "+": 1.2, "=": 1.2, "-": 1 / 1.2 };
// The corner is where the axes stand.
const ROOM = { margin: 22, corner: 70 };
const HELP = "Drag or use the arrow keys to turn it, and + and − to zoom.";

export class Viewer {
  #camera = new THREE.OrthographicCamera();
  #canvas = h("canvas.stage", { tabindex: 0, role: "img", title: HELP });
  #legend = h("div.legend");
  #hidden = new Set();
  #repeat = h("input", { type: "checkbox", onchange: () => this.#build() });
  #bonds = h("input", { type: "checkbox", checked: true, onchange: () => this.#build(true) });
  #bondsLabel = h("label.check", this.#bonds, "Bonds");
  #remark = h("p.remark");
  #controls;
  #scene = null;
  #outline = null;
  #frame = 0;

  constructor() {
    const along = (name, axis) =>
      button(h("i", name), () => this.#face(viewAlong(this.#scene.model.lattice, axis)), {
        "aria-label": `View along ${name}`,
      });
    const tools = h(
      "div.tools",
      h("span.quiet", "View along"),
      h("span.joined", [..."abc"].map(along)),
      button("Reset", () => this.#face(bestView(this.#scene)), { "aria-label": "Reset the view" }),
      h("span.switches", this.#bondsLabel, h("label.check", this.#repeat, "Repeat")),
    );
    const stage = canDraw()
      ? [this.#canvas, tools]
      : h("p.stage.blank", "Pictures need WebGL, which this browser has turned off.");
    // What is set here is how the crystal is looked at: it is no change to a form around it.
    this.element = h("div.viewer", { oninput: (event) => event.stopPropagation() }, stage, this.#legend, this.#remark);

    this.#controls = new THREE.OrbitControls(this.#camera, this.#canvas);
    Object.assign(this.#controls, { enablePan: false, enableZoom: false, minZoom: 0.3, maxZoom: 20 });
    this.#controls.addEventListener("change", () => this.#redraw());
    // The wheel scrolls the page until the picture is clicked.
    this.#canvas.addEventListener("pointerdown", () => this.#canvas.focus({ preventScroll: true }));
    this.#canvas.addEventListener("focus", () => (this.#controls.enableZoom = true));
    this.#canvas.addEventListener("blur", () => (this.#controls.enableZoom = false));
    this.#canvas.addEventListener("keydown", (event) => this.#press(event));
    new ResizeObserver(() => this.#redraw()).observe(this.#canvas);
  }

  /** The view is kept while the cell stays the same, so that structures can be compared. Arrows and links get their own. */
  show(model, description) {
    const sameCell = String(model.lattice) === String(this.model?.lattice);
    const sameKind = Boolean(model.plane) === Boolean(this.model?.plane);
    if (!sameKind) this.#repeat.checked = Boolean(model.plane);
    this.model = model;
    this.#canvas.setAttribute("aria-label", `${description} in 3D. ${HELP}`);
    this.#repeat.disabled = !canRepeat(model);
    if (this.#repeat.disabled) this.#repeat.checked = false;
    const arrows = model.atoms.some((atom) => atom.arrow);
    this.#bondsLabel.hidden = !model.atoms.some((atom) => atom.bonds);
    fill(
      this.#legend,
      model.kinds.map((kind) => this.#entry(kind)),
      arrows && h("span.quiet", h("b", "→"), " displacement, not to scale"),
    );
    this.#remark.textContent = model.remark ?? "";
    this.#build(sameCell && sameKind && !arrows && model.links.length === 0);
  }

  focus() {
    this.#canvas.focus();
  }

  #entry({ id, wedges, count, spin, tone, note }) {
    const onchange = ({ target }) => {
      if (target.checked) this.#hidden.delete(id);
      else this.#hidden.add(id);
      this.#build(true);
    };
    return h(
      "label",
      { title: "Show or hide" },
      h("input", { type: "checkbox", checked: !this.#hidden.has(id), onchange }),
      wedges.map(({ name, colour }) => [swatch(name, colour, { spin, tone }), species(name)]),
      note,
      count && h("span.quiet", `×${whole(count)}`),
    );
  }

  #build(keepView = false) {
    if (!canDraw()) return;
    const before = this.#scene;
    before?.dispose();
    this.#scene = new Scene(this.model, { repeat: this.#repeat.checked, bonds: this.#bonds.checked, hidden: this.#hidden });
    if (!keepView) return this.#face(bestView(this.#scene));
    const { zoom } = this.#camera;
    this.#face(this.#camera.quaternion.clone().invert().multiply(before.pivot.quaternion));
    this.#camera.zoom = zoom;
  }

  #face(view) {
    this.#scene.pivot.quaternion.copy(view);
    this.#outline = outlineOf(this.#scene);
    aim(this.#camera, this.#scene);
    this.#controls.update();
    this.#redraw();
  }

  #press(event) {
    if (!this.#scene || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in TURNS) {
      const eye = this.#camera.quaternion;
      const step = eye.clone().multiply(turn(...TURNS[event.key])).multiply(eye.clone().invert());
      this.#scene.pivot.quaternion.premultiply(step);
    } else if (event.key in ZOOMS) {
      const { minZoom, maxZoom } = this.#controls;
      this.#camera.zoom = THREE.MathUtils.clamp(this.#camera.zoom * ZOOMS[event.key], minZoom, maxZoom);
    } else return;
    event.preventDefault();
    this.#redraw();
  }

  #redraw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => {
      const pen = this.#scene && paint(this.#canvas, this.#scene, this.#camera, this.#outline, ROOM);
      if (!pen) return;
      paintAxes(pen, this.#scene, this.#camera, 36, this.#canvas.clientHeight - 36);
      paintLengths(pen, this.#scene, this.#camera, this.#canvas);
    });
  }
}
