// Examples to start from. Each is a request, whose parent may be one of the API's named lattices.

export const PRESETS = [
  { label: "fcc", lattice: { name: "fcc", species: "Cu,Au", a: 3.8 }, request: { sizes: { min: 1, max: 8 } } },
  { label: "bcc", lattice: { name: "bcc", species: "Fe,Cr", a: 2.87 }, request: { sizes: { min: 1, max: 8 } } },
  { label: "hcp", lattice: { name: "hcp", species: "Mg,Cd", a: 3.2, c: 5.2 }, request: { sizes: { min: 1, max: 4 } } },
  {
    label: "rock salt",
    lattice: { name: "rocksalt", species: "Li,Ni/O", a: 4.2 },
    request: { sizes: { min: 2, max: 8 }, composition: { Li: "1/2" }, charges: { Li: 1, Ni: 3, O: -2 } },
  },
  {
    label: "perovskite",
    lattice: { name: "perovskite", species: "Pb/Zr,Ti/O", a: 4.1 },
    request: { supercells: [[2, 2, 2]], composition: { Zr: "1/2" }, charges: { Pb: 2, Zr: 4, Ti: 4, O: -2 } },
  },
  {
    // Morgan, Hart and Forcade's worked example: three colours on a 3×3 square lattice.
    label: "the paper’s example",
    title: "a square lattice",
    constants: { a: [0, 1] },
    request: {
      parent: {
        lattice: [[3, 0, 0], [0, 3, 0], [0, 0, 20]],
        sites: [{ frac_coords: [0, 0, 0], species: ["Cu", "Ag", "Au"] }],
        pbc: [true, true, false],
      },
      supercells: [[3, 3, 1]],
      counts: { Cu: 2, Ag: 3, Au: 4 },
    },
  },
];
