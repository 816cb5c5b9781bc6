"""What to listen for. The server's docs/api.md says what each option does."""

import json
from collections.abc import Mapping, Sequence
from typing import Literal, NotRequired, TypedDict


class AudioOptions(TypedDict, total=False):
    encoding: str
    sample_rate: int
    channel: int


class Phrase(TypedDict):
    text: str
    value: NotRequired[str]
    weight: NotRequired[float]


class Options(TypedDict, total=False):
    grammar: str
    phrases: Sequence[str | Phrase]
    directory: str
    names: Literal["spelled", "spoken", "both"]
    speaker: str
    length: int
    min_length: int
    max_length: int
    pattern: str
    checksum: Literal["luhn"]
    min_value: str
    max_value: str
    date_order: Literal["mdy", "dmy"]
    today: str
    n_best: int
    min_confidence: float
    search: str
    effort: Literal["auto", "quick", "careful"]
    transcript: bool
    prompt: str
    playing: bool
    no_input_timeout: float
    complete_timeout: float
    incomplete_timeout: float
    max_speech_seconds: float
    key_timeout: float
    stall_timeout: float


class OptionsWithAudio(Options, AudioOptions, total=False):
    pass


def as_query(options: Mapping[str, object]) -> dict[str, str]:
    """A list goes as JSON, since a phrase may have a comma."""
    return {
        name: json.dumps(value) if isinstance(value, list | tuple | bool) else str(value)
        for name, value in options.items()
        if value is not None
    }
