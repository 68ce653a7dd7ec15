// A model as a three.js scene: balls, bonds, arrows, links and the cell's edges, centred on the origin.

import { paintBall } from "./balls.js";
import { add, length, scale, subtract } from "./lattice.js";
import { cornersOf, placeAtoms } from "./placement.js";

export const EDGE = new THREE.LineMaterial();
const ARROW = new THREE.MeshBasicMaterial({ color: 0x15232d });
const UP = new THREE.Vector3(0, 1, 0);
const LINK = new THREE.MeshBasicMaterial({ color: 0x15232d, fog: false });
// The radius of a bond, in Å.
const BOND = 0.1;
const MOST_FACES = 200;
const faces = new Map();

export class Scene {
  /** `hidden` holds the ids of kinds to leave out, and a `small` picture has coarser balls. */
  constructor(model, { repeat = false, bonds = true, hidden = new Set(), small = false } = {}) {
    this.model = model;
    this.atoms = placeAtoms(model, repeat).filter((atom) => !hidden.has(atom.kind.id));
    this.corners = cornersOf(model);
    this.links = model.atoms.some(({ marked, kind }) => marked && hidden.has(kind.id)) ? [] : model.links;
    const ball = ({ position, kind }) => ({ at: vector(position), radius: kind.radius });
    const tip = (atom) => ({ at: along(atom, model.reach), radius: 0.1 * model.reach });
    /** Spheres that together hold all that is drawn. */
    this.extent = [
      ...this.atoms.map(ball),
      ...this.atoms.filter((atom) => atom.arrow).map(tip),
      ...this.corners.map((corner) => ({ at: vector(corner), radius: 0 })),
    ];
    this.centre = new THREE.Box3().setFromPoints(this.extent.map(({ at }) => at)).getCenter(vector());
    this.radius = 0;
    for (const { at, radius } of this.extent) {
      this.radius = Math.max(this.radius, at.sub(this.centre).length() + radius);
    }

    this.content = new THREE.Group();
    this.content.position.copy(this.centre).negate();
    const links = sticks(this.links.flatMap((ends) => dashes(ends, 0.06 * this.radius)), 0.014 * this.radius, LINK);
    const [host, defects] = [false, true].map((marked) => this.#balls(this.atoms.filter((atom) => Boolean(atom.marked) === marked), small));
    const stressed = [...defects, ...this.#arrows(), ...links];
    if (defects.length) bringToFront(stressed);
    this.content.add(edges(this.corners), ...host, ...(bonds ? this.#bonds(hidden) : []), ...stressed);
    /** Its quaternion turns the crystal. */
    this.pivot = new THREE.Group().add(this.content);
    this.root = new THREE.Scene().add(this.pivot);
  }

  /** Frees its buffers, which the garbage collector would not. */
  dispose() {
    for (const part of this.content.children) {
      part.geometry.dispose();
      part.dispose?.();
    }
  }

  #balls(some, small) {
    return looks(some).flatMap((atoms) => {
      const { kind, tone } = atoms[0];
      // Without a graphics card, the time to draw goes with the number of facets.
      const wanted = ((small ? 130 : 400) * kind.radius) / this.radius;
      const segments = Math.round(THREE.MathUtils.clamp(wanted, this.atoms.length > 200 ? 10 : 16, small ? 20 : 32));
      const shape = new THREE.SphereGeometry(kind.radius, segments, Math.ceil(segments * 0.6));
      const place = (atom, matrix) => matrix.makeTranslation(...atom.position);
      return instances(shape, faceOf(kind.wedges, { named: kind.named, charged: kind.charged, spin: kind.spin, tone }), atoms, place);
    });
  }

  #bonds(hidden) {
    return looks(this.atoms).flatMap((atoms) => {
      const { kind, tone } = atoms[0];
      const halves = atoms.flatMap(({ position, bonds = [] }) =>
        bonds.filter((bond) => !hidden.has(bond.kind.id)).map(({ step }) => [position, scale(step, 0.5)]),
      );
      return sticks(halves, BOND, faceOf([{ ...kind.wedges[0], share: 1 }], { named: false, tone, size: 32 }));
    });
  }

  #arrows() {
    const { reach } = this.model;
    const atoms = this.atoms.filter((atom) => atom.arrow);
    const shaft = new THREE.CylinderGeometry(0.045 * reach, 0.045 * reach, 0.72 * reach, 12);
    const head = new THREE.ConeGeometry(0.13 * reach, 0.3 * reach, 20);
    const place = ({ position, arrow }, matrix) => {
      const turn = new THREE.Quaternion().setFromUnitVectors(UP, vector(arrow).normalize());
      matrix.makeRotationFromQuaternion(turn).setPosition(...position);
    };
    return [
      ...instances(shaft.translate(0, 0.36 * reach, 0), ARROW, atoms, place),
      ...instances(head.translate(0, 0.85 * reach, 0), ARROW, atoms, place),
    ];
  }
}

export function vector(values = [0, 0, 0]) {
  return new THREE.Vector3(...values);
}

function along({ position, arrow }, distance) {
  return vector(arrow).setLength(distance).add(vector(position));
}

function edges(corners) {
  const ends = corners.flatMap((corner, i) =>
    [1, 2, 4].filter((bit) => i & bit).flatMap((bit) => [...corners[i - bit], ...corner]),
  );
  return new THREE.LineSegments2(new THREE.LineSegmentsGeometry().setPositions(ends), EDGE);
}

/** The atoms in groups that look alike. */
function looks(atoms) {
  const groups = new Map();
  for (const atom of atoms) {
    const key = `${atom.kind.id} ${atom.tone || 0}`;
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(atom);
  }
  return [...groups.values()];
}

/** These are drawn last, and hide only each other. */
function bringToFront(meshes) {
  meshes.forEach((mesh, i) => (mesh.renderOrder = i + 1));
  meshes[0].onBeforeRender = (renderer) => renderer.clearDepth();
}

/** A link is dashed, so that it is not taken for a bond. */
function dashes([from, to], period) {
  const count = Math.ceil(length(subtract(to, from)) / period);
  const step = scale(subtract(to, from), 1 / count);
  return Array.from({ length: count }, (_, i) => [add(from, scale(step, i + 0.2)), scale(step, 0.6)]);
}

/** `lines` are [start, step] pairs. */
function sticks(lines, radius, material) {
  const shape = new THREE.CylinderGeometry(radius, radius, 1, 7, 1, true).translate(0, 0.5, 0);
  return instances(shape, material, lines, ([start, step], matrix) => {
    const turn = new THREE.Quaternion().setFromUnitVectors(UP, vector(step).normalize());
    matrix.compose(vector(start), turn, vector([1, length(step), 1]));
  });
}

function instances(shape, material, atoms, place) {
  if (atoms.length === 0) return [];
  const mesh = new THREE.InstancedMesh(shape, material, atoms.length);
  const matrix = new THREE.Matrix4();
  atoms.forEach((atom, i) => {
    place(atom, matrix);
    mesh.setMatrixAt(i, matrix);
  });
  return [mesh];
}

/** A matcap is looked up by the normal as the camera sees it, so the name always faces the viewer. */
function faceOf(wedges, options) {
  const key = JSON.stringify([wedges, options]);
  if (!faces.has(key)) {
    if (faces.size === MOST_FACES) {
      const [oldest, material] = faces.entries().next().value;
      material.matcap.dispose();
      faces.delete(oldest);
    }
    const matcap = new THREE.CanvasTexture(paintBall(wedges, options));
    faces.set(key, new THREE.MeshMatcapMaterial({ matcap }));
  }
  return faces.get(key);
}
