"""What can go wrong with jobs and their storage. Each message names the cause and the remedy."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager


class SetupError(Exception):
    """The service cannot start as it is configured."""


@contextmanager
def explained() -> Iterator[None]:
    """Makes a `SetupError` of whatever else the system refuses."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.ENOMEM, errno.EMFILE):
            remedy = "lower SUPERENUM_WORKERS, or raise the limits that `ulimit -a` shows"
        else:
            remedy = "check the rights and the free space of the data folder and of TMPDIR"
        what = f"use {error.filename}" if error.filename else "go on"
        raise SetupError(f"Cannot {what} ({error.strerror or error}): {remedy}.") from None


def lacks_locks(error: object) -> bool:
    """Whether a lock failed because the file system has none, as on Lustre without `flock`."""
    return getattr(error, "errno", None) in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


class StorageUnavailableError(Exception):
    """The database does not answer. The same call may succeed later."""


class StorageFullError(Exception):
    """There is no room to store more."""


class JobNotFoundError(Exception):
    """The job never existed, was deleted, or belongs to someone else."""

    def __str__(self) -> str:
        return (
            "There is no such job: it was deleted, has expired or belongs to another owner. "
            "GET /v1/enumerations lists yours."
        )


class TooManyJobsError(Exception):
    """The owner has as many jobs queued or running as the quota allows."""
