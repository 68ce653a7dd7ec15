"""The HTTP API, as the commands call it."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import httpx

from app.cli.exits import CommandError, Status, bad_flag, refused
from app.cli.flags import Server
from app.cli.terminal import explain_delay

Json = dict[str, Any]

DEFAULT_URL = "http://127.0.0.1:8000"
ACTIVE = ("queued", "running")

_JOBS = "/v1/enumerations"
_TIMEOUT = httpx.Timeout(600, connect=10)
_OUTAGE_SECONDS = 60
_UNAVAILABLE = (401, 403, 429, 502, 503, 504, 507)


class Client:
    def __init__(self, http: httpx.Client) -> None:
        self._http = http

    def count(self, request: Json) -> Json:
        with explain_delay(lambda: "Counting..."):
            return self._json(self._send("POST", "/v1/count", json=request), "total")

    def submit(self, request: Json) -> tuple[Json, bool]:
        """The job, and whether it is new."""
        response = self._send("POST", _JOBS, json=request)
        return self._json(response, "id"), response.status_code == 202

    def job(self, job_id: str, wait: float = 0) -> Json:
        return self._json(self._send("GET", _path(job_id), params={"wait": wait}), "id")

    def watch(self, job: Json) -> Iterator[Json]:
        """The job, twice a second and as it ends. A restart of the service is waited out."""
        heard = time.monotonic()
        while job["status"] in ACTIVE:
            try:
                job, heard = self.job(job["id"], wait=0.5), time.monotonic()
            except CommandError as error:
                away = error.code in ("unreachable", "unavailable", "bad_answer")
                if not away or time.monotonic() > heard + _OUTAGE_SECONDS:
                    raise
                time.sleep(1)
            yield job

    def jobs(self, status: str | None, limit: int) -> list[Json]:
        found: list[Json] = []
        params: Json = {"status": status} if status else {}
        while len(found) < limit:
            params["limit"] = min(limit - len(found), 1000)
            page = self._json(self._send("GET", _JOBS, params=params), "items")
            found += page["items"]
            if page["next_cursor"] is None:
                break
            params["cursor"] = page["next_cursor"]
        return found

    def cancel(self, job_id: str) -> Json:
        return self._json(self._send("POST", f"{_path(job_id)}/cancel", timeout=15), "id")

    def delete(self, job_id: str) -> None:
        self._send("DELETE", _path(job_id))

    @contextmanager
    def export(self, job_id: str, params: Json) -> Iterator[httpx.Response]:
        with self._stream("GET", f"{_path(job_id)}/export", params=params) as response:
            if not response.headers.get("superenum-structures", "").isdecimal():
                raise self._bad_answer(response)
            yield response

    def _send(self, method: str, path: str, **options: Any) -> httpx.Response:
        with self._stream(method, path, **options) as response:
            response.read()
        return response

    @contextmanager
    def _stream(self, method: str, path: str, **options: Any) -> Iterator[httpx.Response]:
        detail = f"{self._address} does not answer (%s). Check --url, or start `superenum serve`."
        try:
            with self._http.stream(method, path, **options) as response:
                detail = f"The answer from {self._address} broke off (%s). Try again."
                if not response.is_success:
                    response.read()
                    raise self._problem(response)
                yield response
        except httpx.RequestError as error:
            detail = detail.replace("%s", str(error) or type(error).__name__)
            raise CommandError(Status.UNAVAILABLE, "unreachable", detail) from None

    def _problem(self, response: httpx.Response) -> CommandError:
        problem = self._json(response, "code", "detail")
        status = Status.FAILED if response.is_server_error else Status.REFUSED
        if response.status_code in _UNAVAILABLE:
            status = Status.UNAVAILABLE
        return CommandError(status, problem["code"], problem["detail"], problem.get("field"))

    def _json(self, response: httpx.Response, *fields: str) -> Json:
        try:
            body = response.json()
        except ValueError:
            body = None
        if not (isinstance(body, dict) and all(field in body for field in fields)):
            raise self._bad_answer(response)
        return body

    def _bad_answer(self, response: httpx.Response) -> CommandError:
        detail = f"{self._address} answered with status {response.status_code}, but not as "
        detail += "superenum does. Check --url, and that the service is running."
        return CommandError(Status.UNAVAILABLE, "bad_answer", detail)

    @property
    def _address(self) -> str:
        return str(self._http.base_url.copy_with(userinfo=b"")).rstrip("/")


@contextmanager
def connect(server: Server) -> Iterator[Client]:
    try:
        url = httpx.URL(server.url or DEFAULT_URL)
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host or (url.port or 0) > 65535:
        raise bad_flag("--url", f"This is not an address. Write one such as {DEFAULT_URL}.")
    key = (server.key or "").strip()
    if not re.fullmatch(r"[!-~]*", key):
        raise bad_flag("--key", "This is not a key. Give what `superenum keys create` printed.")
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    # A cluster's proxy settings are not meant for this machine.
    remote = url.host not in ("127.0.0.1", "::1", "localhost")
    with httpx.Client(base_url=url, headers=headers, timeout=_TIMEOUT, trust_env=remote) as http:
        yield Client(http)


def _path(job_id: str) -> str:
    if not re.fullmatch(r"[0-9a-f]{1,64}", job_id):
        detail = f"{job_id[:70]!r} is not a job's id. `superenum jobs list` shows them."
        raise refused("not_found", detail)
    return f"{_JOBS}/{job_id}"
