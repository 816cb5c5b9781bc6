"""Where in an utterance the answer lies, and whether the talk around it lets it stand."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Floats
from engine.decoding.plan import Plan
from engine.decoding.second_searches import value_of
from engine.decoding.talk.phrases import Role
from engine.decoding.talk.vocabulary import Said, Transcript
from engine.grammar.builtins.boolean import FALSE, BooleanGrammar
from engine.grammar.builtins.codes import CodeGrammar
from engine.grammar.grammar import ASIDES, GARBAGE, NO_ANSWER, Kind
from engine.grammar.network import START
from engine.model.metrics.metric import GAP
from engine.search.best_strings import Margins
from engine.search.graph import Match, WordMatch
from engine.search.level_building import LevelBuilder, Pruning

_STRINGS = 16
_TEMPERATURE = 7.0
_FIRST_TALK_COST = 4.0
_OUTVOTED_COST, _NEARLY_AS_GOOD = 25.0, 12.0
PAUSE_ROWS = 7
# A digit or a letter is given its time, as "to", "for" and "a" are not.
_BRIEF_ROWS, _BRIEF_COST = 10, 5.0
_DELIBERATE_ROWS = 18

# The log odds that an answer was meant, and is not chance words in other talk, begin at this. They
# gain by how unlikely the answer is as English, and lose by each word that was not foreseen.
_PRIOR_LOG_ODDS = 2.0
_CHOICE_IN_A_WORD = 2.0
# Whoever begins with one of these has answered, whatever they go on to say.
_OPENERS, _OPENING_LOG_ODDS = ("yes", "yeah", "yep", "yup", "no", "nope"), 2.0
_UNFORESEEN = {Role.COMMON: 0.6, Role.SYMBOL: 0.9, Role.OTHER: 1.3}
_EACH_FURTHER_PHRASE = 0.45  # with enough of them, any talk can be pieced together
_RUNS_INTO_THE_ANSWER = _CUTS_A_WORD = 2.5
# An answer that was meant fits at least this much better than the same rows do as mere talk.
_USUAL_LEAD, _LEAD_SCALE = 8.0, 5.0
_MOST_LOOKALIKE_LOG_ODDS = 3.0
REFUSED = 0.05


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
    search = LevelBuilder(plan.graph, Pruning(), margins)
    search.feed(distances)
    found = (_placed(plan, match, transcript, gaps) for match in search.best(_STRINGS))
    return sorted(filter(None, found), key=lambda placement: placement.score)


def _placed(plan: Plan, match: Match, transcript: Transcript, gaps: Doubles) -> Placement | None:
    words = [word for word in match.words if word.word not in ASIDES]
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
            score += _BRIEF_COST * max(_BRIEF_ROWS - (word.end_row - word.start_row), 0)
    garbage = [
        word for word in match.words if word.word == GARBAGE and start < word.start_row < end
    ]
    placement = Placement(words, value, before, after, garbage, score)
    # In "no, you got it wrong", the answer is the part that the rest agrees with.
    is_outvoted = isinstance(plan.grammar, BooleanGrammar) and is_taken_back(plan, placement)
    return placement._replace(score=score + _OUTVOTED_COST) if is_outvoted else placement


def chance_of(
    plan: Plan, placements: Sequence[Placement], transcript: Transcript, alone: float
) -> float:
    """That the first placement has the whole of an answer, and that it was meant.

    `alone` is the chance that its rows hold an answer, had nothing else been said.
    """
    best = placements[0]
    if is_taken_back(plan, best) or _leaves_answer_words(plan, best, transcript):
        return REFUSED * alone
    if any(_is_another_answer(plan, best, rival) for rival in placements):
        return REFUSED * alone
    # Strings that differ only within these rows are weighed later, as if they had been said alone.
    agreeing, odds_of = 0.0, dict[str, float]()
    for rival in placements:
        if rival.value not in odds_of and (
            rival is best or not _leaves_answer_words(plan, rival, transcript)
        ):
            odds_of[rival.value] = math.exp((best.score - rival.score) / _TEMPERATURE)
            moved = abs(rival.start_row - best.start_row), abs(rival.end_row - best.end_row)
            agreeing += odds_of[rival.value] * (max(moved) < PAUSE_ROWS - 2)
    return agreeing / sum(odds_of.values()) * _chance_of_being_meant(plan, best, transcript, alone)


def _is_another_answer(plan: Plan, best: Placement, rival: Placement) -> bool:
    """Two phrases of a menu in one breath, as in "sales or billing"."""
    shared_rows = min(best.end_row, rival.end_row) - max(best.start_row, rival.start_row)
    return (
        plan.grammar.kind is Kind.PHRASES
        and not isinstance(plan.grammar, BooleanGrammar)
        and shared_rows < PAUSE_ROWS // 2
        and rival.value != best.value
        and rival.score - best.score < _NEARLY_AS_GOOD
        and not is_taken_back(plan, rival)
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


def is_incomplete(plan: Plan, placement: Placement, transcript: Transcript) -> bool:
    """Whether a code goes on in what was taken for talk."""
    return (
        isinstance(plan.grammar, CodeGrammar)
        and plan.grammar.form.is_open
        and not is_taken_back(plan, placement)
        and _leaves_answer_words(plan, placement, transcript)
    )


def _leaves_answer_words(plan: Plan, placement: Placement, transcript: Transcript) -> bool:
    """Whether the talk has what sounds like more of the answer, as a fifth digit of four does."""
    before, after = placement.before, placement.after

    def is_answer_word(said: Said) -> bool:
        is_content = said.phrase.role in (Role.SYMBOL, Role.OTHER)
        is_brief = said.end_row - said.start_row < _BRIEF_ROWS
        return is_content and not is_brief and said.phrase.sounds[0] in plan.word_of_sound

    runs = (
        is_answer_word(a) and is_answer_word(b)
        for side in (before, after)
        for a, b in pairwise(side)
    )
    if any(runs) or any(map(is_answer_word, before[-1:] + after[:1])):
        return True
    if isinstance(plan.grammar, CodeGrammar) or plan.has_letters:
        near = (*before[-2:], *after[:2])
        if any(is_answer_word(s) and s.end_row - s.start_row >= _DELIBERATE_ROWS for s in near):
            return True
        edges = (
            s
            for s in before[-1:] + after[:1]
            if s.phrase.role in (Role.COMMON, Role.OTHER, Role.SYMBOL)
        )
        long_enough = _BRIEF_ROWS * (0.7 if plan.has_letters else 1)
        if any(
            s.end_row - s.start_row >= long_enough and transcript.is_whole_word(s) for s in edges
        ):
            return True
        return any(said.phrase.role is Role.EXPLANATION for said in (*before, *after))
    if (
        not after
        or after[0].phrase.role is not Role.COMMON
        or plan.grammar.kind is not Kind.PHRASES
    ):
        return False
    next_word = plan.word_of_sound.get(after[0].phrase.sounds[0], "")
    goes_on = bool(plan.graph.network.states_after([*placement.spoken, next_word]))
    return goes_on and not isinstance(plan.grammar, BooleanGrammar)


def _chance_of_being_meant(
    plan: Plan, placement: Placement, transcript: Transcript, alone: float
) -> float:
    before, after = placement.before, placement.after
    if GARBAGE in plan.graph.templates or not (before or after):
        return alone
    unforeseen = sum(_UNFORESEEN.get(said.phrase.role, 0) for said in (*before, *after))
    unforeseen += _EACH_FURTHER_PHRASE * (len(before[1:]) + len(after[1:]))
    lead = float(transcript.cost_before[-1]) - placement.score
    if lead < _USUAL_LEAD:
        unforeseen += (_USUAL_LEAD - lead) / _LEAD_SCALE
        unforeseen += _CUTS_A_WORD * _cuts_a_word(placement, transcript)
    edges = [(said, placement.start_row - said.end_row) for said in before[-1:]]
    edges += [(said, said.start_row - placement.end_row) for said in after[:1]]
    for said, rows in edges:
        if rows < PAUSE_ROWS and said.phrase.role in (Role.OTHER, Role.SYMBOL):
            unforeseen += _RUNS_INTO_THE_ANSWER
    # The more there is to pick from, the likelier it is that some part only sounds like an answer.
    lookalikes = math.exp(
        min(unforeseen, _MOST_LOOKALIKE_LOG_ODDS) / max(len(placement.words) - 2, 1)
    )
    heard = alone / (alone + (1 - alone) * lookalikes)
    surprises = [
        min(map(transcript.vocabulary.surprise_of, plan.sounds.get(word, [()])))
        for word in placement.spoken
    ]
    first_choice = math.log(plan.graph.network.first_arc[START + 1])
    log_odds = _PRIOR_LOG_ODDS + max(surprises[0] - first_choice, 0) - unforeseen
    if isinstance(plan.grammar, BooleanGrammar) and not before and placement.spoken[0] in _OPENERS:
        log_odds += _OPENING_LOG_ODDS
    log_odds += sum(max(surprise - _CHOICE_IN_A_WORD, 0) for surprise in surprises[1:])
    return heard / (1 + math.exp(min(-log_odds, 50)))


def _cuts_a_word(placement: Placement, transcript: Transcript) -> bool:
    """As "one" does in "someone"."""
    edges = [placement.start_row] * bool(placement.before) + [placement.end_row] * bool(
        placement.after
    )
    words = (said for said in transcript.whole if len(said.phrase.sounds) == 1)
    inside = PAUSE_ROWS // 2
    return any(w.start_row + inside < edge < w.end_row - inside for w in words for edge in edges)
