"""How far to trust an answer that was found among talk."""

import math
from collections.abc import Sequence
from itertools import pairwise

from engine.decoding.plan import Plan
from engine.decoding.talk.phrases import Role
from engine.decoding.talk.placement import BRIEF_ROWS, PAUSE_ROWS, Placement, is_taken_back
from engine.decoding.talk.replies import has_opposite_reply, opens_the_talk
from engine.decoding.talk.vocabulary import Said, Transcript
from engine.grammar.builtins.boolean import BooleanGrammar
from engine.grammar.builtins.codes import CodeGrammar
from engine.grammar.grammar import GARBAGE, Kind
from engine.grammar.network import START
from engine.grammar.pronunciations.numerals import DIGITS

_TEMPERATURE = 7.0
_NEARLY_AS_GOOD = 12.0
_DELIBERATE_ROWS = 18

# The log odds that an answer was meant, and is not chance words in other talk, begin at this. They
# gain by how unlikely the answer is as English, and lose by each word that was not foreseen.
_PRIOR_LOG_ODDS = 2.0
_CHOICE_IN_A_WORD = 2.0
_OPENING_LOG_ODDS = 2.0
_UNFORESEEN = {Role.COMMON: 0.6, Role.SYMBOL: 0.9, Role.OTHER: 1.3}
_SYMBOLS_THAT_ARE_WORDS = ("i", "u", "b", "c", "r", "y", "oh", "one")
_EACH_FURTHER_PHRASE = 0.45  # with enough of them, any talk can be pieced together
_RUNS_INTO_THE_ANSWER = _CUTS_A_WORD = 2.5
# An answer that was meant fits at least this much better than the same rows do as mere talk.
_USUAL_LEAD, _LEAD_SCALE = 8.0, 5.0
_MOST_LOOKALIKE_LOG_ODDS = 3.0
_FAINTER = 10 ** (-15 / 10)
REFUSED = 0.05


def chance_of(
    plan: Plan, placements: Sequence[Placement], transcript: Transcript, alone: float
) -> float:
    """That the first placement has the whole of an answer, and that it was meant.

    `alone` is the chance that its rows hold an answer, had nothing else been said.
    """
    best = placements[0]
    if is_taken_back(plan, best) or _leaves_answer_words(plan, best, transcript):
        return REFUSED * alone
    if _is_outshouted(best, transcript):
        return REFUSED * alone
    is_menu = plan.grammar.kind is Kind.PHRASES and not isinstance(plan.grammar, BooleanGrammar)
    if is_menu and (
        _has_answer_in_a_frame(plan, best)
        or any(_is_another_answer(plan, best, rival) for rival in placements)
    ):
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
    return (
        not best.overlaps(rival)
        and rival.value != best.value
        and rival.score - best.score < _NEARLY_AS_GOOD
        and not is_taken_back(plan, rival)
    )


def _has_answer_in_a_frame(plan: Plan, placement: Placement) -> bool:
    """A phrase of the grammar may be part of a usual one, as "my order" is of "of my order"."""
    texts = (said.phrase.text.split() for said in (*placement.before, *placement.after))
    parts = (words[at:] for words in texts for at in range(1, len(words) - 1))
    return any(part != placement.spoken and plan.graph.network.accepts(part) for part in parts)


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
    if isinstance(plan.grammar, BooleanGrammar):
        return has_opposite_reply(plan, placement)

    def is_answer_word(said: Said) -> bool:
        is_content = said.phrase.role in (Role.SYMBOL, Role.OTHER)
        is_brief = said.end_row - said.start_row < BRIEF_ROWS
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
        long_enough = BRIEF_ROWS * (0.7 if plan.has_letters else 1)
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
    return bool(plan.graph.network.states_after([*placement.spoken, next_word]))


def _chance_of_being_meant(
    plan: Plan, placement: Placement, transcript: Transcript, alone: float
) -> float:
    before, after = placement.before, placement.after
    if GARBAGE in plan.graph.templates or not (before or after):
        return alone
    is_reply = isinstance(plan.grammar, BooleanGrammar)
    strangers = _strange_neighbours(plan, placement)
    if is_opening := is_reply and not strangers and opens_the_talk(plan, placement, transcript):
        after = after[:1]
    unforeseen = sum(_UNFORESEEN.get(_role_in(plan, said), 0) for said in (*before, *after))
    unforeseen += _EACH_FURTHER_PHRASE * (len(before[1:]) + len(after[1:]))
    lead = float(transcript.cost_before[-1]) - placement.score
    if lead < _USUAL_LEAD:
        unforeseen += (_USUAL_LEAD - lead) / _LEAD_SCALE
        unforeseen += _CUTS_A_WORD * _cuts_a_word(placement, transcript)
    unforeseen += _RUNS_INTO_THE_ANSWER * strangers
    if is_reply and len(placement.neighbours) == 2:
        unforeseen += _RUNS_INTO_THE_ANSWER  # a yes or a no stands apart from a sentence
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
    log_odds += _OPENING_LOG_ODDS * is_opening
    log_odds += sum(max(surprise - _CHOICE_IN_A_WORD, 0) for surprise in surprises[1:])
    return heard / (1 + math.exp(min(-log_odds, 50)))


def _strange_neighbours(plan: Plan, placement: Placement) -> int:
    return sum(_role_in(plan, said) in (Role.OTHER, Role.SYMBOL) for said in placement.neighbours)


def _is_outshouted(placement: Placement, transcript: Transcript) -> bool:
    """Then it is a breath or someone else, since callers stress their answer."""
    own = transcript.loudness[placement.start_row : placement.end_row].max()
    return any(
        own < _FAINTER * transcript.loudness[start:end].max() for start, end in placement.talk_spans
    )


def _role_in(plan: Plan, said: Said) -> Role:
    """Where nothing is being spelled, "I" and "you" are words like any other."""
    is_plain = said.phrase.text in _SYMBOLS_THAT_ARE_WORDS and not plan.has_letters
    is_a_digit = isinstance(plan.grammar, CodeGrammar) and said.phrase.text in DIGITS
    return Role.COMMON if is_plain and not is_a_digit else said.phrase.role


def _cuts_a_word(placement: Placement, transcript: Transcript) -> bool:
    """As "one" does in "someone"."""
    edges = [placement.start_row] * bool(placement.before) + [placement.end_row] * bool(
        placement.after
    )
    words = (said for said in transcript.whole if len(said.phrase.sounds) == 1)
    inside = PAUSE_ROWS // 2
    return any(w.start_row + inside < edge < w.end_row - inside for w in words for edge in edges)
