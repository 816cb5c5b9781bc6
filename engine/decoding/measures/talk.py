"""What lies around a reading's answer: how it sounds, and the sense of its words."""

import math
from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import groupby
from typing import NamedTuple

import numpy as np

from engine.decoding.readings.among_talk import AmongTalk
from engine.decoding.readings.strings import Origin, Reading
from engine.decoding.readings.transcript import Said, Transcript
from engine.decoding.second_pass.english import surprises_of
from engine.grammar.builtins.boolean import BooleanGrammar
from engine.grammar.builtins.codes import CodeGrammar
from engine.grammar.grammar import NO_ANSWER, Grammar
from engine.grammar.network import START
from engine.model.sense import ANOTHER_ANSWER, CLASS_OF, FIGURE, Context, bundled_sense

# Past its trials a judge would go on counting, so each measure has a ceiling.
_MOST_ROWS, _MOST_PAUSE_ROWS, _MOST_WORDS, _MOST_STEPS = 400, 20, 12, 160
_MOST_SURPRISE, _MOST_BELS, _MOST_LOG_ODDS, _MOST_LEAD = 12.0, 3.0, 8.0, 400.0


class Wording(NamedTuple):
    """The measures that come from the words of a transcript."""

    is_known: float = 0.0
    sense: float = 0.0
    words_before: float = 0.0
    words_after: float = 0.0
    likeness: float = 0.0  # of the answer's sounds to those of the words in its place
    strange_words: float = 0.0  # in its place
    missing_words: float = 0.0  # of the answer, there

    def has_the_answer(self, reading: Reading) -> bool:
        """Or at least a word of it."""
        return round(math.expm1(self.missing_words)) < len(reading.spoken)


class Side(NamedTuple):
    """Of the talk before an answer, or after it."""

    rows: float = 0.0
    pause: float = 1.0
    loudness: float = 0.0  # beside the answer's
    edge_is_symbol: float = 0.0  # how much its nearest word is like a digit or a letter
    edge_is_ours: float = 0.0  # how long that word is, if the grammar has it
    cuts_a_word: float = 0.0  # as "one" does in "someone"
    misfit: float = 0.0  # for each of its rows. Digits that are taken for talk fit it badly
    is_symbols: float = 0.0  # how much all of it is like digits or letters
    rival: float = 0.0  # the lead of another answer that lies there


class Setting(NamedTuple):
    lead: float = 0.0  # over the same turn heard as mere talk
    lag: float = 0.0  # behind the best reading
    gain: float = 0.0  # over a reading that takes all that was said for another answer
    misfit: float = 0.0  # of the whole turn as talk, for each row of speech
    rarity: float = 0.0  # of the answer as English, beyond the choice that the grammar gave
    may_go_on: float = 0.0
    explained_letters: float = 0.0
    is_changed: float = 0.0
    # Of a correction: how many more words it has than the grammar's words before it, and so on.
    surplus: float = 0.0
    repeats: float = 0.0


def lead_of(reading: Reading, transcript: Transcript) -> float:
    (start, end), gaps = reading.span, reading.gap_distances
    outside = gaps[: start - reading.first_row].sum() + gaps[end - reading.first_row :].sum()
    talk = transcript.margins.before[start] + transcript.margins.after[end]
    lead = transcript.cost_before[-1] - (reading.scores[0] - outside + talk)
    return float(np.clip(lead, -_MOST_LEAD, _MOST_LEAD))


def rivals_of(reading: Reading, leads: dict[Reading, float]) -> dict[tuple[int, int], float]:
    """The other answers that lie beside it and fit better than talk would, by their rows."""
    (start, end), slack = reading.span, 4
    return {
        other.span: lead
        for other, lead in sorted(leads.items(), key=lambda pair: pair[1])
        if lead > 0
        and other.values[0] not in (reading.values[0], NO_ANSWER)
        and (other.span[0] >= end - slack or other.span[1] <= start + slack)
    }


def measure_talk(reading: Reading, among: AmongTalk, leads: dict[Reading, float]) -> list[float]:
    transcript, plan, spoken = among.transcript, reading.plan, reading.spoken
    (start, end), rivals = reading.span, rivals_of(reading, leads)
    before, after = transcript.around(start, end)
    sides: list[float] = []
    for talk, edge, is_before in ((before[::-1], start, True), (after, end, False)):
        lead = max((n for span, n in rivals.items() if (span[0] < start) == is_before), default=0)
        sides += _side(reading, transcript, talk, edge)._replace(rival=_squashed(lead))
    known = surprises_of(plan.model)
    surprises = (
        min(known.get(s, _MOST_SURPRISE) for s in plan.sounds.get(w, [()])) for w in spoken
    )
    choice = math.log(plan.graph.network.first_arc[START + 1])
    earlier = [word for said in before if (word := plan.word_of_sound.get(said.sound))]
    repeats = sum(one == other for one, other in zip(earlier, spoken, strict=False))
    wholes = [n for r, n in leads.items() if r.origin is Origin.WHOLE and r.spoken != spoken]
    setting = Setting(
        _squashed(leads[reading]),
        _squashed(max(leads.values()) - leads[reading]),
        _squashed(leads[reading] - max(wholes) if wholes else _MOST_LEAD),
        math.log1p(transcript.cost_before[-1] / (np.count_nonzero(transcript.rows.speech) + 10)),
        math.log1p(min(max(sum(surprises) - choice, 0), 5 * _MOST_SURPRISE)),
        not plan.grammar.is_complete(spoken),
        math.log1p(min(len(among.explained), _MOST_WORDS)),
        among.is_changed,
        float(np.clip(len(spoken) - len(earlier), -3, 1)) if earlier else 1.0,
        repeats / max(len(earlier), 1),
    )
    return [*sides, *setting]


