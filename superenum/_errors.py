"""Errors and warnings, each with a code and the changes that get past it."""

import sys
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from superenum._patches import Json, effective, patched

if TYPE_CHECKING:
    from superenum._job import Job

_LONGEST_KEYWORDS = 200


class Remedy(dict[str, Any]):
    """A change that gets past a fault: the service's `{"message": ..., "patch": ...}`."""

    keywords: Json
    """The change as keywords, to use in place of the call's keywords of the same names."""

    def __init__(self, remedy: Mapping[str, Any], request: Mapping[str, Any] | None = None) -> None:
        super().__init__(remedy)
        patch = self.patch if request is None else effective(self.patch, request)
        before = {name: (request or {}).get(name) for name in patch if name != "parent"}
        self.keywords = patched(before, patch, keep_nulls=True)

    @property
    def message(self) -> str:
        return str(self["message"])

    @property
    def patch(self) -> Json:
        """A JSON merge patch to the request."""
        patch: Json = self["patch"]
        return patch

    def apply(self, request: Mapping[str, Any]) -> Json:
        """A copy of the request, with this change."""
        changed: Json = patched(request, self.patch)
        return changed


class _Fault(Exception):
    code: str
    """The kind of fault, for programs to test."""
    detail: str
    """The cause and the remedy, for people."""
    field: str | None
    """The dotted path of the request's field to change, if it is one field."""
    remedies: list[Remedy]
    """Best first."""
    request: Json | None
    """The request that the remedies apply to."""

    def __init__(
        self,
        code: str,
        detail: str,
        field: str | None = None,
        remedies: Iterable[Mapping[str, Any]] = (),
        request: Json | None = None,
    ) -> None:
        super().__init__(code, detail)
        self.code, self.detail, self.field, self.request = code, detail, field, request
        self.remedies = [Remedy(remedy, request) for remedy in remedies]

    def __str__(self) -> str:
        lines = [self.detail]
        for number, remedy in enumerate(self.remedies):
            keywords = ", ".join(f"{name}={value!r}" for name, value in remedy.keywords.items())
            if len(keywords) > _LONGEST_KEYWORDS:
                keywords = f"**remedies[{number}].keywords"
            lines.append(f"  {remedy.message} Use {keywords}")
        return "\n".join(lines)


class Error(_Fault):
    """Any error of superenum's. It has `code`, `detail`, `field`, `remedies` and `request`."""


class RequestError(Error, ValueError):
    """The input is malformed, cannot be met, or is past a limit."""


class UnavailableError(Error):
    """The service does not answer, is busy, or wants a key."""


class ServiceError(Error):
    """The service could not start, or has a fault of its own."""


class JobError(Error):
    """The job failed or was cancelled."""

    job: "Job"
    """What it stored can still be read."""


class SuperenumWarning(_Fault, UserWarning):
    """Something was assumed or changed. It has `code`, `detail`, `remedies` and `request`."""


def bad_keyword(keyword: str, detail: str) -> RequestError:
    return RequestError("bad_keyword", f"{keyword}: {detail}", keyword)


def warn(code: str, message: str, remedies: Iterable[Json] = (), request: Any = None) -> None:
    """The warning points at the caller's own line."""
    package, frame, level = Path(__file__).parent, sys._getframe(), 1
    while frame.f_back and Path(frame.f_code.co_filename).is_relative_to(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(SuperenumWarning(code, message, None, remedies, request), stacklevel=level)


def warn_of(notices: Iterable[Json], request: Json) -> None:
    for notice in notices:
        warn(notice["code"], notice["message"], notice.get("remedies", ()), request)
