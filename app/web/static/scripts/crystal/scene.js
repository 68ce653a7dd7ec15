// A model as a three.js scene: balls, arrows and the cell's edges, centred on the origin.

import { paintBall } from "./balls.js";
import { times } from "./lattice.js";
import { placeAtoms } from "./model.js";

export const EDGE = new THREE.LineMaterial({ color: 0x51626e });
const ARROW = new THREE.MeshBasicMaterial({ color: 0x15232d });
const UP = new THREE.Vector3(0, 1, 0);
const MOST_FACES = 200;
const faces = new Map();

export class Scene {
  /** `hidden` holds the ids of kinds to leave out, and a `small` picture has coarser balls. */
  constructor(model, { repeat = 1, hidden = new Set(), small = false } = {}) {
    this.model = model;
    this.atoms = placeAtoms(model, repeat).filter((atom) => !hidden.has(atom.kind.id));
    this.corners = cornersOf(model);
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
    this.content.add(edges(this.corners), ...this.#balls(small), ...this.#arrows());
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

  #balls(small) {
    return this.model.kinds.flatMap((kind) => {
      // Without a graphics card, the time to draw goes with the number of facets.
      const wanted = ((small ? 130 : 400) * kind.radius) / this.radius;
      const segments = Math.round(THREE.MathUtils.clamp(wanted, this.atoms.length > 200 ? 8 : 16, small ? 20 : 32));
      const atoms = this.atoms.filter((atom) => atom.kind === kind);
      const shape = new THREE.SphereGeometry(kind.radius, segments, Math.ceil(segments * 0.6));
      const place = (atom, matrix) => matrix.makeTranslation(...atom.position);
      return instances(shape, faceOf(kind), atoms, place);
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

/** Corner i has a, b and c as its bits. A surface's cell spans its atoms, and not the vacuum. */
function cornersOf({ lattice, surface, atoms }) {
  const heights = surface && atoms.length ? atoms.map((atom) => atom.frac[2]) : [0, 1];
  const ends = [Math.min(...heights), Math.max(...heights)];
  return Array.from({ length: ends[1] - ends[0] < 1e-4 ? 4 : 8 }, (_, i) =>
    times([i & 1, (i >> 1) & 1, ends[i >> 2]], lattice),
  );
}

function edges(corners) {
  const ends = corners.flatMap((corner, i) =>
    [1, 2, 4].filter((bit) => i & bit).flatMap((bit) => [...corners[i - bit], ...corner]),
  );
  return new THREE.LineSegments2(new THREE.LineSegmentsGeometry().setPositions(ends), EDGE);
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
function faceOf({ wedges, charged }) {
  const key = JSON.stringify([wedges, charged]);
  if (!faces.has(key)) {
    if (faces.size === MOST_FACES) {
      const [oldest, material] = faces.entries().next().value;
      material.matcap.dispose();
      faces.delete(oldest);
    }
    const matcap = new THREE.CanvasTexture(paintBall(wedges, { charged }));
    faces.set(key, new THREE.MeshMatcapMaterial({ matcap }));
  }
  return faces.get(key);
}
