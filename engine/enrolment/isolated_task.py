"""Recognising one enrolled word."""

import math
from collections.abc import Sequence

import numpy as np

from engine.basics.arrays import Flags, Floats
from engine.decoding.task import Guess
from engine.enrolment.checking import check_measures
from engine.enrolment.frames import spans_within_frames
from engine.enrolment.speaker import Nearest, Speaker
from engine.enrolment.takes import LONGEST_WORD_SECONDS
from engine.enrolment.vectors import row_vectors
from engine.frontend.endpoints import speech_span
from engine.frontend.rows import Rows, row_seconds
from engine.frontend.timing import rows_in
from engine.grammar.grammar import Grammar, Kind
from engine.grammar.network import word_loop
from engine.large.large_model import LargeModel
from engine.model.calibration import ENROLLED_WORD, MIN_CONFIDENCE
from engine.model.heard_rows import HeardRows
from engine.model.judge import CHECKED_WORD
from engine.results import Candidate, Word, rounded_down

_RIVALS = 4
_USUAL_DISTANCE = 1.5  # on each row, for a guess that is set beside those of other grammars
_MANY_WORDS = 20
# Stands in for the rivals that a speaker with few words lacks.
_UNRELATED_DISTANCE = 0.92
# Confidence works in these units, so that its temperature is of the usual size.
_SCORE_SCALE = 500
# An enrolled text may be several words, with a breath between them.
_ROWS_INSIDE_A_PHRASE = 7


class EnrolledGrammar(Grammar):
    """Any of a speaker's words, from `fewest` to `most` in a row."""

    def __init__(self, speaker: Speaker, fewest: int, most: int | None) -> None:
        super().__init__(word_loop(list(speaker.words), fewest, most), Kind.ENROLLED)
        self._texts = speaker.texts

    def value_of(self, words: Sequence[str]) -> str:
        return " ".join(self._texts.get(word, word) for word in words)


def measures_and_scores(
    speaker: Speaker, vectors: Floats, nearest: Nearest
) -> tuple[list[float], list[float]]:
    """How badly the best word fits, and each word's score.

    The measures are its distance, by itself and beside its rivals; the distances of its worst
    sound and its worst syllable; and how long it is and how many words there are.
    """
    best = max(nearest.distances[0], 0.3)
    rivals = [*nearest.distances[1:], *[_UNRELATED_DISTANCE] * _RIVALS][:_RIVALS]
    measures = [
        10 * math.log(best / _UNRELATED_DISTANCE),
        10 * math.log(best / max(sum(rivals) / _RIVALS, 0.3)),
        *speaker.worst_stretches(vectors, nearest.keys[0]),
        math.log(len(vectors)),
        math.log(min(len(speaker.words), _MANY_WORDS)),
    ]
    return measures, [_SCORE_SCALE * distance for distance in nearest.distances]


class IsolatedTask:
    name = Kind.ENROLLED.value
    # The network's vectors are sure of a phrase even when one of its words is another.
    sure_confidence = math.inf

    def __init__(self, speaker: Speaker) -> None:
        self.speaker, self.grammar = speaker, EnrolledGrammar(speaker, 1, 1)
        self.default_min_confidence = speaker.model.min_confidence(ENROLLED_WORD)

    @property
    def parts(self) -> tuple["IsolatedTask"]:
        return (self,)

    def decoder(self, first_row: int, large: LargeModel | None = None) -> "IsolatedDecoder":
        return IsolatedDecoder(self.speaker, self.grammar, first_row, large)


