"""Every symmetrically distinct way to place atoms on a crystal's sites.

    job = superenum.run(bulk("Cu"), mix={"Cu": "Au"}, sizes=range(1, 9))
    images = [structure.to_ase() for structure in job]

The functions use a private service on this machine, and `Client` uses a lab's server. Only the
names in `__all__` and the modules without an underscore are public.
"""

from superenum._batches import Batch
from superenum._client import Client
from superenum._correlations import Column, Correlations
from superenum._count import Count
from superenum._errors import (
    Error,
    JobError,
    Remedy,
    RequestError,
    ServiceError,
    SuperenumWarning,
    UnavailableError,
)
from superenum._functions import count, order, request, run, sqs
from superenum._job import Job
from superenum._paging import Structures
from superenum._request import Request
from superenum._structure import Structure

__all__ = [
    "Batch",
    "Client",
    "Column",
    "Correlations",
    "Count",
    "Error",
    "Job",
    "JobError",
    "Remedy",
    "Request",
    "RequestError",
    "ServiceError",
    "Structure",
    "Structures",
    "SuperenumWarning",
    "UnavailableError",
    "count",
    "order",
    "request",
    "run",
    "sqs",
]

__version__ = "0.1.0"
