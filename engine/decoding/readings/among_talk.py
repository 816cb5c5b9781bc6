"""Readings in which only a part of the turn is the answer.

Each part is cut out and ranked as if nothing else had been said. The numbers here say only where to
look: the judge weighs whatever is found.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats
from engine.decoding.plan import Plan
from engine.decoding.readings.explained_letters import explainer_of, without_zeros_for_o
from engine.decoding.readings.strings import Origin, Reading, read, searched, spoken_words, value_of
from engine.decoding.readings.transcript import Said, Transcript
from engine.frontend.rows import Rows
from engine.frontend.timing import rows_in
from engine.grammar.grammar import GARBAGE
from engine.search.best_strings import Margins
from engine.search.level_building import LOOKING_AHEAD, LevelBuilder, Pruning

_HESITATIONS = frozenset("um uh er hmm and then dash hyphen".split())
_RESTARTS = """
    no nope sorry wait oops mean meant correction scratch mistake wrong again actually rather
""".split()
_STRINGS, _MOST_PLACES, _BEHIND_THE_BEST, _BEHIND_TALK = 16, 2, 18.0, 25.0
_WHEN_WIDE = replace(LOOKING_AHEAD, beam=60.0)  # since any word may begin on any row
_WINDOW_ROWS, _NEARBY_ROWS, _PAUSE_ROWS = rows_in(40), rows_in(6), rows_in(0.6)
_OWN_WORD_COST = 6.0
_FEWEST_ROWS, _SAME_EDGE_ROWS = 6, 4
_FAINTER_BELS, _FAINTER_WORD_BELS, _ROWS_OF_A_BANG = 1.2, 0.5, 6
_LIKE_A_SYMBOL, _MOST_LEAD = 2.5, 90.0


class _Place(NamedTuple):
    score: float  # of the whole turn
    start: int
    end: int
    origin: Origin
    spoken: Sequence[str] = ()
    left_out: Sequence[tuple[int, int]] = ()  # beside the talk


class AmongTalk:
    def __init__(self, plan: Plan, transcript: Transcript) -> None:
        """Explanations of letters and hesitations are taken out, as they lie inside an answer."""
        self._plan, self.transcript = plan, transcript
        self.explained = []
        if plan.has_letters:
            self.explained = explainer_of(plan.model).find(transcript, "four" in plan.sounds)
            self._take_out([(one.link_row, one.end_row) for one in self.explained])
        inner = pairwise(self.transcript.whole[:-1])
        self._take_out([said[2:] for earlier, said in inner if self._is_um(said, earlier)])
        self.is_changed = self.transcript is not transcript

    def readings(self, whole: Reading | None, count: int) -> list[Reading]:
        found: list[Reading] = []
        known = [whole.span] if whole and not self.is_changed else []
        for place in (*self._places(), *_loud_parts(self.transcript.rows, whole)):
            is_levelled = not self._plan.grammar.long_words.isdisjoint(place.spoken)
            talk = self.transcript.around(place.start, place.end)
            is_new = any(talk) or is_levelled or not any(_is_at(place, span) for span in known)
            if is_new and not any(_is_at(place, other.span) for other in found):
                found += filter(None, [self._read(place, *talk, is_levelled, count)])
        return found

    def _places(self) -> Iterator[_Place]:
        rows, talk_cost = self.transcript.rows, self._margins.before[-1]
        distances = self._distances(rows, 0, is_levelled=True)
        starts = range(0, max(len(rows) - _NEARBY_ROWS, 1), _WINDOW_ROWS - _NEARBY_ROWS)
        windows = (self._within(distances, first, first + _WINDOW_ROWS) for first in starts)
        best: list[_Place] = []
        for place in sorted((p for window in windows for p in window), key=lambda p: p.score):
            is_near = not best or place.score < best[0].score + _BEHIND_THE_BEST
            if is_near and not any(_is_at(place, other[1:3]) for other in best):
                best.append(place)
        for row in self._restarts(best[:1]):
            for place in self._within(distances, row, row + 2 * _NEARBY_ROWS)[:1]:
                yield place._replace(origin=Origin.AFTER_A_RESTART)
        yield from best[:_MOST_PLACES]
        for _, start, end, *_ in best[:1]:  # another answer may lie beside it
            for first, last in ((max(start - _NEARBY_ROWS, 0), start), (end, end + _NEARBY_ROWS)):
                beside = self._within(distances, first, last)[:1]
                yield from (place for place in beside if place.score < talk_cost + _BEHIND_TALK)

    def _restarts(self, best: Sequence[_Place]) -> set[int]:
        """The rows after the last word such as "sorry", and after the last word that the best place
        has swallowed though the grammar does not have it."""
        inner = self.transcript.whole[1:-1]
        marked = [said.end_row for said in inner if said.word in _RESTARTS]
        swallowed = [
            said.end_row
            for said in inner
            if said.sound not in self._plan.word_of_sound
            if any(place.start < said.start_row and said.end_row < place.end for place in best)
        ]
        return {*marked[-1:], *swallowed[-1:]}

    @cached_property
    def _margins(self) -> Margins:
        """English has "for" and "to" so often that talk would take them from a number's edges. So
        it pays more for words that sound like the grammar's own."""
        extra = np.zeros(len(self.transcript.rows) + 1)
        for _, sound, start, end in self.transcript.whole:
            if sound in self._plan.word_of_sound:
                extra[start + 1 : end + 1] = _OWN_WORD_COST / (end - start)
        so_far, (before, after) = np.cumsum(extra), self.transcript.margins
        before, after = before + so_far, after + so_far[-1] - so_far
        for one in self.explained:  # it is no talk
            before[one.middle_row :] = after[: one.middle_row] = np.inf
        return Margins(before, after)

    def _within(self, distances: Floats, first: int, last: int) -> list[_Place]:
        """The best strings that lie in these rows, with any talk on either side."""
        if np.count_nonzero(self.transcript.rows.speech[first:last]) < _FEWEST_ROWS:
            return []
        before, after = self._margins
        if before[first] == np.inf:
            return []
        graph, edges = self._plan.graph, slice(first, last + 1)
        margins = Margins(before[edges] - before[first], after[edges])  # a search begins at nought
        search = LevelBuilder(graph, _WHEN_WIDE if graph.openings else Pruning(), margins)
        search.feed(distances[first:last])
        places = []
        for match in search.best(_STRINGS):
            if value_of(self._plan.grammar, match, is_best=False) is not None:
                words = match.answer_words
                start, end = first + words[0].start_row, first + words[-1].end_row
                garbage = [(first + w[1], first + w[2]) for w in match.words if w.word == GARBAGE]
                score, spoken = before[first] + match.score, spoken_words(match)
                places.append(_Place(score, start, end, Origin.AMONG_TALK, spoken, garbage))
        return places

    def _read(
        self, place: _Place, before: list[Said], after: list[Said], is_levelled: bool, count: int
    ) -> Reading | None:
        first, turn = max(place.start - _PAUSE_ROWS, 0), self.transcript.rows
        rows = turn[first : place.end + _PAUSE_ROWS].copy()
        talk = [(0, said.end_row) for said in before[-1:]]
        talk += [(said.start_row, len(turn)) for said in after[:1]]
        if place.origin is Origin.LOUD_PART:
            talk += [(0, place.start), (place.end, len(turn))]
        for start, end in (*talk, *place.left_out):
            self._plan.model.blank(rows[max(start - first, 0) : max(end - first, 0)])
        search = searched(
            self._plan.graph, self._distances(rows, first, is_levelled), LOOKING_AHEAD
        )
        reading = read(self._plan, rows, search, count, place.origin, first)
        return reading and without_zeros_for_o(reading, self.explained)

    def _take_out(self, spans: list[tuple[int, int]]) -> None:
        if spans:
            rows = self.transcript.rows.copy()
            for start, end in spans:
                self._plan.model.blank(rows[start:end])
            self.transcript = Transcript(self._plan.model, rows)

    def _is_um(self, said: Said, earlier: Said) -> bool:
        """A word of the grammar is none, nor is "and" in "hundred and" or where it may be N."""
        return (
            said.word in _HESITATIONS
            and not self._plan.grammar.is_wordy
            and said.end_row - said.start_row >= _FEWEST_ROWS
            and said.sound not in self._plan.word_of_sound
            and f"{earlier.word} {said.word}" not in self._plan.sounds
            and self.transcript.likeness_to_a_symbol(said) <= _LIKE_A_SYMBOL
            and not any(e.start_row < said.end_row and said[2] < e.link_row for e in self.explained)
        )

    def _distances(self, rows: Rows, first_row: int, is_levelled: bool) -> Floats:
        """On its own rows, a letter that a word has settled fits, and all else lags."""
        distances = self._plan.measure(rows, is_levelled)
        for letter, start, end, _, lead, _ in self.explained:
            own = [
                s for template in self._plan.graph.templates.get(letter, ()) for s in template.steps
            ]
            at = slice(max(start - first_row, 0), max(end - first_row, 0))
            if own and rows.speech[at].any():
                kept, lag = distances[at, own], min(2 * lead, _MOST_LEAD) / (end - start)
                distances[at] = np.maximum(distances[at], lag)
                distances[at, own] = kept - kept.min(axis=1, keepdims=True)
        return distances


