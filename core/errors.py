"""What the science has to say when a request, a search or stored data is not right."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class Remedy:
    """A change to the request that gets past a fault."""

    message: str
    """One sentence that names no field or flag, so that it suits every client."""
    patch: dict[str, Any] = field(hash=False)
    """A JSON merge patch (RFC 7396) to the request."""

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Notice:
    """A warning: something was assumed or changed, and the user should know."""

    code: str
    message: str
    remedies: tuple[Remedy, ...] = ()
    """Best first."""

    def to_json(self) -> dict[str, Any]:
        remedies = [remedy.to_json() for remedy in self.remedies]
        return {"code": self.code, "message": self.message, "remedies": remedies}


class RequestError(Exception):
    """A request that cannot be met. `detail` names the cause and the remedy.

    `field` is the dotted path of the request's field to change, such as `parent.sites.2.species`.
    """

    def __init__(
        self, code: str, detail: str, field: str | None = None, remedies: Iterable[Remedy] = ()
    ) -> None:
        self.remedies = tuple(remedies)
        super().__init__(code, detail, field, self.remedies)
        self.code = code
        self.detail = detail
        self.field = field

    def __str__(self) -> str:
        return self.detail


def too_large(
    detail: str, field: str | None = None, remedies: Iterable[Remedy] = ()
) -> RequestError:
    return RequestError("too_large", detail, field, remedies)


class CountMismatchError(Exception):
    """The search and the independent count disagree. The message says where."""


class DamagedDataError(Exception):
    """Stored bytes fail their checksum, or have a format that this version does not know."""


class StoppedError(Exception):
    """The caller asked a running unit to stop."""
