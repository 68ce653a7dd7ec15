// Parents to start from. Each is a whole request, in its conventional cell.
//
// `centring` gives the primitive vectors in units of the conventional ones, and `constants` says
// which lattice vectors each lattice constant sets.

const FACE_CENTRED = [[0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]];
const BODY_CENTRED = [[-0.5, 0.5, 0.5], [0.5, -0.5, 0.5], [0.5, 0.5, -0.5]];
const ORIGIN = [0, 0, 0];
const MIDDLE = [0.5, 0.5, 0.5];
const CUBIC = { a: [0, 1, 2] };

const cube = (a) => [[a, 0, 0], [0, a, 0], [0, 0, a]];
const on = (species, ...positions) => positions.map((frac_coords) => ({ frac_coords, species }));

export const PRESETS = [
  {
    label: "fcc",
    constants: CUBIC,
    centring: FACE_CENTRED,
    request: {
      parent: { lattice: cube(3.8), sites: on(["Cu", "Au"], ORIGIN, ...FACE_CENTRED) },
      sizes: { min: 1, max: 8 },
    },
  },
  {
    label: "bcc",
    constants: CUBIC,
    centring: BODY_CENTRED,
    request: {
      parent: { lattice: cube(2.87), sites: on(["Fe", "Cr"], ORIGIN, MIDDLE) },
      sizes: { min: 1, max: 8 },
    },
  },
  {
    label: "hcp",
    constants: { a: [0, 1], c: [2] },
    request: {
      parent: {
        lattice: [[3.2, 0, 0], [-1.6, 1.6 * Math.sqrt(3), 0], [0, 0, 5.2]],
        sites: on(["Mg", "Cd"], [1 / 3, 2 / 3, 0.25], [2 / 3, 1 / 3, 0.75]),
      },
      sizes: { min: 1, max: 4 },
    },
  },
  {
    label: "rock salt",
    constants: CUBIC,
    centring: FACE_CENTRED,
    request: {
      parent: {
        lattice: cube(4.2),
        sites: [
          ...on(["Li", "Ni"], ORIGIN, ...FACE_CENTRED),
          ...on("O", MIDDLE, [0.5, 0, 0], [0, 0.5, 0], [0, 0, 0.5]),
        ],
      },
      sizes: { min: 2, max: 8 },
      composition: { Li: "1/2" },
      charges: { Li: 1, Ni: 3, O: -2 },
    },
  },
  {
    label: "perovskite",
    constants: CUBIC,
    request: {
      parent: {
        lattice: cube(4.1),
        sites: [...on("Pb", ORIGIN), ...on(["Zr", "Ti"], MIDDLE), ...on("O", ...FACE_CENTRED)],
      },
      supercells: [[2, 2, 2]],
      composition: { Zr: "1/2" },
      charges: { Pb: 2, Zr: 4, Ti: 4, O: -2 },
    },
  },
  {
    // Morgan, Hart and Forcade's worked example: three colours on a 3×3 square lattice.
    label: "the paper’s example",
    title: "a square lattice",
    constants: { a: [0, 1] },
    request: {
      parent: {
        lattice: [[3, 0, 0], [0, 3, 0], [0, 0, 20]],
        sites: on(["Cu", "Ag", "Au"], ORIGIN),
        pbc: [true, true, false],
      },
      supercells: [[3, 3, 1]],
      counts: { Cu: 2, Ag: 3, Au: 4 },
    },
  },
];
