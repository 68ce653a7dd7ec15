"""What the science has to say when a request, a search or stored data is not right."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """A warning: something was assumed or changed, and the user should know."""

    code: str
    message: str


class RequestError(Exception):
    """A request that cannot be met. `detail` names the cause and the remedy.

    `field` is the dotted path of the request's field to change, such as `parent.sites.2.species`.
    """

    def __init__(self, code: str, detail: str, field: str | None = None) -> None:
        super().__init__(code, detail, field)
        self.code = code
        self.detail = detail
        self.field = field

    def __str__(self) -> str:
        return self.detail


def too_large(detail: str, field: str | None = None) -> RequestError:
    return RequestError("too_large", detail, field)


class CountMismatchError(Exception):
    """The search and the independent count disagree. The message says where."""


class DamagedDataError(Exception):
    """Stored bytes fail their checksum, or have a format that this version does not know."""


class StoppedError(Exception):
    """The caller asked a running unit to stop."""
