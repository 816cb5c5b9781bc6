"""Where in an utterance the answer lies, and whether the talk around it takes it back."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Floats
from engine.decoding.plan import Plan
from engine.decoding.second_searches import value_of
from engine.decoding.talk.phrases import Role
from engine.decoding.talk.vocabulary import Said, Transcript
from engine.grammar.builtins.boolean import FALSE, BooleanGrammar
from engine.grammar.builtins.codes import CodeGrammar
from engine.grammar.grammar import GARBAGE, NO_ANSWER, Kind
from engine.model.metrics.metric import GAP
from engine.search.best_strings import Margins
from engine.search.graph import Match, WordMatch
from engine.search.level_building import LOOKING_AHEAD, LevelBuilder, Pruning

_STRINGS = 16
_WHEN_WIDE = replace(LOOKING_AHEAD, beam=60.0)  # since any word may begin on any row
_FIRST_TALK_COST = 4.0
_OUTVOTED_COST = 25.0
_BREAKING_OFF_COST = 20.0
PAUSE_ROWS = 7
# A digit or a letter is given its time, as "to", "for" and "a" are not.
BRIEF_ROWS, _BRIEF_COST = 10, 5.0


class Placement(NamedTuple):
    words: list[WordMatch]  # without asides
    value: str
    before: list[Said]
    after: list[Said]
    garbage: list[WordMatch]
    score: float

    @property
    def start_row(self) -> int:
        return self.words[0].start_row

    @property
    def end_row(self) -> int:
        return self.words[-1].end_row

    @property
    def spoken(self) -> list[str]:
        return [word.word for word in self.words]

    def overlaps(self, other: "Placement") -> bool:
        shared_rows = min(self.end_row, other.end_row) - max(self.start_row, other.start_row)
        return shared_rows >= PAUSE_ROWS // 2

    @property
    def neighbours(self) -> list[Said]:
        """The talk that no pause parts from the answer."""
        before = [s for s in self.before[-1:] if self.start_row - s.end_row < PAUSE_ROWS]
        return before + [s for s in self.after[:1] if s.start_row - self.end_row < PAUSE_ROWS]

    @property
    def talk_spans(self) -> list[tuple[int, int]]:
        talk = [(part.start_row, part.end_row) for part in (*self.before, *self.after)]
        return talk + [(part.start_row, part.end_row) for part in self.garbage]


def find_placements(
    plan: Plan, distances: Floats, transcript: Transcript, held: Sequence[tuple[int, int]]
) -> list[Placement]:
    """The best strings of the grammar with any talk on either side, best first.

    `held` has stretches of rows that are known to be part of the answer.
    """
    gaps = np.concatenate(([0.0], np.cumsum(distances[:, GAP], dtype=np.float64)))
    margins = Margins(
        np.minimum(transcript.cost_before + _FIRST_TALK_COST, gaps),
        np.minimum(transcript.cost_after + _FIRST_TALK_COST, gaps[-1] - gaps),
    )
    for start, end in held:
        margins.before[(start + end) // 2 :] = margins.after[: (start + end) // 2] = np.inf
    search = LevelBuilder(plan.graph, _WHEN_WIDE if plan.graph.openings else Pruning(), margins)
    search.feed(distances)
    found = (_placed(plan, match, transcript, gaps) for match in search.best(_STRINGS))
    placements = sorted(filter(None, found), key=lambda placement: placement.score)
    return placements if isinstance(plan.grammar, BooleanGrammar) else _answers_first(placements)


def _answers_first(placements: list[Placement]) -> list[Placement]:
    """What is no answer, as in "one second, it's four", is only talk if one lies beside it."""
    answers = [placement for placement in placements if placement.value != NO_ANSWER]
    others = [placement for placement in placements if placement.value == NO_ANSWER]
    if not answers or not others or answers[0].overlaps(others[0]):
        return placements
    return [p for p in placements if not p.overlaps(others[0]) or p.overlaps(answers[0])]


def _placed(plan: Plan, match: Match, transcript: Transcript, gaps: Doubles) -> Placement | None:
    words = match.answer_words
    if (value := value_of(plan.grammar, match, is_best=False)) is None:
        return None
    start, end = words[0].start_row, words[-1].end_row
    # Between the talk and the answer there may be a gap.
    talk_end = int((transcript.cost_before[: start + 1] - gaps[: start + 1]).argmin())
    talk_start = end + int((transcript.cost_after[end:] + gaps[end:]).argmin())
    has_before = transcript.cost_before[talk_end] + _FIRST_TALK_COST < gaps[talk_end]
    has_after = transcript.cost_after[talk_start] + _FIRST_TALK_COST < gaps[-1] - gaps[talk_start]
    before = transcript.before(talk_end) if has_before else []
    after = list(transcript.after(talk_start)) if has_after else []
    score = match.score
    if isinstance(plan.grammar, CodeGrammar) or plan.grammar.kind is Kind.DIRECTORY:
        for word in [words[0]] * bool(before) + [words[-1]] * bool(after):
            score += _BRIEF_COST * max(BRIEF_ROWS - (word.end_row - word.start_row), 0)
    garbage = [
        word for word in match.words if word.word == GARBAGE and start < word.start_row < end
    ]
    placement = Placement(words, value, before, after, garbage, score)
    if _breaks_off(plan, placement):
        return placement._replace(score=score + _BREAKING_OFF_COST)
    # In "no, you got it wrong", the answer is the part that the rest agrees with.
    is_outvoted = isinstance(plan.grammar, BooleanGrammar) and is_taken_back(plan, placement)
    return placement._replace(score=score + _OUTVOTED_COST) if is_outvoted else placement


def _breaks_off(plan: Plan, placement: Placement) -> bool:
    """Whether a phrase that could go on runs into odd talk, which is likelier to be more of it."""
    grammar, network, after = plan.grammar, plan.graph.network, placement.after
    return (
        grammar.kind is Kind.PHRASES
        and any(said.phrase.role not in (Role.FRAME, Role.HESITATION) for said in after)
        and after[0].start_row - placement.end_row < 2 * PAUSE_ROWS
        and not isinstance(grammar, BooleanGrammar)
        and any(map(network.can_go_on, network.states_after(placement.spoken)))
    )


def is_taken_back(plan: Plan, placement: Placement) -> bool:
    """By a denial before it or after it, or by a fresh start that came to nothing."""
    before, after = placement.before, placement.after
    if isinstance(plan.grammar, BooleanGrammar):
        roles = {said.phrase.role for said in (*before, *after)}
        against = {Role.DENIAL, Role.NEGATION, Role.RESTART} if placement.value != FALSE else set()
        return bool(roles & {Role.DOUBT, *against}) and placement.value != NO_ANSWER
    if any(said.phrase.role in (Role.DENIAL, Role.RESTART) for said in after):
        return True
    is_denied = False
    for said, next_row in zip(
        before, [*(s.start_row for s in before[1:]), placement.start_row], strict=False
    ):
        role, has_pause = said.phrase.role, next_row - said.end_row >= PAUSE_ROWS
        if role is Role.DENIAL:
            is_denied = True
        elif said.phrase.text in ("but", "so", "instead") or (has_pause and role is Role.OTHER):
            is_denied = False  # a new clause
        elif said.phrase.text == "no" and next_row == placement.start_row and not has_pause:
            is_first = said is before[0] or before[-2].phrase.role is not Role.SYMBOL
            is_denied = is_first and plan.grammar.kind is Kind.PHRASES  # "no sugar"
    return is_denied
