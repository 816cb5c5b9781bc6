"""What recognition returns. Times are seconds from the start of the audio."""

import math
from dataclasses import dataclass
from typing import Any, Literal

Status = Literal["match", "no_match", "no_input"]
GivenEffort = Literal["quick", "careful"]


def rounded_down(confidence: float) -> float:
    """Rounding to the nearest could take the sum over 1."""
    return math.floor(confidence * 10_000) / 10_000


@dataclass(frozen=True, slots=True)
class Word:
    word: str
    start: float
    end: float
    confidence: float


@dataclass(frozen=True, slots=True)
class Candidate:
    text: str
    value: str
    confidence: float  # the probability that `value` is wholly right
    distance: float  # the mean for each 20 ms of its words; lower is closer
    words: tuple[Word, ...]
    entries: list[dict[str, str]] | None = None  # the directory's rows, if there is one
    grammar: str | None = None  # the name of the one that it is from
    slots: dict[str, Any] | None = None  # the parts of its meaning, if that has any

    def as_json(self) -> dict[str, Any]:
        fields: dict[str, Any] = {
            "text": self.text,
            "value": self.value,
            "confidence": self.confidence,
            "distance": self.distance,
            "words": [
                {"word": w.word, "start": w.start, "end": w.end, "confidence": w.confidence}
                for w in self.words
            ],
        }
        extras = {"grammar": self.grammar, "slots": self.slots, "entries": self.entries}
        return fields | {name: extra for name, extra in extras.items() if extra is not None}


@dataclass(frozen=True, slots=True)
class Result:
    status: Status
    duration: float
    candidates: tuple[Candidate, ...]
    reason: str = "end_of_audio"  # why listening stopped
    input: Literal["speech", "keypad"] = "speech"
    keys: str | None = None  # what was pressed, whether or not the grammar allows it
    effort: GivenEffort = "quick"  # `careful` if the large model gave this answer
    message: str | None = None  # for the programmer, where an option would have helped
    transcript: str | None = None  # all that was said, if that was asked for

    def as_json(self) -> dict[str, Any]:
        fields = {
            "status": self.status,
            "duration": self.duration,
            "reason": self.reason,
            "input": self.input,
            "effort": self.effort,
            "candidates": [candidate.as_json() for candidate in self.candidates],
        }
        extras = {"keys": self.keys, "message": self.message, "transcript": self.transcript}
        return fields | {name: extra for name, extra in extras.items() if extra is not None}
