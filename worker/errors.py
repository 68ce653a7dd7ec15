"""What can go wrong with jobs and their storage. Each message names the cause and the remedy."""


class SetupError(Exception):
    """The service cannot start as it is configured."""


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
