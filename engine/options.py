"""The options of one prompt, the same for uploads, calls and Python."""

import difflib
import json
import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from engine.errors import OptionError

Effort = Literal["auto", "quick", "careful"]

_MOST_SECONDS = 3600
_JSON_OBJECTS = re.compile(r'\s*(\[\s*("[^"]*"\s*,\s*)*)?{')
# An application's own `name` or `phrase` is no misspelling of these.
_EVERYDAY_WORDS = {*"names phrases today playing min_value max_value date_order".split()}
# Applications may have had these before we did. One is ours only if its value could be.
_LATER_WORDS = {
    "effort": "auto|quick|careful",
    "transcript": "(?i)true|false",
    "prompt": "(?s).{0,2000}",
}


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
        guessed = cls.model_fields.keys() - _EVERYDAY_WORDS - _LATER_WORDS.keys()
        return {
            name: value
            for name, value in values.items()
            if re.fullmatch(_LATER_WORDS.get(name, "(?s).*"), str(value))
            if name in cls.model_fields
            or difflib.get_close_matches(name[:60].lower(), guessed, 1, cutoff=0.82)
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


class ValuedPhrase(BaseModel):
    """One of `phrases` that is more than its text."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    text: str
    value: str | None = None
    weight: float = Field(default=1.0, ge=0, allow_inf_nan=False)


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
    min_value: str | None = Field(
        default=None, max_length=64, description="The least answer, written as a value is"
    )
    max_value: str | None = Field(default=None, max_length=64, description="The greatest")
    date_order: Literal["mdy", "dmy"] | None = Field(
        default=None, description="For a date in numbers alone. The default is mdy"
    )
    today: str | None = Field(
        default=None,
        max_length=64,
        description='yyyymmdd, for "tomorrow". The default is the server\'s',
    )
    phrases: tuple[str | ValuedPhrase, ...] | None = Field(
        default=None,
        description="Phrases for this prompt alone, with commas. As a JSON list, each may be an"
        " object with text, value and weight",
    )
    names: Literal["spelled", "spoken", "both"] | None = Field(
        default=None, description="How a directory's names are given. The default is spelled"
    )
    n_best: int = Field(default=5, ge=1, description="The most candidates to return")
    min_confidence: float | None = Field(
        default=None, ge=0, le=1, description="Below this the status is no_match"
    )
    search: Literal["level_building", "two_level", "sampling"] = Field(
        default="level_building", description="The search algorithm"
    )
    effort: Effort | None = Field(
        default=None,
        description="The large model hears doubtful answers (auto), none (quick) or all (careful)",
    )
    transcript: bool = Field(
        default=False, description="Add all that was said, as the large model writes it"
    )
    prompt: str | None = Field(
        default=None,
        max_length=2000,
        description="The text of the prompt that is being played. Its echo is never an answer",
    )
    playing: bool = Field(
        default=False, description="Live: a prompt is being played, until start_timers"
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

    @field_validator("min_value", "max_value", "today", mode="before")
    @classmethod
    def _as_written(cls, given: Any) -> Any:
        """JSON and Python may give a number, or a date, for what is written as text."""
        if isinstance(given, date):
            return f"{given.year:04}{given.month:02}{given.day:02}"
        return str(given) if isinstance(given, int | float | Decimal) else given

    @field_validator("phrases", mode="before")
    @classmethod
    def _as_list(cls, given: Any) -> Any:
        if isinstance(given, str):
            given = _listed(given)
        if isinstance(given, list | tuple):
            given = [_phrase(item, number) for number, item in enumerate(given, start=1)]
        return given or None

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


def _listed(text: str) -> Any:
    """A query has commas between its phrases, or else JSON. Numbers stay as they are written."""
    if text.lstrip().startswith(("[", "{")):
        try:
            listed = json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
            return listed if isinstance(listed, list) else [listed]
        except (ValueError, RecursionError):
            if _JSON_OBJECTS.match(text):
                raise OptionError("option phrases: the JSON is not valid") from None
    return [phrase.strip() for phrase in text.split(",") if phrase.strip()]


def _phrase(item: object, number: int) -> str | ValuedPhrase:
    if isinstance(item, str | ValuedPhrase):
        return item
    pairs = item.items() if isinstance(item, Mapping) else ()
    fields = {
        str(key).strip().lower(): str(field).lower() if isinstance(field, bool) else field
        for key, field in pairs
        if field is not None
    }
    try:
        return ValuedPhrase.model_validate(fields)
    except ValidationError as error:
        raise OptionError(
            f"option phrases: {str(error.errors()[0]['loc'][0])[:40]!r} of phrase {number} is at"
            ' fault: write a string, or an object such as {"text": "sales", "value": "S",'
            ' "weight": 2}'
        ) from None
