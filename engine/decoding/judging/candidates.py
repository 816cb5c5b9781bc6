"""A reading's strings as candidates, with the times and the confidences of their words."""

import math
from functools import cached_property

from engine.decoding.judging.hearing_out import Entry
from engine.frontend.rows import row_seconds
from engine.model.calibration import RIVALS, Calibration
from engine.results import Candidate, Word, rounded_down
from engine.search.graph import WordMatch

_STRETCH_ROWS = 256


class Candidates:
    """Those of one reading, each made only if it is wanted."""

    def __init__(self, entry: Entry, first_row: int) -> None:
        self._entry, self._first_row = entry, first_row + entry.reading.first_row
        self._words: dict[WordMatch, Word] = {}

    def make(self, place: int, confidence: float) -> Candidate:
        """A word is at least as likely to be right as a string that holds it."""
        reading = self._entry.reading
        found, grammar = reading.matches[place].words, reading.plan.grammar
        words = [self._words.get(match) or self._word(match) for match in found]
        spoken, starts, ends, distances = map(list, zip(*found, strict=True))
        return Candidate(
            " ".join(spoken).lower(),
            reading.values[place],
            confidence,
            round(abs(sum(distances)) / (sum(ends) - sum(starts)), 3),
            tuple(
                w if w.confidence >= confidence else Word(w.word, w.start, w.end, confidence)
                for w in words
            ),
            grammar.entries_of(spoken),
            self._entry.name,
            grammar.slots_of(spoken),
        )

    def _word(self, match: WordMatch) -> Word:
        """Its confidence is the share of strings that have it in its place, times its fit."""
        name, start, end, distance = match
        middle, share = (start + end) // 2, 0.0
        for first, last, own in self._votes.get((name, middle // _STRETCH_ROWS), ()):
            if first <= middle < last:
                share += own
        if share:
            fit = math.log1p(max(distance, 0) / (end - start))
            share *= self._calibration.in_grammar((fit, fit, 0, 0, 10 / (end - start)))
        times = row_seconds(self._first_row + start), row_seconds(self._first_row + end)
        word = self._words[match] = Word(name.lower(), *times, rounded_down(share))
        return word

    @cached_property
    def _calibration(self) -> Calibration:
        return self._entry.reading.plan.calibrations[self._entry.sound.kind]

    @cached_property
    def _votes(self) -> dict[tuple[str, int], list[tuple[int, int, float]]]:
        """The rivals' words by name and by stretch of rows, so that long strings stay cheap."""
        reading, shares = self._entry.reading, dict[WordMatch, float]()
        own = self._calibration.shares_of(1.0, reading.scores[:RIVALS])
        for rival, share in zip(reading.matches, own, strict=False):
            for word in rival.words:
                shares[word] = shares.get(word, 0.0) + share
        votes: dict[tuple[str, int], list[tuple[int, int, float]]] = {}
        for (name, start, end, _), share in shares.items():
            for stretch in range(start // _STRETCH_ROWS, end // _STRETCH_ROWS + 1):
                votes.setdefault((name, stretch), []).append((start, end, share))
        return votes
