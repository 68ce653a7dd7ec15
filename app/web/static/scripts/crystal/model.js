// What a picture shows, from a parent or from a structure.
//
// A model is {lattice, plane, upright, faces, reach, kinds, atoms, links, remark}. A kind is {id,
// wedges, named, charged, radius, spin, place, note, count}, and an atom {kind, frac, arrow, marked, tone, bonds}.
// `plane` is null but for a surface. `faces` says how an atom on a face is drawn on the opposite one:
// "plain", "pale" or not at all. `reach` is the length at which arrows are drawn.

import { decimal, splitIon } from "../notation.js";
import { namePlaces } from "./adsorption.js";
import { joinAtoms } from "./bonds.js";
import { gather } from "./defects.js";
import { paletteOf, VACANCY } from "./palette.js";
import { isFrozen, isSurface, namesOn, sharesOf, spacing, speciesOf } from "./sites.js";
import { isBackdrop, planeOf, radiusOn, shadeLayers } from "./surface.js";

// Radii, as shares of the distance to the nearest site. What varies is drawn large.
const LARGE = 0.3;
const SMALL = 0.18;
const DEFECT = 0.62;
const HOST = 0.14;
// How pale the host is around defects: a small one less, since its bonds are worth seeing.
const HOST_TONE = 0.5;
const SMALL_HOST_TONE = 0.15;
const SMALL_HOST = 60;
const MARKED_VACANCY = "#ffd21f";
// A cell of more sites than this is plain enough without copies on its faces.
const FEW_SITES = 20;
const MOST_DEFECTS = 8;

/** A mixed site is a ball in wedges. */
export function parentModel(parent) {
  const { lattice, sites } = parent;
  const plane = isSurface(parent) ? planeOf(parent) : null;
  const names = speciesOf(sites);
  const palette = paletteOf(names);
  const anyMixed = sites.some((site) => namesOn(site).length > 1);
  const kinds = new Map();
  const atoms = sites.map((site) => {
    const shares = sharesOf(site.species);
    const note = isFrozen(site.selective_dynamics) ? "frozen" : null;
    const id = JSON.stringify([shares, note]);
    if (!kinds.has(id)) {
      const wedges = shares.map(([name, share]) => ({ name, share, colour: palette.get(name) }));
      const share = shares.length > 1 || !anyMixed ? LARGE : SMALL;
      const radius = radiusOn(plane, namesOn(site)) ?? share * spacing(site, parent, Boolean(plane));
      kinds.set(id, { id, wedges, named: !isBackdrop(plane, shares[0][0]), radius, note, charged: shares.some(([name]) => hasSisterIon(name, names)) });
    }
    return { kind: kinds.get(id), frac: site.frac_coords };
  });
  return finished({ lattice, plane, upright: true, faces: "plain", reach: 0, kinds: [...kinds.values()], atoms, links: [] });
}

