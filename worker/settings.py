"""Every setting of the service. Each is read from `SUPERENUM_` and its name in capitals."""

import os
from dataclasses import fields
from pathlib import Path
from typing import ClassVar, Literal

from pydantic import (
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    field_validator,
)
from pydantic_settings import BaseSettings, SettingsConfigDict

from core.limits import Limits
from worker.errors import SetupError

_DEFAULT = Limits()


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="SUPERENUM_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    temporary: ClassVar[bool] = False
    """Whether the service has one caller, and its data go when it ends."""

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    data_dir: Path = Path("superenum-data")
    database_url: str | None = Field(None, repr=False)
    broker_url: str | None = Field(None, repr=False)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"

    workers: PositiveInt = Field(default_factory=usable_cores)
    planners: int = Field(6, ge=3)
    lease_seconds: float = Field(30, ge=1)
    max_attempts: PositiveInt = 5
    expire_after_days: PositiveFloat | None = None
    min_free_disk_bytes: NonNegativeInt = 256_000_000

    max_active_jobs_per_owner: PositiveInt = 1_000
    max_stored_per_owner: PositiveInt = 5_000_000_000

    max_body_bytes: PositiveInt = 10_000_000
    max_plan_seconds: PositiveFloat = 60
    max_plan_bytes: PositiveInt = 4_000_000_000

    max_parent_sites: PositiveInt = _DEFAULT.max_parent_sites
    max_mixed_sites: PositiveInt = _DEFAULT.max_mixed_sites
    max_total_sites: PositiveInt = _DEFAULT.max_total_sites
    max_species: PositiveInt = _DEFAULT.max_species
    max_size: PositiveInt = _DEFAULT.max_size
    max_pairs: PositiveInt = _DEFAULT.max_pairs
    max_count_steps: PositiveInt = _DEFAULT.max_count_steps
    max_stored: int = Field(_DEFAULT.max_stored, ge=1, le=10**15)
    max_searched: PositiveInt = _DEFAULT.max_searched
    max_selected: PositiveInt = _DEFAULT.max_selected

    @field_validator("database_url")
    @classmethod
    def _known_database(cls, url: str | None) -> str | None:
        schemes = ("sqlite:///", "postgresql://", "postgres://", "postgresql+psycopg://")
        if url is not None and not url.startswith(schemes):
            raise ValueError("must start with postgresql:// or sqlite:///")
        return url

    @field_validator("broker_url")
    @classmethod
    def _known_broker(cls, url: str | None) -> str | None:
        if url is not None and not url.startswith(("redis://", "rediss://", "redis+socket://")):
            raise ValueError("must start with redis://, rediss:// or redis+socket://")
        return url

    @property
    def limits(self) -> Limits:
        return Limits(**{limit.name: getattr(self, limit.name) for limit in fields(Limits)})


class TemporarySettings(Settings):
    temporary: ClassVar[bool] = True

    planners: int = Field(3, ge=3)


def read_settings(kind: type[Settings] = Settings, /, **options: object) -> Settings:
    """The environment's settings, under the command line's `options` that are not None."""
    try:
        return kind(**{k: v for k, v in options.items() if v is not None})  # type: ignore[arg-type]
    except ValidationError as error:
        faults = [f"SUPERENUM_{str(e['loc'][0]).upper()}: {e['msg']}." for e in error.errors()]
        raise SetupError(" ".join(faults).replace("Value error, ", "")) from None
