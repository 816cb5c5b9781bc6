"""A reading's strings as candidates, with the times and the confidences of their words."""

import math
from collections.abc import Callable, Sequence
from functools import cache

from engine.decoding.judging.hearing_out import Entry
from engine.decoding.readings.strings import spoken_words
from engine.frontend.rows import row_seconds
from engine.model.calibration import RIVALS, Calibration
from engine.results import Candidate, Word, rounded_down
from engine.search.graph import Match, WordMatch

_STRETCH_ROWS = 256


def candidates_of(entry: Entry, first_row: int) -> Callable[[int], Candidate]:
    """By their place in the reading. They have yet to be given their own confidence."""
    reading, grammar = entry.reading, entry.reading.plan.grammar

    def seconds(row: int) -> float:
        return row_seconds(first_row + reading.first_row + row)

    @cache
    def words() -> dict[WordMatch, Word]:
        found = _word_confidences(reading.plan.calibrations[entry.sound.kind], reading.matches)
        return {
            match: Word(
                match.word.lower(),
                seconds(match.start_row),
                seconds(match.end_row),
                rounded_down(sure),
            )
            for match, sure in found.items()
        }

    def candidate(place: int) -> Candidate:
        match = reading.matches[place]
        spoken, rows = spoken_words(match), sum(w.end_row - w.start_row for w in match.words)
        return Candidate(
            " ".join(spoken).lower(),
            reading.values[place],
            0.0,
            round(abs(sum(word.distance for word in match.words)) / rows, 3),
            tuple(map(words().__getitem__, match.words)),
            grammar.entries_of(spoken),
            entry.name,
            grammar.slots_of(spoken),
        )

    return candidate


def _word_confidences(calibration: Calibration, matches: Sequence[Match]) -> dict[WordMatch, float]:
    """For every word of these strings: the share of strings that have it in its place, times
    how well it fits."""
    votes: dict[WordMatch, float] = {}
    total = 0.0
    for rival in matches[:RIVALS]:
        odds = math.exp((matches[0].score - rival.score) / calibration.temperature)
        total += odds
        for word in rival.words:
            votes[word] = votes.get(word, 0.0) + odds
    # The rivals' words by name and by stretch of rows, so that long strings stay cheap.
    nearby: dict[tuple[str, int], list[tuple[int, int, float]]] = {}
    for (name, start, end, _), odds in votes.items():
        for stretch in range(start // _STRETCH_ROWS, end // _STRETCH_ROWS + 1):
            nearby.setdefault((name, stretch), []).append((start, end, odds))
    confidences = {}
    for word in {word for match in matches for word in match.words}:
        name, start, end, distance = word
        middle, agreeing = (start + end) // 2, 0.0
        for other_start, other_end, odds in nearby.get((name, middle // _STRETCH_ROWS), ()):
            if other_start <= middle < other_end:
                agreeing += odds
        own = math.log1p(max(distance, 0) / (end - start))
        fit = own, own, 0, 0, 10 / (end - start)
        confidences[word] = agreeing and agreeing / total * calibration.in_grammar(fit)
    return confidences
