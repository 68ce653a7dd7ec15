"""What the routes answer. The JSON itself is written by `app.api.encoding`, for speed."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel

from app.models.fields import doc
from app.models.interpretation import Interpretation
from app.models.parent import FCC, MIXED_SITE
from app.models.request import EnumerationRequest

_MATRIX = [[1, 0, 0], [0, 1, 0], [0, 0, 2]]
_LATTICE = [*FCC[:2], [3.8, 3.8, 0]]
_TIME = "2030-01-31T12:00:00.000Z"


class Remedy(BaseModel):
    """A change to the request that gets past a fault."""

    message: str = doc("What the change does.", "Allow sizes up to 10.")
    patch: dict[str, Any] = doc(
        "A JSON merge patch (RFC 7396) to the request.", {"sizes": {"max": 10}}
    )


class Problem(BaseModel):
    """An error, as in RFC 9457."""

    title: str = doc("The name of the HTTP status.", "Unprocessable Entity")
    status: int = doc("The HTTP status.", 422)
    code: str = doc("The kind of error, for programs to test.", "unknown_field")
    detail: str = doc("The cause and the remedy.", "Unknown field 'size'. Did you mean 'sizes'?")
    field: str | None = doc(
        "The dotted path of the field, or the query parameter, to change.", "size", default=None
    )
    remedies: list[Remedy] = doc("Changes that get past the fault, best first.", default=[])


class Notice(BaseModel):
    """Something was assumed or changed, and you should know."""

    code: str = doc("The kind of warning, for programs to test.", "occupancies_scaled")
    message: str = doc("What was done, and how to avoid it.", "The occupancies were scaled to 1.")
    remedies: list[Remedy] = doc("Changes that avoid it, best first.", default=[])


class Count(BaseModel):
    """How many distinct structures exist. Integers are exact, however large."""

    total: int = doc("The distinct structures that exist.", 631)
    total_text: str = doc("`total` as text, for clients that would round it.", "631")
    by_size: dict[str, int] = doc("`total` by size, without empty sizes.", {"1": 2, "2": 2})
    arrangements: int = doc(
        "The labelings of the distinct supercells that meet the rules, superperiodic ones "
        "included. With `keep_superperiodic` the degeneracies sum to it.",
        6962,
    )
    interpretation: Interpretation = doc("How the request was understood.")
    warnings: list[Notice] = doc("What was assumed or changed.")


class JobError(BaseModel):
    """Why a job failed."""

    code: str = doc(
        "`timeout`, `unit_failed`, `storage_full`, `damaged_data` or `count_mismatch`.", "timeout"
    )
    detail: str = doc("The cause and the remedy.", "The job ran for longer than 600 seconds.")


class Job(Count):
    """An enumeration. Whatever its status, its first `stored` structures can be read."""

    id: str = doc("The job's identifier.", "5f0c1a9be2d34c6f8a7b9d01")
    name: str | None = doc("The request's name.", "Cu-Au on fcc")
    owner: str | None = doc("The owner of the key that made it. Null if there was none.", "ada")
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"] = doc(
        "The last three are final.", "succeeded"
    )
    order_version: int = doc("Jobs with the same request and version list alike.", 1)
    stored: int = doc("The structures that can be read now.", 631)
    progress: float = doc("The share of the work that is done.", 1, ge=0, le=1)
    eta_seconds: float | None = doc("The time left, estimated while the job runs.", 12.5)
    verified: bool = doc("The search has ended, and agrees with the independent count.", True)
    created_at: datetime = doc("When the job was submitted.", _TIME)
    started_at: datetime | None = doc("When a worker first took it up.", _TIME)
    finished_at: datetime | None = doc("When it ended.", _TIME)
    error: JobError | None = doc("Why it failed, if it did.")
    request: EnumerationRequest = doc("The request, with defaults and any drawn seed filled in.")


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
    location: list[int] = doc(
        "With `location=true`: its place in the search tree.", [0, 0], default=None
    )
    energy: float = doc(
        "With `lowest_energy`: the supercell's Ewald energy, in eV.", -17.8, default=None
    )
    energy_per_primitive_cell: float = doc(
        "With `lowest_energy`: the energy that ranks it, in eV.", -8.9, default=None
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


class Page(BaseModel):
    next_cursor: str | None = doc(
        "Send it as `cursor`, with the same filters, to go on. It is null only when nothing more "
        "can come, so a running job's page may be empty and still have one.",
        "100.0.9c3f5a1e",
    )


class JobPage(Page):
    """Some jobs."""

    items: list[Job] = doc("The jobs, newest first.")


class StructurePage(Page):
    """Some of a job's structures."""

    items: list[Structure] = doc("The structures, in the order of `index`.")


class SupercellPage(Page):
    """Some of a job's supercells."""

    items: list[Supercell] = doc("The supercells, in the order of `id`.")


class ParsedFile(BaseModel):
    """A file, as a request or the start of one."""

    request: dict[str, Any] = doc(
        "Where the file names no sizes, this holds `parent` and any `charges`: add the rest.",
        {"parent": {"lattice": FCC, "sites": [MIXED_SITE]}},
    )
    format: str = doc(
        "`cif`, `poscar`, `extxyz`, `pymatgen`, `struct_enum.in` or `request`.", "cif"
    )
    warnings: list[Notice] = doc("What was assumed or changed.")


class Health(BaseModel):
    """The database, the broker and at least one worker answer."""

    status: Literal["ok"] = doc("Anything else is a 503.", "ok")
    version: str = doc("The release of superenum.", "0.1.0")
    workers: int = doc("The workers heard from in the last few seconds.", 2)
