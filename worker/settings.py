"""Every setting of the service. Each is read from `SUPERENUM_` and its name in capitals."""

import os
from dataclasses import fields
from difflib import get_close_matches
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
from pydantic_core import ErrorDetails
from pydantic_settings import BaseSettings, SettingsConfigDict

from core.limits import Limits
from worker.addresses import checked_broker_url, checked_database_url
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
        return url and checked_database_url(url)

    @field_validator("broker_url")
    @classmethod
    def _known_broker(cls, url: str | None) -> str | None:
        return url and checked_broker_url(url)

    @field_validator("log_level", "log_format", mode="before")
    @classmethod
    def _in_any_case(cls, word: object) -> object:
        return word.lower() if isinstance(word, str) else word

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
        raise SetupError(" ".join(map(_sentence, error.errors()))) from None


def _sentence(fault: ErrorDetails) -> str:
    name = f"SUPERENUM_{str(fault['loc'][0]).upper()}"
    if fault["type"] == "value_error":
        return f"{name} {fault['ctx']['error']}."
    rule = fault["msg"].removeprefix("Input ").partition(", unable")[0]
    return f"{name} {rule}: correct it, or unset it for the default."


def misspelt_variables() -> dict[str, str]:
    """Those that are set and mean nothing, each with the setting that it is close to."""
    known = [name.upper() for name in Settings.model_fields]
    given = (name for name in os.environ if name.startswith("SUPERENUM_"))
    return {
        name: f"SUPERENUM_{close[0]}"
        for name in given
        if (word := name.removeprefix("SUPERENUM_").upper()) not in known
        if (close := get_close_matches(word, known, 1, 0.8))
    }
