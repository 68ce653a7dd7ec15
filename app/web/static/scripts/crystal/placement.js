// Which copies of a model's atoms are drawn, and where.

import { add, cross, dot, fractionsPerLength, length, scale, subtract, times, translations } from "./lattice.js";

const MOST_REPEATED = 2500;
const ON_FACE = 1e-4;
const WINDOW_SHAPE = 1.36;
const COPY_TONE = 0.62;

export function canRepeat({ atoms }) {
  return atoms.length <= MOST_REPEATED;
}

/** Atoms with a Cartesian `position`. Repeated, a crystal fills eight cells and a surface a rectangle. */
export function placeAtoms(model, repeat) {
  return model.plane && repeat ? inWindow(model) : inBlock(model, repeat ? 2 : 1);
}

/** Corner i has a, b and c as its bits. A surface's cell is a frame that lies on top of its atoms. */
export function cornersOf({ lattice, plane, atoms }) {
  const corners = Array.from({ length: plane ? 4 : 8 }, (_, i) => times([i & 1, (i >> 1) & 1, i >> 2], lattice));
  if (!plane) return corners;
  const tops = atoms.map(({ frac, kind }) => dot(times(frac, lattice), plane.normal) + kind.radius);
  const lift = scale(plane.normal, tops.reduce((most, top) => Math.max(most, top), tops[0] ?? 0));
  return corners.map((corner) => add(corner, lift));
}

function inBlock({ lattice, plane, atoms, faces }, cells) {
  const periodic = (axis) => !plane || axis < 2;
  return atoms.flatMap((atom) => {
    const home = atom.frac.map((x, axis) => (periodic(axis) && !atom.marked ? x - Math.floor(x + ON_FACE) : x));
    const last = home.map((x, axis) => (periodic(axis) ? cells - (faces && x <= ON_FACE ? 0 : 1) : 0));
    return Array.from(translations([0, 0, 0], last), (shift) => {
      const tone = faces === "pale" && shift.includes(cells) ? COPY_TONE : atom.tone;
      return { ...atom, tone, position: times(add(home, shift), lattice) };
    });
  });
}

function inWindow({ lattice, plane, atoms }) {
  const [a, b] = lattice;
  const { right, normal, spacing } = plane;
  const up = cross(normal, right);
  const height = Math.max(Math.sqrt(length(cross(a, b))), 0.62 * length(a), 0.62 * length(b), 2.3 * spacing);
  const middle = scale(add(a, b), 0.5);
  const flat = [a, b, normal];
  const far = fractionsPerLength(flat).map((x) => Math.ceil(2 * height * x) + 1);
  const shifts = Array.from(translations([-far[0], -far[1], 0], [far[0], far[1], 0]), (shift) => times(shift, flat));
  const inside = (offset) => Math.abs(dot(offset, right)) < WINDOW_SHAPE * height && Math.abs(dot(offset, up)) < height;
  return atoms.flatMap((atom) => {
    const home = times(atom.frac.map((x, axis) => (axis < 2 ? x - Math.floor(x) : x)), lattice);
    const positions = shifts.map((shift) => add(home, shift)).filter((position) => inside(subtract(position, middle)));
    return positions.map((position) => ({ ...atom, position }));
  });
}
