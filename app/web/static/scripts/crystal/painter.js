// Draws scenes onto ordinary canvases. All share one WebGL context, as browsers allow only a few.

import { bestView } from "./orientation.js";
import { canRepeat } from "./placement.js";
import { EDGE, Scene, vector } from "./scene.js";

// In radii of the scene. The camera is far away so that every ball's face is seen square on.
const DISTANCE = 60;
const PAPER = 0xffffff;
const MOST_LENGTHS = 4;
let renderer;

export function canDraw() {
  if (renderer === undefined) {
    const canvas = document.createElement("canvas");
    const context = canvas.getContext("webgl2", { alpha: false, antialias: true });
    renderer = context && new THREE.WebGLRenderer({ canvas, context });
    renderer?.setClearColor(PAPER);
  }
  return renderer !== null;
}

/** Looks at the scene from the front. */
export function aim(camera, { radius }) {
  camera.position.set(0, 0, DISTANCE * radius);
  camera.lookAt(0, 0, 0);
  Object.assign(camera, { near: (DISTANCE - 2) * radius, far: (DISTANCE + 2) * radius, zoom: 1 });
}

/** Discs that cover the scene as it is now turned. */
export function outlineOf(scene) {
  return scene.extent.map(({ at, radius }) => {
    const { x, y } = at.clone().applyQuaternion(scene.pivot.quaternion);
    return { x, y, radius };
  });
}

/** The least half-length per pixel that keeps the margin, and a square at the lower left, clear. */
function scaleToFit(outline, width, height, { margin, corner = 0 }) {
  let scale = 0;
  for (const { x, y, radius } of outline) {
    const across = (Math.abs(x) + radius) / (width - 2 * margin);
    const up = (Math.abs(y) + radius) / (height - 2 * margin);
    const aside = Math.min((radius - x) / (width - 2 * corner), (radius - y) / (height - 2 * corner));
    scale = Math.max(scale, across, up, aside);
  }
  return scale;
}

/** Fits `outline` into the canvas, less the `room` in CSS pixels. Returns the canvas's pen. */
export function paint(canvas, scene, camera, outline, room) {
  const { clientWidth: width, clientHeight: height } = canvas;
  if (Math.min(width, height) <= 2 * (room.corner ?? room.margin)) return null;
  const perPixel = scaleToFit(outline, width, height, room);
  Object.assign(camera, { right: width * perPixel, top: height * perPixel });
  Object.assign(camera, { left: -camera.right, bottom: -camera.top });
  camera.updateProjectionMatrix();
  // Far atoms fade a little, which gives depth to a picture without perspective.
  scene.root.fog ??= new THREE.Fog(PAPER, (DISTANCE - 0.7) * scene.radius, (DISTANCE + 2.9) * scene.radius);

  const ratio = Math.min(Math.max(devicePixelRatio, 1.5), 2.5);
  const size = new THREE.Vector2(width, height).multiplyScalar(ratio).round();
  if (!renderer.getSize(new THREE.Vector2()).equals(size)) renderer.setSize(size.x, size.y, false);
  EDGE.resolution.set(width, height);
  EDGE.color.set(scene.model.plane ? 0x0a4fd6 : 0x51626e);
  EDGE.linewidth = (width > 260 ? 1.2 : 0.9) * (scene.model.plane ? 1.8 : 1);
  renderer.render(scene.root, camera);

  Object.assign(canvas, { width: size.x, height: size.y });
  const pen = canvas.getContext("2d");
  pen.drawImage(renderer.domElement, 0, 0);
  pen.scale(ratio, ratio);
  return pen;
}

/** Writes each link's length beside its middle. */
export function paintLengths(pen, scene, camera, { clientWidth: width, clientHeight: height }) {
  if (scene.links.length > MOST_LENGTHS) return;
  Object.assign(pen, { strokeStyle: "#ffffff", fillStyle: "#15232d", lineWidth: 5, lineJoin: "round" });
  Object.assign(pen, { font: "bold 14px Helvetica, Arial, sans-serif", textAlign: "center", textBaseline: "middle" });
  for (const ends of scene.links) {
    const [from, to] = ends.map((end) => {
      const { x, y } = scene.content.localToWorld(vector(end)).project(camera);
      return new THREE.Vector2(((1 + x) * width) / 2, ((1 - y) * height) / 2);
    });
    const aside = new THREE.Vector2(to.y - from.y, from.x - to.x).normalize().multiply(new THREE.Vector2(42, 26));
    const { x, y } = from.lerp(to, 0.5).add(aside.y > 0 ? aside.negate() : aside);
    const text = `${vector(ends[0]).distanceTo(vector(ends[1])).toFixed(2)} Å`;
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }
}

export function paintThumbnail(canvas, model) {
  const scene = new Scene(model, { small: true, repeat: Boolean(model.plane) && canRepeat(model) });
  const camera = new THREE.OrthographicCamera();
  scene.pivot.quaternion.copy(bestView(scene));
  aim(camera, scene);
  paint(canvas, scene, camera, outlineOf(scene), { margin: 9 });
  scene.dispose();
}

/** The directions of a, b and c, as a small tripod whose foot is at (x, y). */
export function paintAxes(pen, scene, camera, x, y) {
  const seen = camera.quaternion.clone().invert().multiply(scene.pivot.quaternion);
  Object.assign(pen, { strokeStyle: "#51626e", fillStyle: "#15232d", lineWidth: 1.3 });
  Object.assign(pen, { font: "italic 14px Georgia, serif", textAlign: "center", textBaseline: "middle" });
  scene.model.lattice.forEach((row, axis) => {
    const direction = vector(row).normalize().applyQuaternion(seen);
    const flat = new THREE.Vector2(direction.x, -direction.y).multiplyScalar(20);
    pen.beginPath();
    pen.moveTo(x, y);
    pen.lineTo(x + flat.x, y + flat.y);
    pen.stroke();
    if (flat.length() < 2) flat.set(-1, 1);
    flat.setLength(flat.length() + 8);
    pen.fillText("abc"[axis], x + flat.x, y + flat.y);
  });
}
