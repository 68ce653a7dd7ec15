"""The client of one service."""

import os
import threading
from collections.abc import Iterator
from importlib import import_module
from typing import TYPE_CHECKING, Any, Self

from superenum._count import Count
from superenum._errors import warn_of
from superenum._goals import plan_goal, summary
from superenum._job import JOBS, Job, job_path
from superenum._local import LocalService, new_service
from superenum._paging import query
from superenum._patches import Json
from superenum._request import Request, with_keywords
from superenum._sources import Source, read_source

if TYPE_CHECKING:
    from superenum._connection import Connection


class Client:
    """A superenum service, such as a lab's.

    `url` and `key` default to `SUPERENUM_URL` and `SUPERENUM_KEY`, and then to a service without
    keys at http://127.0.0.1:8000. With `quiet`, nothing but warnings is printed.

    A `source` is a path, ASE `Atoms`, a pymatgen `Structure`, a request as a dict, or the name of a
    lattice with `species=`. Keywords are the request's fields, and `mix`, `replace`,
    `sublattices`, `adsorb` and `freeze`, which change the crystal.
    """

    _service: LocalService | None = None
    _opened: "Connection | None" = None
    _opening = threading.Lock()

    def __init__(
        self, url: str | None = None, key: str | None = None, *, quiet: bool = False
    ) -> None:
        from superenum._connection import Connection

        self.quiet = quiet
        url, key = url or os.environ.get("SUPERENUM_URL"), key or os.environ.get("SUPERENUM_KEY")
        self._opened = Connection(url, key)

    @classmethod
    def local(cls, workers: int | None = None, *, quiet: bool = False) -> Self:
        """The client of a new private service, which ends with `close` or with this process."""
        client = cls.__new__(cls)
        client.quiet, client._service = quiet, new_service(workers)
        client._opening = threading.Lock()
        return client

    @property
    def url(self) -> str:
        return self._connection.url

    @property
    def key(self) -> str | None:
        return self._connection.key

    def request(self, source: Source, /, **keywords: Any) -> Request:
        """The plain request that a source and keywords stand for."""
        start = read_source(self._connection, source, keywords)
        return with_keywords(start, keywords)

    def count(self, source: Source, /, **keywords: Any) -> Count:
        """Counts the distinct structures exactly, without a search."""
        request = self.request(source, **keywords)
        answer = self._connection.ask("POST", "/v1/count", "total", json=request)
        warn_of(answer["warnings"], request)
        warnings = [*request.warnings, *answer["warnings"]]
        return Count({**answer, "warnings": warnings, "request": dict(request)})

    def submit(self, source: Source, /, *, reuse: bool = True, **keywords: Any) -> Job:
        """Starts a job and returns at once. With `reuse`, one that is the same will do."""
        job = self._submit(self.request(source, **keywords), reuse)
        self._warn_of(job)
        return job

    def run(self, source: Source, /, *, reuse: bool = True, **keywords: Any) -> Job:
        """Lists the distinct structures, and returns the finished job. Ctrl-C cancels it."""
        return self._finish(self._submit(self.request(source, **keywords), reuse))

    def order(
        self, source: Source, /, *, count: int = 5, max_atoms: int | None = None, **keywords: Any
    ) -> Job:
        """Ordered models of a disordered structure, best first. Prints what it chose, and why.

        Besides `run`'s keywords it takes `cutoffs`, `search`, `steps` and `seed`.
        """
        return self._reach("order", source, count, max_atoms, keywords)

    def sqs(
        self, source: Source, /, *, count: int = 1, max_atoms: int | None = None, **keywords: Any
    ) -> Job:
        """The best special quasirandom structures. Prints the best one's table of shells.

        Besides `run`'s keywords it takes `cutoffs`, `search`, `steps` and `seed`.
        """
        return self._reach("sqs", source, count, max_atoms, keywords)

    def job(self, job_id: str) -> Job:
        answer = self._connection.ask("GET", job_path(job_id), "id")
        return Job(self._connection, answer, self.quiet)

    def jobs(self, status: str | None = None) -> Iterator[Job]:
        """Your jobs, newest first."""
        params = query(status=status, limit=20)
        while True:
            page = self._connection.ask("GET", JOBS, "items", params=params)
            yield from (Job(self._connection, item, self.quiet) for item in page["items"])
            if page["next_cursor"] is None:
                return
            params |= {"cursor": page["next_cursor"], "limit": 200}

    def close(self) -> None:
        """A server's jobs stay, and can still be read. A private service ends, with its jobs."""
        if self._opened:
            self._opened.close()
        if self._service:
            self._service.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def _connection(self) -> "Connection":
        if self._opened is None:
            # While the service starts, there is time to import the HTTP library.
            from superenum._connection import Connection

            import_module("httpcore")  # httpx leaves it until the first request.
            assert self._service is not None
            with self._opening:
                self._opened = self._opened or Connection(
                    *self._service.address(self.quiet), private=True
                )
        return self._opened

    def _submit(self, request: Request, reuse: bool = True, choices: Json | None = None) -> Job:
        """The job's own warnings are yet to be given."""
        params = {} if reuse else {"reuse": False}
        answer = self._connection.ask("POST", JOBS, "id", json=request, params=params)
        before = {"warnings": request.warnings, **(choices or {})}
        return Job(self._connection, answer, self.quiet, before)

    def _warn_of(self, job: Job) -> None:
        given = job._before.get("warnings", ())
        warn_of([warning for warning in job.warnings if warning not in given], job.request)

    def _finish(self, job: Job) -> Job:
        with job._cancelled_if_interrupted():
            self._warn_of(job)
            return job.wait()

    def _reach(
        self, goal: str, source: Source, count: int, max_atoms: int | None, keywords: Json
    ) -> Job:
        reuse = keywords.pop("reuse", True)
        options = {
            name: keywords.pop(name, None) for name in ("cutoffs", "search", "steps", "seed")
        }
        request = self.request(source, **keywords)
        request, choices = plan_goal(self._connection, goal, request, count, max_atoms, options)
        job = self._finish(self._submit(request, reuse, choices))
        if not self.quiet:
            print("\n".join(summary(job)))
        return job