def _side(reading: Reading, transcript: Transcript, talk: list[Said], edge: int) -> Side:
    """`talk` runs outwards from the answer."""
    if not talk:
        return Side()
    nearest, levels = talk[0], transcript.rows.frames.loudness + 1e-12
    loudest = max(levels[said.start_row : said.end_row].max() for said in talk)
    is_ours = nearest.sound in reading.plan.word_of_sound
    rows, is_before = sum(said.end_row - said.start_row for said in talk), nearest.start_row < edge
    cost = (transcript.margins.before if is_before else transcript.margins.after)[edge]
    return Side(
        math.log1p(min(rows, _MOST_ROWS) / 5),
        min(*(abs(row - edge) for row in nearest[2:]), _MOST_PAUSE_ROWS) / _MOST_PAUSE_ROWS,
        float(
            np.clip(np.log10(loudest / levels[slice(*reading.span)].max()), -_MOST_BELS, _MOST_BELS)
        ),
        math.log1p(transcript.likeness_to_a_symbol(nearest)),
        is_ours * min(nearest.end_row - nearest.start_row, _MOST_PAUSE_ROWS) / _MOST_PAUSE_ROWS,
        any(said.start_row + 3 < edge < said.end_row - 3 for said in transcript.whole),
        math.log1p(min(cost / rows, _MOST_SURPRISE)),
        math.log1p(np.mean([transcript.likeness_to_a_symbol(s) for s in talk[:_MOST_WORDS]])),
    )


def measure_wording(
    reading: Reading, words: Sequence[Said], leads: dict[Reading, float], cut: Transcript | None
) -> tuple[Wording, Context]:
    """With `cut`, the talk is what that transcript hears up to the answer's very edges."""
    (start, end), plan, spoken = reading.span, reading.plan, reading.spoken
    inside = [said for said in words if start <= _middle(said) < end]
    before, after = (
        [s for s in words if _middle(s) < start],
        [s for s in words if _middle(s) >= end],
    )
    before, after = cut.around(start, end) if cut else (before, after)
    rivals, ways = rivals_of(reading, leads), [plan.sounds.get(word, [()]) for word in spoken]
    own = {sound for sounds in ways for sound in sounds}, set(" ".join(spoken).split())
    ours_at = [at for at, said in enumerate(inside) if said.sound in own[0] or said.word in own[1]]
    if not cut and len(ours_at) >= len(spoken):  # the search may put an edge a word too far out
        first, last = ours_at[0], ours_at[-1] + 1
        before, inside, after = before + inside[:first], inside[first:last], inside[last:] + after

    def named(talk: list[Said]) -> list[str]:
        runs = groupby(talk, lambda said: any(a <= _middle(said) < b for a, b in rivals))
        return [
            w
            for is_rival, run in runs
            for w in ([ANOTHER_ANSWER] if is_rival else [s.word for s in run])
        ]

    strange = [said.word for said in inside if said.sound not in own[0] and said.word not in own[1]]
    kind = kind_of_answer(plan.grammar, spoken)
    context = Context(
        kind,
        spoken,
        named(_nearby(before[::-1])[::-1]),
        named(_nearby(after)),
        strange,
        is_rough=cut is not None,
    )
    ours = [step for sounds in ways for step in sounds[0]][:_MOST_STEPS]
    theirs = [step for said in inside for step in said.sound][:_MOST_STEPS]
    counts = len(before), len(after), len(strange), max(len(spoken) - len(inside) + len(strange), 0)
    words_before, words_after, *misfits = (math.log1p(min(n, _MOST_WORDS)) for n in counts)
    likeness = SequenceMatcher(None, ours, theirs, autojunk=False).ratio()
    sense = bounded_sense(bundled_sense().log_odds(context))
    return Wording(1.0, sense, words_before, words_after, likeness, *misfits), context


def _nearby(talk: list[Said]) -> list[Said]:
    """Of a long story, only the sentence beside the answer. `talk` runs outwards from that."""
    for at in range(2, _MOST_WORDS if len(talk) > 2 * _MOST_WORDS else 0):
        earlier, later = sorted(talk[at - 1 : at + 1], key=_middle)
        if later.start_row - earlier.end_row >= _MOST_PAUSE_ROWS:
            return talk[:at]
    return talk


def kind_of_answer(grammar: Grammar, spoken: Sequence[str]) -> str:
    if isinstance(grammar, BooleanGrammar):
        return "no" if grammar.value_of(spoken) == "false" else "yes"
    if isinstance(grammar, CodeGrammar) and len(spoken) > 1:
        return "code"
    return "figure" if any(CLASS_OF.get(word) == FIGURE for word in spoken) else "topic"


def bounded_sense(log_odds: float) -> float:
    return min(max(log_odds, -_MOST_LOG_ODDS), _MOST_LOG_ODDS)


def _middle(said: Said) -> float:
    return (said.start_row + said.end_row) / 2


def _squashed(lead: float) -> float:
    return math.asinh(lead / 15)
