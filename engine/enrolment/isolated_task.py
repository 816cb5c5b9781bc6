"""Recognising one enrolled word."""

import math
from collections.abc import Sequence

import numpy as np

from engine.arrays import Flags, Floats
from engine.confidence import ENROLLED_WORD, default_min_confidence, rounded_down
from engine.enrolment.speaker import Nearest, Speaker
from engine.enrolment.takes import LONGEST_WORD_SECONDS
from engine.enrolment.vectors import row_vectors
from engine.frontend.endpoints import speech_span
from engine.frontend.timing import rows_in
from engine.grammar.grammar import Grammar
from engine.grammar.network import word_loop
from engine.results import Candidate, Word
from engine.rows import Rows, row_seconds
from engine.task import Guess

_RIVALS = 4
# Stands in for the rivals that a speaker with few words lacks.
_UNRELATED_DISTANCE = 0.92
# Confidence works in these units, so that its temperature is of the usual size.
_SCORE_SCALE = 500
# An enrolled text may be several words, with a breath between them.
_ROWS_INSIDE_A_PHRASE = 7


def enrolled_grammar(speaker: Speaker, fewest: int, most: int | None) -> Grammar:
    def value_of(words: Sequence[str]) -> str:
        return " ".join(speaker.texts.get(word, word) for word in words)

    return Grammar(word_loop(list(speaker.words), fewest, most), value_of, kind="enrolled")


def fit_and_scores(nearest: Nearest) -> tuple[list[float], list[float]]:
    """How badly the best word fits, by itself and beside its rivals; and each word's score."""
    best = max(nearest.distances[0], 0.3)
    rivals = [*nearest.distances[1:], *[_UNRELATED_DISTANCE] * _RIVALS][:_RIVALS]
    fit = [
        10 * math.log(best / _UNRELATED_DISTANCE),
        10 * math.log(best / max(sum(rivals) / _RIVALS, 0.3)),
    ]
    return fit, [_SCORE_SCALE * distance for distance in nearest.distances]


class IsolatedTask:
    default_min_confidence = default_min_confidence(ENROLLED_WORD)

    def __init__(self, speaker: Speaker) -> None:
        self.speaker, self.grammar = speaker, enrolled_grammar(speaker, 1, 1)

    def decoder(self, first_row: int) -> "IsolatedDecoder":
        return IsolatedDecoder(self.speaker, first_row)


class IsolatedDecoder:
    def __init__(self, speaker: Speaker, first_row: int) -> None:
        self._speaker, self._first_row = speaker, first_row
        self._blocks: list[tuple[Floats, Floats, Flags]] = []
        self._rows = self._end_of_speech = 0
        self._guessed: tuple[int, list[str]] = 0, []

    def feed(self, rows: Rows) -> None:
        vectors = row_vectors(self._speaker.model, rows)
        self._blocks.append((vectors, rows.frames.energy_db, rows.speech))
        if rows.speech.any():
            self._end_of_speech = self._rows + int(np.flatnonzero(rows.speech)[-1]) + 1
        self._rows += len(rows)

    def guess(self) -> Guess:
        pause = max(self._rows - self._end_of_speech - _ROWS_INSIDE_A_PHRASE, 0)
        if pause and self._guessed[0] != self._end_of_speech:
            self._guessed = self._end_of_speech, self._rank()[0].keys[:1]
        words = self._guessed[1]
        if self._rows > rows_in(LONGEST_WORD_SECONDS):  # what goes on so long is not the word
            return Guess(words, max(pause, 1), self._rows - 1, can_end=True, can_go_on=True)
        return Guess(words, pause, pause, can_end=bool(words), can_go_on=not words)

    def candidates(self, count: int) -> list[Candidate]:
        nearest, first, end = self._rank()
        calibration = self._speaker.model.calibration(ENROLLED_WORD)
        confidences = map(rounded_down, calibration.confidences(*fit_and_scores(nearest)))
        times = row_seconds(self._first_row + first), row_seconds(self._first_row + end)
        texts = [self._speaker.texts[key] for key in nearest.keys[:count]]
        return [
            Candidate(
                text.lower(), text, sure, round(distance, 3), (Word(text.lower(), *times, sure),)
            )
            for text, distance, sure in zip(texts, nearest.distances, confidences, strict=False)
        ]

    def _rank(self) -> tuple[Nearest, int, int]:
        vectors, energy_db, speech = map(np.concatenate, zip(*self._blocks, strict=True))
        first, end = speech_span(energy_db, speech)
        end = min(max(end, first + 1), first + rows_in(LONGEST_WORD_SECONDS))
        return self._speaker.nearest(vectors[first:end]), first, end
