// Vectors and 3×3 matrices as plain arrays. A lattice holds its vectors as rows, as in the API.

export const add = (u, v) => u.map((x, i) => x + v[i]);
export const subtract = (u, v) => u.map((x, i) => x - v[i]);
export const scale = (u, factor) => u.map((x) => x * factor);
export const dot = (u, v) => u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
export const length = (u) => Math.sqrt(dot(u, u));
export const unit = (u) => scale(u, 1 / length(u));
export const mean = (vectors) => scale(vectors.reduce(add), 1 / vectors.length);

export function cross(u, v) {
  return [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
}

/** A row vector times a matrix: fractional coordinates times a lattice are Cartesian. */
export function times(u, [a, b, c]) {
  return [0, 1, 2].map((i) => u[0] * a[i] + u[1] * b[i] + u[2] * c[i]);
}

export function determinant([a, b, c]) {
  return dot(a, cross(b, c));
}

export function inverse([a, b, c]) {
  const columns = [cross(b, c), cross(c, a), cross(a, b)];
  const volume = determinant([a, b, c]);
  return [0, 1, 2].map((i) => columns.map((column) => column[i] / volume));
}

/** The lengths a, b, c, and the angles α, β, γ in degrees. */
export function cellParameters([a, b, c]) {
  const angle = (u, v) => (Math.acos(dot(u, v) / (length(u) * length(v))) * 180) / Math.PI;
  return { lengths: [a, b, c].map(length), angles: [angle(b, c), angle(a, c), angle(a, b)] };
}

/** Every whole translation from `low` to `high` inclusive, which give a bound for each axis. */
export function* translations(low, high) {
  for (let i = low[0]; i <= high[0]; i++) {
    for (let j = low[1]; j <= high[1]; j++) {
      for (let k = low[2]; k <= high[2]; k++) yield [i, j, k];
    }
  }
}

/** The fractional steps from u to the copies of v around it, `far` cells to each side. */
export function stepsAround(u, v, surface, far = 1) {
  const step = subtract(v, u).map((x, axis) => (surface && axis === 2 ? x : x - Math.round(x)));
  const bound = [far, far, surface ? 0 : far];
  return Array.from(translations(scale(bound, -1), bound), (shift) => add(step, shift));
}

/** For each axis, the change of fractional coordinate that a step of one Å can make. */
export function fractionsPerLength(lattice) {
  const rows = inverse(lattice);
  return [0, 1, 2].map((axis) => length(rows.map((row) => row[axis])));
}

/** The length of the shortest lattice vector, for a cell whose own vectors are short. */
export function shortestRepeat(lattice, surface) {
  const steps = stepsAround([0, 0, 0], [0, 0, 0], surface, 2).filter((step) => step.some(Boolean));
  return Math.min(...steps.map((step) => length(times(step, lattice))));
}
