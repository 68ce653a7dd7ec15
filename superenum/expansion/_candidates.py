"""The structures to choose from: a job's, or else those of the smallest cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Self

import numpy as np

from superenum._correlations import cutoffs_query, read_matrix
from superenum._errors import RequestError, bad_keyword
from superenum._job import Job
from superenum._patches import Json
from superenum._request import CELL_FIELDS, Request
from superenum._structure import Structure
from superenum.expansion._parent import Parent

_MOST_LISTED = 2_000_000
_MOST_ROWS = 100_000
_MOST_SHARES = 20_000_000
_WINDOWS = 20


@dataclass(frozen=True, eq=False)
class Candidates:
    """Rows are in the job's order."""

    job: Job
    space: Json
    indices: np.ndarray
    sizes: np.ndarray
    shares: np.ndarray

    @classmethod
    def of(cls, parent: Parent, cutoffs: Sequence[float], enough: int) -> Self:
        """Of a long job they are the first structures, and runs from all over the rest."""
        job = parent.job or parent.client.run(_with_cells(parent, enough))
        total, lengths = len(job), cutoffs_query(cutoffs)
        if not total:
            raise bad_keyword("source", "The job has stored no structures to choose from.")
        space = job._connection.ask("GET", f"{job._path}/clusters", "columns", params=lengths)
        most = max(min(_MOST_ROWS, _MOST_SHARES // len(space["columns"])), 2 * enough, 1000)
        spans = [range(total)]
        if total > most:
            run = most // 2 // _WINDOWS
            starts = np.linspace(most // 2, total - run, _WINDOWS).astype(int)
            spans = [range(most // 2), *(range(start, start + run) for start in starts)]
        windows = [{**lengths, "offset": span.start, "limit": len(span)} for span in spans]
        shares = np.vstack([read_matrix(job._connection, job._path, part) for part in windows])
        indices = np.concatenate(spans)
        return cls(job, space, indices, _sizes(job, indices), shares)

    def __len__(self) -> int:
        return len(self.indices)

    def structures(self, rows: Sequence[int]) -> list[Structure]:
        return [self.job[int(self.indices[row])] for row in rows]


def checked_count(keyword: str, number: object) -> int:
    if not isinstance(number, int | np.integer) or isinstance(number, bool) or number < 1:
        raise bad_keyword(keyword, f"{number!r:.60} cannot be used. Give a whole number from 1.")
    return int(number)


def _with_cells(parent: Parent, enough: int) -> Request:
    """Unless the request names its cells, sizes grow until there are enough structures."""
    request = parent.request
    if not any(request.get(field) for field in CELL_FIELDS):
        request = request.changed({**request, "sizes": {"min": 1, "max": _largest(parent, enough)}})
    answer = parent.client._connection.ask("POST", "/v1/count", "total", json=request)
    if (answer["total"] or 0) > _MOST_LISTED and not request.get("select"):
        sample = {"method": "random", "count": max(enough, 10_000), "seed": 0}
        return request.changed({**request, "select": sample})
    return request


def _largest(parent: Parent, enough: int) -> int:
    largest, total, fault = 0, 0, None
    for size in count(1):
        request = {**parent.request, "sizes": {"min": size, "max": size}}
        try:
            answer = parent.client._connection.ask("POST", "/v1/count", "total", json=request)
        except RequestError as error:
            if error.code == "no_structures":
                fault = fault or error
                continue
            if largest:
                break
            raise (fault or error) from None
        more = answer["total"] or answer["total_at_most"]
        if total + more > _MOST_LISTED and 10 * total >= enough:
            break
        largest, total = size, total + more
        if total >= enough:
            break
    return largest


def _sizes(job: Job, indices: np.ndarray) -> np.ndarray:
    """A whole list is in the order of size. A selection may be in any."""
    if job.stored == job.total and job.by_size and not job.request.get("select"):
        sizes, counts = zip(*sorted(job.by_size.items()), strict=True)
        return np.array(sizes)[np.searchsorted(np.cumsum(counts), indices, "right")]
    found = np.empty(len(indices), int)
    for batch in job.batches():
        first, end = np.searchsorted(indices, [batch.first_index, batch.first_index + len(batch)])
        found[first:end] = batch.size
    return found
