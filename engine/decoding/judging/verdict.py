"""Ranked answers: one softmax over the readings, in which those of the same value add up."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from engine.decoding.judging.candidates import Candidates
from engine.decoding.judging.hearing_out import Entry, HearingOut
from engine.grammar.grammar import NO_ANSWER
from engine.large.writer import Writer
from engine.results import Candidate, rounded_down

# These say when to stop. The phones of one word are always checked, since so much can pass for it.
_PLAIN, SURE, _HOPELESS = 0.95, 0.9, 0.03


class _Share(NamedTuple):
    chance: float
    value: str
    text: str
    entry: Entry | None
    candidate: Callable[[float], Candidate]  # from its confidence


def verdict(
    hearing: HearingOut,
    count: int,
    first_row: int,
    is_hasty: bool,
    writer: Writer | None,
    judged_apart: Sequence[Sequence[Candidate]] = (),
) -> list[Candidate]:
    """`judged_apart` has the answers of a grammar with a judge of its own, as `enrolled` has."""
    rank = partial(_ranked, hearing, first_row, judged_apart)
    ranked = rank()
    if _chance_of_an_answer(ranked) < _PLAIN or " " not in ranked[0].text:
        hearing.add_phones()
        ranked = rank()
    has_leftovers = hearing.may_have_talk and any(
        one.entry and one.entry.has_leftovers for one in ranked[:1]
    )
    if is_hasty and has_leftovers:
        return []
    is_doubtful = has_leftovers or (not is_hasty and _chance_of_an_answer(ranked) < SURE)
    if hearing.may_have_talk and (is_doubtful or hearing.may_hide_an_explanation):
        hearing.add_talk()
        ranked = rank()
        chance, entry = (ranked[0].chance, ranked[0].entry) if ranked else (0.0, None)
        if writer and entry and _HOPELESS < chance < _PLAIN and hearing.has_talk_near(entry):
            hearing.add_text(writer, entry)
            ranked = rank()
    return [share.candidate(rounded_down(share.chance)) for share in ranked[:count]]


def _chance_of_an_answer(ranked: Sequence[_Share]) -> float:
    """Of the likeliest reading. No later stage would settle a doubt between its own values."""
    return sum(share.chance for share in ranked if share.entry is ranked[0].entry)


def _ranked(
    hearing: HearingOut, first_row: int, judged_apart: Sequence[Sequence[Candidate]]
) -> list[_Share]:
    totals = [min(sum(one.confidence for one in own), 0.9999) for own in judged_apart]
    log_odds = [
        *hearing.log_odds().tolist(),
        *(math.log(total / (1 - total) + 1e-9) for total in totals),
    ]
    top = max([0.0, *log_odds])
    odds = [math.exp(one - top) for one in log_odds]
    chances = [one / (math.exp(-top) + sum(odds)) for one in odds]
    shares = []
    for entry, chance in zip(hearing.entries, chances, strict=False):
        reading, make = entry.reading, Candidates(entry, first_row).make
        own = reading.plan.calibrations[entry.sound.kind].shares_of(1.0, reading.scores)
        for at, (value, match) in enumerate(zip(reading.values, reading.matches, strict=True)):
            text = " ".join([word.word for word in match.words]).lower()
            shares.append(_Share(chance * own[at], value, text, entry, partial(make, at)))
    for apart, total, chance in zip(
        judged_apart, totals, chances[len(hearing.entries) :], strict=True
    ):
        for one in apart:
            part = chance * one.confidence / max(total, 1e-9)
            shares.append(_Share(part, one.value, one.text, None, partial(_with_confidence, one)))
    shares = [share for share in shares if share.value != NO_ANSWER]
    return sorted(_added_up(shares) if log_odds[1:] else shares, key=lambda share: -share.chance)


def _added_up(shares: list[_Share]) -> list[_Share]:
    """The same words in two grammars are one answer, which the first of them keeps."""
    first_with: dict[str, _Share] = {}
    by_value: dict[str, list[_Share]] = {}
    for share in shares:
        twin = first_with.setdefault(share.text, share)
        is_twin = (twin.entry and twin.entry.name) != (share.entry and share.entry.name)
        kept = twin._replace(chance=share.chance) if is_twin else share
        by_value.setdefault(kept.value, []).append(kept)
    return [
        max(own, key=lambda share: share.chance)._replace(chance=sum(share.chance for share in own))
        for own in by_value.values()
    ]


def _with_confidence(candidate: Candidate, confidence: float) -> Candidate:
    words = (replace(w, confidence=max(w.confidence, confidence)) for w in candidate.words)
    return replace(candidate, confidence=confidence, words=tuple(words))
