"""Settings, read from OBLIGOR_* variables."""

from typing import Literal

from pydantic import Field, PositiveFloat, PositiveInt, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.errors import SetupError

MEGABYTE = 1024 * 1024


class Settings(BaseSettings):
    """docs/operations.md describes each."""

    model_config = SettingsConfigDict(
        env_prefix="OBLIGOR_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    database_url: str = Field("sqlite:///obligor.db", repr=False)
    redis_url: str | None = Field(None, repr=False)
    broker_url: str | None = Field(None, repr=False)
    bootstrap_key: SecretStr | None = Field(None, min_length=16)

    max_body_bytes: PositiveInt = 32 * MEGABYTE
    max_batch_items: PositiveInt = 50_000
    max_direct_seconds: PositiveFloat = 30.0
    max_job_seconds: PositiveFloat = 3600.0
    max_queue: PositiveInt = 64
    heavy_threads: PositiveInt = 2

    cache_bytes: PositiveInt = 64 * MEGABYTE
    cache_ttl_seconds: PositiveInt = 24 * 3600
    redis_timeout_seconds: PositiveFloat = 0.1
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    def without_direct_limit(self) -> "Settings":
        """For work that no caller is waiting on over HTTP."""
        return self.model_copy(update={"max_direct_seconds": self.max_job_seconds})


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (f"OBLIGOR_{str(fault['loc'][0]).upper()}: {fault['msg']}." for fault in error.errors())
        raise SetupError(" ".join(faults)) from None
