"""Who is calling, and what they may see. The API does not start if a route skips these checks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from ipaddress import ip_address
from typing import Annotated

from fastapi import Depends, FastAPI, Path, Request
from fastapi.dependencies.models import Dependant
from fastapi.routing import iter_route_contexts
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from app.api.backend import Service
from app.api.problems import ApiError
from worker.errors import JobNotFoundError, SetupError
from worker.store.jobs import Job, get_job
from worker.store.keys import any_key_was_created, find_key

_BEARER = HTTPBearer(
    scheme_name="key",
    description="From `superenum keys create`. None is needed until the first is created.",
    auto_error=False,
)
_HOST = re.compile(r"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9.-]+))(?::[0-9]+)?")


@dataclass(frozen=True)
class Identity:
    owner: str
    admin: bool


ANYONE = Identity(owner="", admin=True)
"""The caller of a service without keys. No key has this owner."""


def authenticate(
    request: Request,
    service: Service,
    bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)],
) -> Identity:
    if service.may_be_open:
        if not any_key_was_created(service.database):
            _refuse_other_sites(request)
            return ANYONE
        service.may_be_open = False
    if bearer and (key := find_key(service.database, bearer.credentials)):
        return Identity(key.owner, key.admin)
    cause = "The API key is unknown or revoked." if bearer else "This service needs an API key."
    raise ApiError(
        401,
        "unauthorized",
        f"{cause} Send `Authorization: Bearer KEY`; `superenum keys create NAME` makes one.",
        headers={"WWW-Authenticate": "Bearer"},
    )


Caller = Annotated[Identity, Depends(authenticate)]


def owned_job(
    job_id: Annotated[str, Path(description="The job's `id`.")], caller: Caller, service: Service
) -> Job:
    """Another owner's job looks just like one that does not exist."""
    if not re.fullmatch(r"[0-9a-f]{1,64}", job_id):
        raise JobNotFoundError
    job = get_job(service.database, job_id)
    if not (caller.admin or job.owner == caller.owner):
        raise JobNotFoundError
    return job


OwnedJob = Annotated[Job, Depends(owned_job)]


async def public() -> None:
    """Marks a route that anyone may call: `dependencies=[Depends(public)]`."""


def require_permission_checks(app: FastAPI) -> None:
    for route in iter_route_contexts(app.routes):
        path = route.path or ""
        dependant = getattr(route, "dependant", None)
        checks = set(_calls(dependant)) if dependant else set()
        if path.startswith("/v1/enumerations/"):
            enough: set[object] = {owned_job}
        elif path.startswith(("/v1", "/metrics")):
            enough = {authenticate}
        else:
            enough = {authenticate, public}
        if not checks & enough:
            raise SetupError(f"The route {path} has no permission check.")


def _calls(dependant: Dependant) -> Iterator[object]:
    for inner in dependant.dependencies:
        yield inner.call
        yield from _calls(inner)


def _refuse_other_sites(request: Request) -> None:
    """A web page can make a browser call loopback, or have its own name resolve to it."""
    host = request.headers.get("host", "").lower()
    origin = request.headers.get("origin")
    remedy = "Create a key with `superenum keys create NAME` to allow that."
    if not _is_loopback(host):
        detail = "Without keys the service answers only to localhost, not to another host name."
        raise ApiError(403, "forbidden_host", f"{detail} {remedy}")
    if origin is not None and origin.lower() != f"http://{host}":
        detail = "Without keys the service does not answer to another site's web page."
        raise ApiError(403, "forbidden_origin", detail)


def _is_loopback(host: str) -> bool:
    parts = _HOST.fullmatch(host)
    name = (parts["v6"] or parts["name"]) if parts else ""
    try:
        return name == "localhost" or ip_address(name).is_loopback
    except ValueError:
        return False