def _is_at(place: _Place, span: tuple[int, int]) -> bool:
    return max(abs(place.start - span[0]), abs(place.end - span[1])) <= _SAME_EDGE_ROWS


def _loud_parts(rows: Rows, whole: Reading | None) -> Iterator[_Place]:
    """An echo, or talk across the room, is fainter than the caller. Until the caller has spoken the
    network cannot know that, so it hears words in it."""
    if whole and not whole.plan.grammar.is_wordy:
        words = whole.matches[0].words
        peaks = whole.levels.peaks(words)
        least = sorted(peaks)[-1 - len(peaks) // 4] - _FAINTER_WORD_BELS
        if first := next(at for at, peak in enumerate(peaks) if peak > least):
            yield _Place(0.0, words[first - 1].end_row, len(rows), Origin.LOUD_PART)
    levels = rows.frames.loudness * rows.speech
    loud = np.flatnonzero(levels > np.sort(levels)[-_ROWS_OF_A_BANG:][0] / 10**_FAINTER_BELS)
    if len(loud):
        start, end = max(int(loud[0]) - _FEWEST_ROWS, 0), int(loud[-1]) + 2 * _FEWEST_ROWS
        if rows.speech[:start].sum() + rows.speech[end:].sum() >= _FEWEST_ROWS:
            yield _Place(0.0, start, min(end, len(rows)), Origin.LOUD_PART)
