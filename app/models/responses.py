"""What the routes answer. The JSON itself is written by `app.api.encoding`, for speed."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel

from app.models.fields import doc
from app.models.interpretation import Interpretation
from app.models.parent import FCC, MIXED_SITE
from app.models.request import EnumerationRequest
from app.models.structures import Structure, Supercell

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


class Selection(BaseModel):
    """How `select` was carried out, with the defaults that were chosen for it."""

    search: Literal["exhaustive", "anneal"] = doc("What `auto` became.", "exhaustive")
    cutoffs: list[float] | None = doc(
        "With `sqs`: the greatest diameter of pairs, then triplets, then quadruplets, in Å.",
        [5.4, 2.7],
    )
    steps: int | None = doc("With `anneal`: the `steps` in use.", 1_000_000)


class Count(BaseModel):
    """How many distinct structures exist. Integers are exact, however large."""

    total: int | None = doc(
        "The distinct structures that exist. With rules of distance it is null until a finished "
        "search has counted them.",
        631,
    )
    total_text: str | None = doc("`total` as text, for clients that would round it.", "631")
    total_at_most: int = doc("The count without rules of distance.", 631, default=None)
    by_size: dict[str, int] = doc(
        "`total` by size, without empty sizes. While that is null, `total_at_most` by size.",
        {"1": 2, "2": 2},
    )
    arrangements: int = doc(
        "The labelings of the distinct supercells that meet the rules, superperiodic ones "
        "included. With `keep_superperiodic` the degeneracies sum to it.",
        6962,
    )
    interpretation: Interpretation = doc("How the request was understood.")
    warnings: list[Notice] = doc("What was assumed or changed.")
    proved: bool | None = doc(
        "With `select`: true if nothing better exists, or if the sample is exactly uniform. It is "
        "null or absent until that is known.",
        True,
        default=None,
    )
    selection: Selection = doc(
        "With `sqs`, `lowest_energy` or `ground_states`: how the search is made.", default=None
    )


class JobError(BaseModel):
    """Why a job failed."""

    code: str = doc(
        "`timeout`, `unit_failed`, `storage_full`, `damaged_data`, `count_mismatch`, or the code "
        "of a fault in the request that only the search could find.",
        "timeout",
    )
    detail: str = doc("The cause and the remedy.", "The job ran for longer than 600 seconds.")
    field: str | None = doc("The request's field to change.", "min_distances", default=None)
    remedies: list[Remedy] = doc("Changes that get past the fault, best first.", default=[])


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
    placeholders: list[str] = doc(
        "The species that stand for no element, if there are any.", ["A", "B"], default=None
    )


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
