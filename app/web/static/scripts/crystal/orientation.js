// The ways to turn a crystal towards the viewer, as quaternions.

import { cross, length, subtract } from "./lattice.js";
import { vector } from "./scene.js";

const DEGREE = Math.PI / 180;
const MOST_COMPARED = 160;
const END_ON = Math.cos(42 * DEGREE);

/**
 * A surface is seen from above. Anything else gets a slightly oblique view in which few atoms hide
 * each other, and no arrow or link is seen end on.
 */
export function bestView({ model, extent, atoms }) {
  const base = squareOn(model);
  const lines = [...model.atoms.map(({ arrow }) => arrow).filter(Boolean), ...model.links.map(([from, to]) => subtract(to, from))];
  if (model.plane && lines.length === 0) return base;
  const arrows = lines.map((line) => vector(line).normalize());
  const viewsAt = (tilts) => tilts.map(([pitch, yaw]) => turn(pitch, yaw).multiply(base));
  const sideOn = (view) => arrows.every((arrow) => Math.abs(arrow.clone().applyQuaternion(view).z) < END_ON);
  const usual = viewsAt(model.plane ? [[-40, -14], [-48, -12], [-56, -12]] : pairs([14, 9, 20, 26], [-20, -14, -27, -33]));
  const steep = viewsAt(model.plane ? pairs([-48, -60], [-30, 30]) : pairs([14, 26, 40, -20], [-45, 20, 35, 50]));
  const views = [usual, steep].map((some) => some.filter(sideOn)).find((some) => some.length) ?? usual;
  const balls = extent.slice(0, atoms.length);
  if (balls.length > MOST_COMPARED) return views[0];
  const scores = views.map((view) => overlap(balls, view));
  return views[scores.indexOf(Math.min(...scores))];
}

/** Down lattice vector 0, 1 or 2, with the next one pointing right. */
export function viewAlong(lattice, axis) {
  const toward = vector(lattice[axis]).normalize();
  const right = vector(lattice[(axis + 1) % 3]).projectOnPlane(toward);
  return frame(right, toward);
}

export function turn(pitch, yaw) {
  return new THREE.Quaternion().setFromEuler(new THREE.Euler(pitch * DEGREE, yaw * DEGREE, 0));
}

/** A sheet lies in the screen, a parent has c upwards, and a supercell lies along the picture. */
function squareOn({ lattice, plane, upright }) {
  const [, b, c] = lattice;
  if (plane) return frame(vector(plane.right), vector(plane.normal));
  if (upright) return frame(vector(b).projectOnPlane(vector(c)), vector(cross(b, c)));
  const [long, middle] = lattice.toSorted((u, v) => Math.round(1e4 * (length(v) - length(u))));
  return frame(vector(long), vector(cross(long, middle)));
}

function pairs(pitches, yaws) {
  return pitches.flatMap((pitch) => yaws.map((yaw) => [pitch, yaw]));
}

function frame(right, toward) {
  const [x, z] = [right.normalize(), toward.normalize()];
  const basis = new THREE.Matrix4().makeBasis(x, z.clone().cross(x), z);
  return new THREE.Quaternion().setFromRotationMatrix(basis).invert();
}

/** Blind to which ball is which, so that structures in one supercell get one view. */
function overlap(balls, view) {
  const width = 2 * Math.max(...balls.map(({ radius }) => radius));
  const points = balls.map(({ at }) => at.clone().applyQuaternion(view));
  let sum = 0;
  for (let i = 0; i < points.length; i++) {
    for (let j = 0; j < i; j++) {
      const apart = Math.hypot(points[i].x - points[j].x, points[i].y - points[j].y);
      if (apart < width) sum += (1 - apart / width) ** 2;
    }
  }
  return Math.round(sum * 1e6);
}
