"""Listening again, to an utterance that has more in it than the answer.

Whatever is not the answer is found and made silence. What is left is then ranked in the usual way,
so that it gets the confidence that it would have had alone, less any doubt about where it lay.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats
from engine.decoding.echo import background_rows, echo_rows
from engine.decoding.plan import Plan
from engine.decoding.ranking import Ranking, in_grammar, rank_rows
from engine.decoding.talk.explained_letters import Explained, explainer_of
from engine.decoding.talk.phrases import Role
from engine.decoding.talk.placement import PAUSE_ROWS, Placement, find_placements, is_taken_back
from engine.decoding.talk.replies import as_an_opening
from engine.decoding.talk.restarts import Restart, find_restarts, replaces
from engine.decoding.talk.trust import REFUSED, chance_of, is_incomplete
from engine.decoding.talk.vocabulary import Said, Transcript
from engine.frontend.rows import Rows
from engine.grammar.grammar import Kind
from engine.model.calibration import MIN_CONFIDENCE

_MOST_RESTARTS = 2
_FEWEST_HESITATION_ROWS = 6
_MOST_LEAD = 90.0


class Verdict(NamedTuple):
    ranking: Ranking | None
    chance: float  # that the caller gave an answer of the grammar, and meant it
    overrules: bool  # whatever the first hearing made of it must not be believed


def hear_carefully(plan: Plan, rows: Rows, count: int) -> Verdict:
    rows = rows.copy()
    echo = echo_rows(rows.frames.loudness, rows.speech)
    plan.model.blank(rows[:echo])
    plan.model.blank(rows[len(rows) - background_rows(rows.frames.loudness, rows.speech) :])
    hearing = _Hearing(plan, rows)
    placements = hearing.placements()
    for restart in find_restarts(plan, hearing.talk)[:_MOST_RESTARTS]:
        if hearing.is_only_digits(restart.marker):
            continue
        if verdict := _after_restart(hearing, restart, placements, count):
            return verdict
    verdict = hearing.verdict(placements, count)
    if opening := as_an_opening(plan, placements):
        verdict = max(
            verdict, hearing.verdict([opening, *placements], count), key=lambda v: v.chance
        )
    return verdict._replace(overrules=verdict.overrules or echo > 0)


def _after_restart(
    hearing: "_Hearing", restart: Restart, placements: list[Placement], count: int
) -> Verdict | None:
    """None if nothing shows that the marker took anything back."""
    plan, marker = hearing.plan, restart.marker
    is_inside = (
        bool(placements) and placements[0].start_row < marker.start_row < placements[0].end_row
    )
    is_spelled = plan.grammar.kind is not Kind.PHRASES
    if not restart.attempt and not (is_inside and is_spelled):
        return None
    if is_inside and not is_spelled and _is_one_breath(placements[0], marker):
        return None
    second = hearing.without(marker.end_row)
    found = second.placements()
    verdict = second.verdict(found, count)
    if verdict.ranking and verdict.chance >= MIN_CONFIDENCE:
        is_clear = replaces(plan, restart, [word.word for word in verdict.ranking.matches[0].words])
        return Verdict(verdict.ranking, verdict.chance * (1 if is_clear else REFUSED), True)
    if is_spelled and restart.attempt and marker.phrase.role is Role.RESTART:
        return verdict._replace(overrules=True)
    return None


def _is_one_breath(placement: Placement, marker: Said) -> bool:
    """Then the marker is the answer misheard, as "sorry" is in "four stars out of five"."""
    pauses = (
        after.start_row - before.end_row
        for before, after in pairwise(placement.words)
        if marker.start_row - PAUSE_ROWS < after.start_row
        and before.end_row < marker.end_row + PAUSE_ROWS
    )
    return not placement.talk_spans and max(pauses, default=0) < PAUSE_ROWS // 2


class _Hearing:
    """Some rows, from which explanations of letters and hesitations have been taken out."""

    def __init__(self, plan: Plan, rows: Rows, settled: list[Explained] | None = None) -> None:
        self.plan, self._rows = plan, rows
        self._transcript = Transcript(self.plan.model, self._rows)
        self._settled = settled or []
        if settled is None and plan.has_letters:
            self._settled = list(
                explainer_of(plan.model).find(self._transcript, "four" in plan.sounds)
            )
            self._blank([(explained.link_row, explained.end_row) for explained in self._settled])
        self.talk = self._transcript.whole
        self._blank([said[1:] for said in self.talk if self._is_hesitation(said)])

    def without(self, first_rows: int) -> "_Hearing":
        rows = self._rows.copy()
        self.plan.model.blank(rows[:first_rows])
        return _Hearing(self.plan, rows, [e for e in self._settled if e.link_row > first_rows])

    def is_only_digits(self, marker: Said) -> bool:
        """Only the word head can tell "oh wait" from "oh eight"."""
        may_be_digits = marker.phrase.text in ("wait", "oh wait") and "eight" in self.plan.sounds
        return may_be_digits and self._transcript.is_whole_word(marker)

    def placements(self) -> list[Placement]:
        distances = self._distances(self._rows, is_levelled=True)
        spans = [(explained.start_row, explained.link_row) for explained in self._settled]
        return find_placements(self.plan, distances, self._transcript, spans)

    def verdict(self, placements: list[Placement], count: int) -> Verdict:
        rows, overrules = self._rows.copy(), bool(self._settled)
        has_long_words = any(self.plan.grammar.long_words & {*p.spoken} for p in placements[:1])
        if (
            placements
            and not overrules
            and is_incomplete(self.plan, placements[0], self._transcript)
        ):
            placements = []  # what it took for talk is more of the answer
        if placements:
            best = placements[0]
            overrules |= is_taken_back(self.plan, best)
            spans = [(0, said.end_row) for said in best.before[-1:]]
            spans += [(said.start_row, len(rows)) for said in best.after[:1]]
            for start, end in (*spans, *(word[1:3] for word in best.garbage)):
                self.plan.model.blank(rows[start:end])
        ranking = rank_rows(self.plan, rows, self._distances(rows, has_long_words), count)
        chance = in_grammar(self.plan, ranking) if ranking else 0.0
        if placements:
            chance = chance_of(self.plan, placements, self._transcript, chance)
        return Verdict(ranking, chance, overrules)

    def _blank(self, spans: list[tuple[int, int]]) -> None:
        for start, end in spans:
            self.plan.model.blank(self._rows[start:end])
        if spans:
            self._transcript = Transcript(self.plan.model, self._rows)

    def _is_hesitation(self, said: Said) -> bool:
        """A word of the grammar is none, and nor is "and" where it may be the letter N."""
        phrase, plan = said.phrase, self.plan
        if (
            phrase.role is not Role.HESITATION
            or said.end_row - said.start_row < _FEWEST_HESITATION_ROWS
        ):
            return False
        if any(sound in plan.word_of_sound for sound in phrase.sounds):
            return False
        is_settled = any(
            e.start_row < said.end_row and said.start_row < e.link_row for e in self._settled
        )
        return not is_settled and not self._transcript.is_whole_word(said)

    def _distances(self, rows: Rows, is_levelled: bool) -> Floats:
        """On its own rows, a letter that a word has settled fits, and all else lags."""
        distances = self.plan.measure(rows, is_levelled)
        for letter, start, end, _, lead in self._settled:
            templates = self.plan.graph.templates.get(letter, ())
            own = [step for template in templates for step in template.steps]
            if own and rows.speech[start:end].any():
                kept = distances[start:end, own]
                distances[start:end] = np.maximum(
                    distances[start:end], min(2 * lead, _MOST_LEAD) / (end - start)
                )
                distances[start:end, own] = kept - kept.min(axis=1, keepdims=True)
        return distances
