"""HTTP with one service. Its problems become exceptions, and its restarts are waited out."""

import json
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, TypeVar

import httpx

from superenum._errors import Error, RequestError, ServiceError, UnavailableError, bad_keyword
from superenum._loopback import LoopbackTransport
from superenum._patches import Json

T = TypeVar("T")

DEFAULT_URL = "http://127.0.0.1:8000"

_TIMEOUT = httpx.Timeout(600, connect=10)
_OUTAGE_SECONDS = 60
_THIS_MACHINE = ("127.0.0.1", "::1", "localhost")
_UNAVAILABLE = (401, 403, 429, 502, 503, 504, 507)


class Connection:
    """It may be used from several threads, and in a forked or spawned child."""

    def __init__(self, url: str | None, key: str | None, private: bool = False) -> None:
        try:
            self._url = httpx.URL(url or DEFAULT_URL)
        except (httpx.InvalidURL, TypeError):
            self._url = httpx.URL()
        scheme, host, port = self._url.scheme, self._url.host, self._url.port or 0
        if scheme not in ("http", "https") or not host or port > 65535:
            raise bad_keyword("url", f"This is not an address. Write one such as {DEFAULT_URL}.")
        self.key = (key or "").strip() or None
        if not re.fullmatch(r"[!-~]*", self.key or ""):
            detail = "This is not a key. Give what `superenum keys create` printed."
            raise bad_keyword("key", detail)
        self.url = str(self._url.copy_with(userinfo=b"")).rstrip("/")
        self._private = private
        self._has_answered = False
        self._pools: dict[tuple[int, bool], httpx.Client] = {}

    def __getstate__(self) -> Json:
        return self.__dict__ | {"_pools": {}}

    def close(self) -> None:
        for bulk in (False, True):
            if pool := self._pools.pop((os.getpid(), bulk), None):
                pool.close()

    def ask(self, method: str, path: str, *fields: str, patient: bool = True, **sent: Any) -> Json:
        """The answer, which has these fields, and `new` if it is a job that was just made.

        `sent` is httpx's `params`, `json` or `content`.
        """

        def attempt() -> Json:
            with self.stream(method, path, **sent) as response:
                response.read()
            return self._json(response, *fields) if fields else {}

        return self.patiently(attempt) if patient else attempt()

    def patiently(self, attempt: Callable[[], T]) -> T:
        """Tries again for a minute from the first failure, if the service may be restarting."""
        since = None
        while True:
            try:
                return attempt()
            except UnavailableError as error:
                self.wait_out(error, since := since or time.monotonic())

    def wait_out(self, error: UnavailableError, since: float) -> None:
        """Pauses if the service may be restarting, and otherwise raises the error."""
        away = error.code in ("unreachable", "unavailable", "bad_answer")
        if not (away and self._has_answered) or time.monotonic() > since + _OUTAGE_SECONDS:
            raise error
        if self._private and isinstance(error.__context__, httpx.ConnectError):
            raise error  # Its port stays open for as long as it lives.
        time.sleep(0.5)

    @contextmanager
    def stream(
        self, method: str, path: str, bulk: bool = False, **sent: Any
    ) -> Iterator[httpx.Response]:
        """`bulk` says that the answer may be gigabytes long."""
        detail = f"{self.url} does not answer (%s). Check the address, or start `superenum serve`."
        if self._private:
            detail = "The private service has ended (%s), and its jobs with it. Run the job again."
        try:
            with self._pool(bulk).stream(method, path, **sent) as response:
                detail = f"The answer from {self.url} broke off (%s). Try again."
                if not response.is_success:
                    response.read()
                    raise self._problem(response, sent.get("json"))
                yield response
        except httpx.RequestError as error:
            detail = detail.replace("%s", str(error) or type(error).__name__)
            raise UnavailableError("unreachable", detail) from None

    def bad_answer(self, response: httpx.Response) -> Error:
        detail = f"{self.url} answered with status {response.status_code}, but not as "
        detail += "superenum does. Check the address, and that the service is running."
        return UnavailableError("bad_answer", detail)

    def _pool(self, bulk: bool) -> httpx.Client:
        """One for each process, since two that shared a socket would read each other's answers."""
        if (pool := self._pools.get((os.getpid(), bulk))) is None:
            here, plain = self._url.host in _THIS_MACHINE, self._url.scheme == "http"
            pool = self._pools[os.getpid(), bulk] = httpx.Client(
                transport=LoopbackTransport() if bulk and here and plain else None,
                base_url=self._url,
                headers={"Authorization": f"Bearer {self.key}"} if self.key else {},
                timeout=_TIMEOUT,
                # A cluster's proxy settings are not meant for this machine.
                trust_env=not here,
                # Loading certificates takes longer than a small job.
                verify=not plain,
            )
        return pool

    def _problem(self, response: httpx.Response, request: Json | None) -> Error:
        problem = self._json(response, "code", "detail")
        kind: type[Error] = ServiceError if response.is_server_error else RequestError
        if response.status_code in _UNAVAILABLE:
            kind = UnavailableError
        about = problem.get("field"), problem.get("remedies", ()), request
        return kind(problem["code"], problem["detail"], *about)

    def _json(self, response: httpx.Response, *fields: str) -> Json:
        try:
            body = _loads(response.content)
        except ValueError:
            body = None
        if not (isinstance(body, dict) and all(field in body for field in fields)):
            raise self.bad_answer(response)
        self._has_answered = True
        return body | {"new": True} if response.status_code == 202 else body


def _loads(text: bytes) -> Any:
    try:
        return json.loads(text)
    except ValueError:  # A count can have more digits than `int` agrees to read.
        return json.loads(text, parse_int=lambda digits: int(Decimal(digits)))
