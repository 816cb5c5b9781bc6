"""What the server says, as typed objects. Fields that a newer server adds are passed over."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, Self

from saydial_client.errors import SaydialError


@dataclass(frozen=True)
class _Reply:
    @classmethod
    def from_json(cls, given: Mapping[str, Any]) -> Self:
        return cls(**{f.name: given[f.name] for f in fields(cls) if f.name in given})


@dataclass(frozen=True)
class Word(_Reply):
    word: str
    start: float
    end: float
    confidence: float


@dataclass(frozen=True)
class Candidate(_Reply):
    # What callers say may be a PIN, so it is kept out of a repr, which frameworks write to logs.
    value: str = field(repr=False)
    text: str = field(repr=False)
    confidence: float
    distance: float
    words: tuple[Word, ...] = field(repr=False)
    grammar: str | None = None
    slots: dict[str, Any] | None = field(default=None, repr=False)
    entries: list[dict[str, str]] | None = field(default=None, repr=False)

    @classmethod
    def from_json(cls, given: Mapping[str, Any]) -> Self:
        return super().from_json({**given, "words": tuple(map(Word.from_json, given["words"]))})


@dataclass(frozen=True)
class Result(_Reply):
    status: Literal["match", "no_match", "no_input"]
    candidates: tuple[Candidate, ...]
    duration: float
    reason: str
    input: Literal["speech", "keypad"]
    keys: str | None = field(default=None, repr=False)
    effort: Literal["quick", "careful"] = "quick"  # `careful` if the large model gave it
    message: str | None = None  # where an option would have helped
    transcript: str | None = field(default=None, repr=False)  # if the option asked for it

    @classmethod
    def from_json(cls, given: Mapping[str, Any]) -> Self:
        if given["status"] == "error":  # that of a Twilio or AudioSocket call
            raise SaydialError(given["error"]["message"], given["error"]["code"])
        candidates = tuple(map(Candidate.from_json, given["candidates"]))
        return super().from_json({**given, "candidates": candidates})

    @property
    def value(self) -> str | None:
        """The answer, or None unless the status is `match`."""
        return self.candidates[0].value if self.status == "match" else None

    @property
    def confidence(self) -> float:
        """That of the first candidate."""
        return self.candidates[0].confidence if self.candidates else 0.0


@dataclass(frozen=True)
class Ready(_Reply):
    call_id: str


@dataclass(frozen=True)
class SpeechStart(_Reply):
    time: float


@dataclass(frozen=True)
class Partial(_Reply):
    text: str = field(repr=False)
    value: str = field(repr=False)
    confidence: float = 0.0  # rough: act only on a result's


@dataclass(frozen=True)
class Grammar(_Reply):
    name: str
    format: str
    guessed: dict[str, str]
    needs_enrollment: list[str]
    warnings: list[str]
    source: str | None = None  # only when it is fetched


@dataclass(frozen=True)
class Directory(_Reply):
    name: str
    entries: int
    columns: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class Enrollment(_Reply):
    speaker: str
    text: str
    take_id: str
    duplicate: bool
    takes: int
    ready: bool
    unlike_others: bool
    confused_with: str | None
    warnings: list[str]


Event = Ready | SpeechStart | Partial | Result
_EVENTS: dict[str, type[Event]] = {
    "ready": Ready,
    "speech_start": SpeechStart,
    "partial": Partial,
    "result": Result,
}


def read_event(message: str | bytes) -> Event | None:
    """None for a kind that this client does not know."""
    given = json.loads(message)
    if given["type"] == "error":
        raise SaydialError(given["message"], given["code"])
    return _EVENTS[given["type"]].from_json(given) if given["type"] in _EVENTS else None
