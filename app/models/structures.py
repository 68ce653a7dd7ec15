"""A stored structure and its supercell, as `app.api.structure_json` writes them."""

from pydantic import BaseModel

from app.models.fields import doc
from app.models.parent import FCC

_MATRIX = [[1, 0, 0], [0, 1, 0], [0, 0, 2]]
_LATTICE = [*FCC[:2], [3.8, 3.8, 0]]


class Structure(BaseModel):
    """One distinct structure. Fields that do not apply are left out."""

    index: int = doc("Its position in the stored list, from 0.", 2)
    size: int = doc("The absolute determinant of `supercell`.", 2)
    supercell_id: int = doc("Its supercell, in the job's list of supercells.", 1)
    supercell: list[list[int]] = doc(
        "The matrix that multiplies the primitive lattice or, with `supercells`, the given one.",
        _MATRIX,
    )
    formula: str = doc("The whole supercell, without charges or vacancies.", "CuAu")
    reduced_formula: str = doc("`formula` in lowest terms.", "CuAu")
    counts: dict[str, int] = doc("The whole supercell, by species.", {"Cu": 1, "Au": 1})
    degeneracy: int = doc("The labelings of this supercell that are equivalent to it.", 2)
    labeling: list[int] = doc(
        "For each searched site of the supercell, an index into `interpretation.species`.", [0, 1]
    )
    directions: list[int | None] = doc(
        "With arrows: for each searched site, an index into `interpretation.directions`, or null.",
        [None, 3],
        default=None,
    )
    spins: list[int] = doc(
        "With spins: for each searched site, 1 for up, -1 for down, or 0.", [1, -1], default=None
    )
    location: list[int] = doc(
        "With `location=true`: its place in the search tree.", [0, 0], default=None
    )
    energy: float = doc(
        "With `lowest_energy` or `ground_states`: the supercell's energy, in eV.",
        -17.8,
        default=None,
    )
    energy_per_primitive_cell: float = doc(
        "With `energy`: the energy that ranks it, in eV.", -8.9, default=None
    )
    energy_above_hull: float = doc(
        "With `ground_states`: its height above the convex hull, in eV per primitive cell.",
        0.012,
        default=None,
    )
    matched_shells: int = doc(
        "With `sqs`: the shells of pairs, from the shortest on, that equal the random alloy's.",
        2,
        default=None,
    )
    mismatch: float = doc(
        "With `sqs`: its weighted distance from the random alloy. 0 is perfect.", 0.01, default=None
    )
    lattice: list[list[float]] = doc(
        "With geometry: the supercell's vectors as rows.", _LATTICE, default=None
    )
    species: list[str] = doc(
        "With geometry: every atom, fixed ones too, and no vacancy.", ["Cu", "Au"], default=None
    )
    frac_coords: list[list[float]] = doc(
        "With geometry: each atom's ideal position.", [[0, 0, 0], [0, 0, 0.5]], default=None
    )
    displacements: list[list[float]] = doc(
        "With geometry and arrows: each atom's Cartesian displacement, in Å.",
        [[0, 0, 0], [0.1, 0, 0]],
        default=None,
    )
    magmoms: list[float] = doc(
        "With geometry, if the job has spins or moments: each atom's, in Bohr magnetons.",
        [2, -2],
        default=None,
    )
    selective_dynamics: list[list[bool]] = doc(
        "With geometry, if a site has them: whether each atom may move along each lattice vector.",
        [[False, False, False], [True, True, True]],
        default=None,
    )
    vacancies: list[list[float]] = doc(
        "With `defects=true`: the fractional position of each empty site.",
        [[0.5, 0.5, 0]],
        default=None,
    )
    dilute: list[str] = doc(
        "With `defects=true`: the dopants and vacancies. Each is on at most a quarter of the "
        "mixed sites that allow it, and the rarest are taken up to eight atoms in all.",
        ["vacancy"],
        default=None,
    )
    separations: dict[str, list[float]] = doc(
        "With `defects=true`: the distance between every two of those, to the nearest periodic "
        "image, in Å and ascending.",
        {"vacancy vacancy": [2.7613]},
        default=None,
    )


class SupercellSite(BaseModel):
    """A site of a supercell."""

    frac_coords: list[float] = doc("Its position in the supercell.", [0, 0, 0.5])
    species: list[str] = doc("The species that may sit here.", ["Cu", "Au"])
    sublattice: str | None = doc("One of `interpretation.sublattices`, or null.", "#1")
    parent_site: int = doc("The site that it repeats, of the cell that `matrix` multiplies.", 0)
    translation: list[int] = doc("The lattice translation that takes that site here.", [0, 0, 1])


class Supercell(BaseModel):
    """A supercell, with all that is needed to decode a `labeling`."""

    id: int = doc("What structures give as `supercell_id`.", 1)
    size: int = doc("The absolute determinant of `matrix`.", 2)
    matrix: list[list[int]] = doc("What its structures give as `supercell`.", _MATRIX)
    hnf: list[list[int]] = doc("The Hermite normal form, with vectors as rows.", _MATRIX)
    snf: list[int] = doc("The diagonal of the Smith normal form.", [1, 1, 2])
    multiplicity: int = doc("The superlattices equivalent to this one, itself included.", 4)
    rotations: int = doc("The parent's point operations that map it onto itself.", 12)
    lattice: list[list[float]] = doc("Its vectors as rows, in Å.", _LATTICE)
    structures: int = doc("The distinct structures that exist in it, stored or not.", 1)
    searched_sites: int = doc("How many of `sites`, from the first, a `labeling` covers.", 2)
    sites: list[SupercellSite] = doc("Every site, the searched ones first.")