/** Makes the function that gives the model of any of this job's structures. */
export function structureModels({ request, interpretation }) {
  const primitive = interpretation.primitive_cell;
  const plane = isSurface(request.parent) ? planeOf(primitive) : null;
  const names = speciesOf(primitive.sites);
  const palette = paletteOf([...names, ...names.filter((name) => name !== VACANCY).map(reversed)]);
  const mixed = new Set(speciesOf(primitive.sites.filter((site) => site.species.length > 1)));
  const homes = (name) => primitive.sites.filter((site) => site.species.includes(name));
  const nearest = (name) => Math.min(...homes(name).slice(0, 4).map((site) => spacing(site, primitive, Boolean(plane))));
  const spacings = new Map(names.map((name) => [name, nearest(name)]));
  const scale = Math.max(...spacings.values());

  return (structure) => {
    const { lattice } = structure;
    // Empty sites would cover a metal's hollows, or hide the atoms that they far outnumber.
    const rivals = structure.species.filter((name) => mixed.has(name)).length;
    const bare = plane?.metal || structure.vacancies.length > Math.max(FEW_SITES, 2 * rivals);
    const atoms = atomsOf(structure).filter(({ name }) => !bare || name !== VACANCY);
    if (plane?.metal) namePlaces(atoms, lattice, plane);
    const defects = atoms.filter(({ name, arrow }) => arrow || structure.dilute.includes(name));
    const dilute = !plane && atoms.length > FEW_SITES && defects.length > 0 && defects.length <= MOST_DEFECTS;
    if (dilute) for (const atom of defects) atom.marked = true;
    const nearestDefects = Math.min(...Object.values(structure.separations).flat());
    const defectRadius = (gap) => Math.max(LARGE * gap, Math.min(DEFECT * gap, 0.42 * nearestDefects));

    const kinds = new Map();
    for (const atom of atoms) {
      const { name, moment, frozen, marked, place } = atom;
      const spin = Math.sign(moment);
      const note = [spin && `${spin > 0 ? "+" : ""}${decimal(moment, 2)} μB`, place, frozen && "frozen", marked && atom.arrow && "displaced"].filter(Boolean).join(", ");
      const id = `${name} ${note}`;
      if (!kinds.has(id)) {
        const varies = mixed.has(name) || spin || (mixed.size === 0 && !structure.magmoms);
        const share = dilute && !spin ? HOST : varies ? LARGE : SMALL;
        const gap = spacings.get(name);
        const radius = radiusOn(plane, [name]) ?? (marked && !atom.arrow ? defectRadius(gap) : (marked ? LARGE : share) * gap);
        const colour = marked && name === VACANCY ? MARKED_VACANCY : palette.get(spin < 0 ? reversed(name) : name);
        const wedges = [{ name, share: 1, colour }];
        kinds.set(id, { id, wedges, named: !isBackdrop(plane, name), radius, spin, place, note, count: 0, charged: hasSisterIon(name, names) });
      }
      atom.kind = kinds.get(id);
      atom.kind.count++;
      atom.tone = dilute && !marked && !spin ? (atoms.length > SMALL_HOST ? HOST_TONE : SMALL_HOST_TONE) : 0;
    }
    const links = dilute ? gather(atoms, lattice) : [];
    const faces = !plane && atoms.length <= FEW_SITES && "pale";
    const remark = [
      dilute && "What differs is moved to the middle, and drawn in front.",
      links.length > 0 && "A dashed line is a shortest separation.",
      faces && "A pale ball is the copy of an atom on the opposite face.",
      bare && "Empty sites are not drawn.",
    ].filter(Boolean).join(" ");
    return finished({ lattice, plane, upright: false, faces, reach: (LARGE + 0.4) * scale, kinds: [...kinds.values()], atoms, links, remark });
  };
}

function atomsOf({ species, frac_coords, displacements, magmoms, selective_dynamics, vacancies }) {
  const atoms = frac_coords.map((frac, i) => ({
    name: species[i],
    frac,
    arrow: displacements?.[i].some(Boolean) && displacements[i],
    moment: magmoms?.[i] ?? 0,
    frozen: isFrozen(selective_dynamics?.[i]),
  }));
  return [...atoms, ...vacancies.map((frac) => ({ name: VACANCY, frac, moment: 0 }))];
}

/** With its bonds or, on a metal surface, its layers. */
function finished(model) {
  const { atoms, lattice, plane } = model;
  if (!plane?.metal) joinAtoms(atoms, lattice, Boolean(plane));
  if (!plane) return model;
  const layered = shadeLayers(atoms, lattice, plane);
  return { ...model, remark: `The frame is one cell.${layered ? " Lower layers are darker." : ""}` };
}

/** The palette's name for a species whose moment points down. */
function reversed(name) {
  return `${name}↓`;
}

function hasSisterIon(name, names) {
  return names.some((other) => other !== name && splitIon(other)[0] === splitIon(name)[0]);
}
