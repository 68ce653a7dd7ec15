"""A job, with its structures."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, overload

from superenum._batches import Batch, read_batches
from superenum._correlations import Correlations, cutoffs_query, read_correlations
from superenum._count import Count
from superenum._errors import Error, JobError, RequestError, warn, warn_of
from superenum._export import Export, format_of, open_export
from superenum._paging import Pages, Structures, query
from superenum._patches import Json
from superenum._progress import Progress
from superenum._record import Field
from superenum._species import charge_in
from superenum._structure import Setting, Structure

if TYPE_CHECKING:
    from superenum._connection import Connection

JOBS = "/v1/enumerations"

Volumes = Mapping[str, float] | str | None
Rename = Mapping[str, str] | None


class Job(Count):
    """An enumeration, and the sequence of the structures that it stored.

    Reading structures waits for the job to end. They are fetched as they are used.
    """

    id = Field[str]()
    name = Field[str | None]()
    status = Field[str]()
    """`queued`, `running`, `succeeded`, `failed` or `cancelled`, when it was last asked."""
    stored = Field[int]()
    progress = Field[float]()
    verified = Field[bool]()
    """The search has ended, and agrees with the independent count."""
    proved = Field[bool | None]()
    """With `select`: nothing better exists, or the sample is exactly uniform."""
    error = Field[Json | None]()
    choices = Field[list[str] | None]()
    """After `order` or `sqs`: what was chosen, and why."""
    formula_asked = Field[str | None]()
    formula_made = Field[str | None]()

    def __init__(
        self, connection: "Connection", data: Json, quiet: bool, before: Json | None = None
    ) -> None:
        """`before` is what was said on the way to the request: warnings, and any choices."""
        self._connection, self._quiet, self._before = connection, quiet, before or {}
        self._path = job_path(data["id"])
        self._new = bool(data.pop("new", False))
        self._take(data)

    def refresh(self, wait: float = 0) -> Self:
        """Asks for its state, after waiting up to so many seconds for its end."""
        heard = self.warnings
        self._take(self._connection.ask("GET", self._path, "id", params={"wait": wait}))
        warn_of([warning for warning in self.warnings if warning not in heard], self.request)
        return self

    def wait(self, check: bool = True) -> Self:
        """Shows progress until it ends. With `check`, raises `JobError` unless it succeeded."""
        with Progress(self._quiet) as progress:
            while self._active and self.refresh(wait=0.5)._active:
                doing = "Queued" if self.status == "queued" else "Searching"
                progress.show(doing, self.progress, self._data["eta_seconds"])
        if check and self.status != "succeeded":
            raise self._failure()
        return self

    def cancel(self) -> Self:
        """Stops it, and keeps what it has stored."""
        path = f"{self._path}/cancel"
        self._take(self._connection.ask("POST", path, "id", patient=False, timeout=15))
        return self

    def delete(self) -> None:
        """Stops it, and removes it with its structures."""
        self._connection.ask("DELETE", self._path)

    def __len__(self) -> int:
        return len(self._all())

    def __iter__(self) -> Iterator[Structure]:
        return iter(self._all())

    def __reversed__(self) -> Iterator[Structure]:
        return reversed(self._all())

    @overload
    def __getitem__(self, index: int) -> Structure: ...
    @overload
    def __getitem__(self, index: slice) -> Structures: ...
    def __getitem__(self, index: int | slice) -> Structure | Structures:
        return self._all()[index]

    def structures(
        self,
        *,
        size: int | None = None,
        formula: str | None = None,
        rename: Rename = None,
        volumes: Volumes = None,
        defects: bool = False,
    ) -> Iterator[Structure]:
        """Those of one size or formula, under other names, or scaled to their atoms' volumes.

        `volumes` is in Å³ for each species, or `"tabulated"`. With `defects`, each structure has
        its `vacancies` and `separations`.
        """
        self._settle()
        options = query(size=size, formula=formula, rename=rename, volumes=volumes)
        options |= {"defects": True} if defects else {}
        return Pages(self._connection, self._path, options, self._setting(rename or {})).read()

    def batches(self, *, size: int | None = None, formula: str | None = None) -> Iterator[Batch]:
        """The labelings and degeneracies as NumPy arrays, which is by far the quickest way."""
        self._settle()
        return read_batches(self._connection, self._path, query(size=size, formula=formula))

    def export(
        self, path: str | os.PathLike[str], format: str | None = None, **options: Any
    ) -> Path:
        """Writes one file, in the format that its name suggests. Options are as in `structures`."""
        self._settle()

        def write() -> None:
            with self._export(format or format_of(path), **options) as export:
                export.write_to(Path(path), self._quiet)

        self._connection.patiently(write)
        return Path(path)

    def shares(self, index: int = 0, cutoffs: Sequence[float] | None = None) -> Json:
        """A structure's clusters beside the random alloy's, with Warren–Cowley parameters."""
        self._settle()
        path = f"{self._path}/structures/{range(self.stored)[index]}/shares"
        return self._connection.ask("GET", path, "shells", params=cutoffs_query(cutoffs))

    def correlations(
        self,
        cutoffs: Sequence[float] | None = None,
        *,
        size: int | None = None,
        formula: str | None = None,
    ) -> Correlations:
        """Every structure's shares of clusters, as the rows of a matrix."""
        self._settle()
        filters = query(size=size, formula=formula)
        return read_correlations(self._connection, self._path, filters, cutoffs)

    def __bool__(self) -> bool:
        return self._active or self.stored > 0

    def __repr__(self) -> str:
        return f"<Job {self.id}: {self.status}, {self.stored:,} structures stored>"

    @property
    def _active(self) -> bool:
        return self.status in ("queued", "running")

    def _take(self, data: Json) -> None:
        warnings = [*self._before.get("warnings", ())]
        warnings += [warning for warning in data["warnings"] if warning not in warnings]
        self._data = {**data, **self._before, "warnings": warnings}

    def _settle(self) -> None:
        if self._active:
            self.wait()
        elif self.status != "succeeded":
            warn("partial", f"The job is {self.status}, so this is not the whole list.")

    def _all(self) -> Structures:
        self._settle()
        pages = Pages(self._connection, self._path, {}, self._setting({}))
        return Structures(pages, range(self.stored))

    def _setting(self, rename: Mapping[str, str]) -> Setting:
        known = self.request.get("charges", {}) | (self.interpretation["charges"] or {})
        charges = {
            rename.get(name, name): charge
            for name, charge in known.items()
            if name not in rename or charge_in(rename[name]) is None
        }
        return Setting(tuple(self.request["parent"]["pbc"]), charges)

    def _export(self, format: str, **options: Any) -> AbstractContextManager[Export]:
        return open_export(self._connection, self._path, query(format=format, **options))

    def _failure(self) -> JobError:
        stored = f"{self.stored:,} structure{'s' * (self.stored != 1)}"
        error = JobError(self.status, f"The job is {self.status}, and has stored {stored}.")
        if cause := self.error:
            detail = f"The job failed after storing {stored}. {cause['detail']}"
            remedies = cause.get("remedies", ())
            error = JobError(cause["code"], detail, cause.get("field"), remedies, self.request)
        error.job = self
        return error

    @contextmanager
    def _cancelled_if_interrupted(self) -> Iterator[None]:
        """Unless the service had the job before, since then someone else may be waiting for it."""
        try:
            yield
        except BaseException as stop:
            if self._new and self._active and not isinstance(stop, Error):
                with suppress(Error):
                    self.cancel()
            raise


Sequence.register(Job)


def job_path(job_id: str) -> str:
    if not re.fullmatch(r"[0-9a-f]{1,64}", job_id):
        raise RequestError("not_found", f"{job_id[:70]!r} is not a job's id.")
    return f"{JOBS}/{job_id}"
