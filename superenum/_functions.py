"""`Client`'s methods as functions, on a private service that starts on first use."""

import atexit
import os
import threading
from copy import copy
from typing import Any

from superenum._client import Client
from superenum._count import Count
from superenum._job import Job
from superenum._request import Request
from superenum._sources import Source

_clients: dict[int, Client] = {}
_locks: dict[int, threading.Lock] = {}
"""Both by process, since a forked child inherits its parent's, and a lock as it stood."""


def request(source: Source, /, **keywords: Any) -> Request:
    """The plain request that a source and keywords stand for.

    `source` is a path, ASE `Atoms`, a pymatgen `Structure`, a request as a dict, or the name of a
    lattice with `species=`. Keywords are the request's fields, and `mix`, `replace`,
    `sublattices`, `adsorb` and `freeze`, which change the crystal.
    """
    return _private().request(source, **keywords)


def count(source: Source, /, **keywords: Any) -> Count:
    """Counts the distinct structures exactly, without a search. See `request` for the arguments."""
    return _private().count(source, **keywords)


def run(source: Source, /, *, quiet: bool = False, **keywords: Any) -> Job:
    """Lists the distinct structures. See `request` for the arguments. Ctrl-C cancels the job.

    The job can be read for as long as this process lives.
    """
    return _private(quiet).run(source, **keywords)


def order(
    source: Source,
    /,
    *,
    count: int = 5,
    max_atoms: int | None = None,
    quiet: bool = False,
    **keywords: Any,
) -> Job:
    """Ordered models of a disordered structure, best first. See `Client.order`."""
    return _private(quiet).order(source, count=count, max_atoms=max_atoms, **keywords)


def sqs(
    source: Source,
    /,
    *,
    count: int = 1,
    max_atoms: int | None = None,
    quiet: bool = False,
    **keywords: Any,
) -> Job:
    """The best special quasirandom structures. See `Client.sqs`."""
    return _private(quiet).sqs(source, count=count, max_atoms=max_atoms, **keywords)


def _private(quiet: bool = False) -> Client:
    with _locks.setdefault(os.getpid(), threading.Lock()):
        client = _clients.get(os.getpid())
        if not (client and client._service and client._service.running):
            client = _clients[os.getpid()] = Client.local()
            atexit.register(client.close)
        client.url  # noqa: B018 - Waits for the start, so that the copy shares the connection.
    client = copy(client)
    client.quiet = quiet
    return client