class IsolatedDecoder:
    def __init__(
        self, speaker: Speaker, grammar: Grammar, first_row: int, large: LargeModel | None
    ) -> None:
        self._large = large if large and CHECKED_WORD in large.head.judges else None
        self._speaker, self._grammar, self._first_row = speaker, grammar, first_row
        self._heard = HeardRows(speaker.model)
        self._blocks: list[tuple[Floats, Floats, Flags]] = []
        self._rows = self._end_of_speech = 0
        self._guessed: tuple[int, list[str], float] = 0, [], 0.0

    def feed(self, rows: Rows) -> None:
        vectors = row_vectors(self._speaker.model, rows)
        self._blocks.append((vectors, rows.frames.energy_db, rows.speech))
        if rows.speech.any():
            self._end_of_speech = self._rows + int(np.flatnonzero(rows.speech)[-1]) + 1
        self._rows += len(rows)
        self._heard.add(rows)

    def guess(self) -> Guess:
        pause = max(self._rows - self._end_of_speech - _ROWS_INSIDE_A_PHRASE, 0)
        if pause and self._guessed[0] != self._end_of_speech:
            nearest = self._speaker.nearest((saying := self._saying())[0])
            confidences = self._confidences(*saying, nearest)
            self._guessed = self._end_of_speech, nearest.keys[:1], confidences[0]
        _, words, sure = self._guessed
        if self._rows > rows_in(LONGEST_WORD_SECONDS):  # what goes on so long is not the word
            return Guess(words, max(pause, 1), self._rows - 1, True, True, self._grammar, math.inf)
        return Guess(
            words,
            pause,
            pause,
            bool(words),
            not words,
            self._grammar,
            _USUAL_DISTANCE * self._rows,
            sure,
        )

    def candidates(self, count: int, is_hasty: bool = False, prompt: str = "") -> list[Candidate]:
        vectors, first = self._saying()
        found, model = self._ranked(vectors, first, count), self._speaker.model
        if is_hasty or not model.word_counts or found[0].confidence >= MIN_CONFIDENCE:
            return found
        rows = self._heard.joined()[: first + len(vectors)]
        tries = (
            self._ranked(*self._saying(start, end), count)
            for start, end in spans_within_frames(model, rows)
        )
        # Without real talk a saying is nearer. Without a word of the phrase itself, it is farther.
        nearer = (ranked for ranked in tries if ranked[0].distance < found[0].distance)
        return max([found, *nearer], key=lambda ranked: ranked[0].confidence)

    def _confidences(self, vectors: Floats, first: int, nearest: Nearest) -> list[float]:
        model = self._speaker.model
        calibration, judge = model.calibration(ENROLLED_WORD), model.judges.get(ENROLLED_WORD)
        measures, scores = measures_and_scores(self._speaker, vectors, nearest)
        chance = judge.chance(measures) if judge else calibration.in_grammar(measures)
        if self._large and (word := self._speaker.words[nearest.keys[0]]).recordings:
            rows = self._heard.joined()[first : first + len(vectors)]
            more = check_measures(self._large, word, rows)
            # Its judge has met only English, and is too lenient with other languages to overrule.
            chance = min(chance, self._large.head.judges[CHECKED_WORD].chance([*measures, *more]))
        return list(map(rounded_down, calibration.shares_of(chance, scores)))

    def _ranked(self, vectors: Floats, first: int, count: int) -> list[Candidate]:
        nearest = self._speaker.nearest(vectors)
        confidences = self._confidences(vectors, first, nearest)
        start, end = (row_seconds(self._first_row + row) for row in (first, first + len(vectors)))
        texts = [self._speaker.texts[key] for key in nearest.keys[:count]]
        return [
            Candidate(
                text.lower(),
                text,
                sure,
                round(distance, 3),
                (Word(text.lower(), start, end, sure),),
                grammar=IsolatedTask.name,
            )
            for text, distance, sure in zip(texts, nearest.distances, confidences, strict=False)
        ]

    def _saying(self, start_row: int = 0, end_row: int | None = None) -> tuple[Floats, int]:
        """The vectors of the speech, and its first row."""
        vectors, energy_db, speech = map(np.concatenate, zip(*self._blocks, strict=True))
        first, end = (
            start_row + row
            for row in speech_span(energy_db[start_row:end_row], speech[start_row:end_row])
        )
        end = min(max(end, first + 1), first + rows_in(LONGEST_WORD_SECONDS))
        return vectors[first:end], first
