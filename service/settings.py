"""Settings. Each is also an environment variable: `max_calls` is SAYDIAL_MAX_CALLS."""

import ipaddress
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
    HttpUrl,
    IPvAnyNetwork,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    ValidationError,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from engine.errors import OptionError
from engine.limits import DEFAULT_LIMITS, Limits
from engine.options import Effort
from engine.recognizer import Recognizer


def _split(value: Any) -> Any:
    return value.replace(",", " ").split() if isinstance(value, str) else value


def _port_range(value: Any) -> tuple[int, int]:
    ends = value.split("-") if isinstance(value, str) else value
    with suppress(ValueError):
        first, last = map(int, ends)
        if 0 < first <= last - first % 2 and last < 2**16:
            return first, last
    raise ValueError("write the first and last port, with an even one among them: 20000-20999")


def is_listed(host: str, networks: Sequence[IPvAnyNetwork]) -> bool:
    with suppress(ValueError):
        address = ipaddress.ip_address(host)
        address = getattr(address, "ipv4_mapped", None) or address
        return any(address in network for network in networks)
    return False


_Listed = BeforeValidator(_split)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="SAYDIAL_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    workers: int = Field(1, ge=0)  # 0 is one for each core
    data_dir: Path | None = None
    database_url: SecretStr | None = None
    model: Path | None = None
    large_model_dir: Path | None = None
    effort: Annotated[Effort, BeforeValidator(str.lower)] = "auto"
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)
    ] = "info"
    drain_seconds: float = Field(30, ge=0)
    cached_speakers: PositiveInt = 100

    api_key: Annotated[list[SecretStr], NoDecode, _Listed] = []
    allow_no_key: bool = False
    allowed_hosts: Annotated[list[str], NoDecode, _Listed] = []
    twilio_auth_token: SecretStr | None = None
    public_url: str | None = None
    audiosocket_port: int | None = Field(None, ge=0, le=65535)
    audiosocket_allow: Annotated[list[IPvAnyNetwork], NoDecode, _Listed] = Field(
        default="127.0.0.0/8 ::1", validate_default=True
    )
    audiosocket_options: str = ""
    sip_port: int | None = Field(None, ge=0, le=65535)
    mrcp_port: int = Field(1544, ge=0, le=65535)
    rtp_ports: Annotated[tuple[int, int], NoDecode, BeforeValidator(_port_range)] = (20_000, 20_999)
    sip_public_host: str | None = Field(None, pattern=r"^[A-Za-z0-9.:-]{1,253}$")
    sip_allow: Annotated[list[IPvAnyNetwork], NoDecode, _Listed] = Field(
        default="127.0.0.0/8 ::1", validate_default=True
    )
    grammar_urls: Annotated[list[HttpUrl], NoDecode, _Listed] = []
    keep_results_seconds: PositiveFloat = 300

    max_calls: PositiveInt = 150  # for each worker, as are the next two
    max_requests: PositiveInt = 256
    max_buffered_bytes: PositiveInt = 2**30
    max_body_bytes: PositiveInt = 256 * 2**20
    max_message_bytes: PositiveInt = 4 * 2**20
    idle_seconds: PositiveFloat = 600
    slow_client_seconds: PositiveFloat = 30

    max_audio_seconds: PositiveFloat = DEFAULT_LIMITS.max_audio_seconds
    max_sample_rate: PositiveInt = DEFAULT_LIMITS.max_sample_rate
    max_channels: PositiveInt = DEFAULT_LIMITS.max_channels
    max_n_best: PositiveInt = DEFAULT_LIMITS.max_n_best
    max_length: PositiveInt = DEFAULT_LIMITS.max_length
    max_grammar_bytes: PositiveInt = DEFAULT_LIMITS.max_grammar_bytes
    max_grammar_depth: PositiveInt = DEFAULT_LIMITS.max_grammar_depth
    max_grammar_arcs: PositiveInt = DEFAULT_LIMITS.max_grammar_arcs
    max_directory_bytes: PositiveInt = DEFAULT_LIMITS.max_directory_bytes
    max_directory_entries: PositiveInt = DEFAULT_LIMITS.max_directory_entries
    max_take_seconds: PositiveFloat = DEFAULT_LIMITS.max_take_seconds
    max_takes: PositiveInt = DEFAULT_LIMITS.max_takes

    @property
    def store_location(self) -> str | Path | None:
        return self.database_url.get_secret_value() if self.database_url else self.data_dir

    def recognizer(self) -> Recognizer:
        return Recognizer(
            self.model, self.limits, effort=self.effort, large_model_dir=self.large_model_dir
        )

    @property
    def limits(self) -> Limits:
        return Limits(**{field.name: getattr(self, field.name) for field in fields(Limits)})


def load_settings(**flags: Any) -> Settings:
    """Flags that were given win over the environment."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        problems = (f"SAYDIAL_{str(p['loc'][0]).upper()}: {p['msg']}" for p in error.errors())
        raise OptionError("; ".join(problems)) from None
