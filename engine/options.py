"""The options of one prompt, the same for uploads, calls and Python."""

import difflib
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from engine.errors import OptionError

_MOST_SECONDS = 3600


class Parameters(BaseModel):
    """Named values from a user. A faulty or unknown one raises OptionError."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **options: Any) -> None:
        try:
            super().__init__(**options)
        except ValidationError as error:
            raise OptionError("; ".join(map(self._explain, error.errors()[:5]))) from None

    @classmethod
    def parse(cls, options: Mapping[str, Any]) -> Self:
        """From a query or a JSON message, in which an empty value means the default."""
        unset = {name for name in cls.model_fields if options.get(name) in ("", None)}
        return cls(**{name: value for name, value in options.items() if name not in unset})

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """Pick ours from a list that also holds an application's own, and near misses too."""
        return {
            name: value
            for name, value in values.items()
            if difflib.get_close_matches(name[:60].lower(), cls.model_fields, 1, cutoff=0.82)
        }

    @classmethod
    def _explain(cls, problem: Any) -> str:
        name = str(problem["loc"][0])[:60] if problem["loc"] else "name"
        if problem["type"] != "extra_forbidden":
            return f"option {name}: {problem['msg'].replace('Input', 'it', 1)}"
        near = difflib.get_close_matches(name.lower(), cls.model_fields, 1)
        known = ", ".join(cls.model_fields) or "none"
        cure = f"did you mean {near[0]}?" if near else f"the options here are {known}"
        return f"unknown option {name!r}: {cure}"


class Options(Parameters):
    """Keyword arguments only. docs/api.md says what each does."""

    length: int | None = Field(
        default=None, ge=1, description="How many digits, letters or enrolled words"
    )
    min_length: int | None = Field(default=None, ge=1, description="The fewest of them")
    max_length: int | None = Field(default=None, ge=1, description="The most of them")
    pattern: str | None = Field(
        default=None, description=r"The form of a code, such as [A-Z]{2}\d{4}"
    )
    checksum: Literal["luhn"] | None = Field(
        default=None, description="Return only values that pass it"
    )
    n_best: int = Field(default=5, ge=1, description="The most candidates to return")
    min_confidence: float | None = Field(
        default=None, ge=0, le=1, description="Below this the status is no_match"
    )
    search: Literal["level_building", "two_level", "sampling"] = Field(
        default="level_building", description="The search algorithm"
    )
    no_input_timeout: float = Field(
        default=8.0,
        ge=0,
        le=_MOST_SECONDS,
        description="Live: seconds to wait for speech; 0 is for ever",
    )
    complete_timeout: float = Field(
        default=0.3,
        ge=0,
        le=_MOST_SECONDS,
        description="Live: the silence that ends a complete answer",
    )
    incomplete_timeout: float | None = Field(
        default=None,
        gt=0,
        le=_MOST_SECONDS,
        description="Live: the silence that ends an answer when more must or may follow",
    )
    max_speech_seconds: float = Field(
        default=90.0, gt=0, le=600, description="Live: the longest that one answer may last"
    )
    key_timeout: float = Field(
        default=4.0, gt=0, le=_MOST_SECONDS, description="Live: seconds to wait for the next key"
    )
    stall_timeout: float = Field(
        default=2.5,
        gt=0,
        le=_MOST_SECONDS,
        description="Live: seconds without packets that end an answer",
    )

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        given = [n for n in (self.min_length, self.length, self.max_length) if n is not None]
        if given != sorted(given):
            raise OptionError(
                "the lengths contradict each other: give length alone, or a min_length that is no"
                " more than max_length"
            )
        return self

    @property
    def lengths(self) -> tuple[int | None, int | None]:
        return self.length or self.min_length, self.length or self.max_length
