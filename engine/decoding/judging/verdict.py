"""Ranked answers: one softmax over the readings, in which those of the same value add up."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from engine.decoding.judging.candidates import candidates_of
from engine.decoding.judging.hearing_out import Entry, HearingOut
from engine.decoding.readings.strings import spoken_words
from engine.grammar.grammar import NO_ANSWER
from engine.large.writer import Writer
from engine.results import Candidate, rounded_down

# An answer that is this sure gets no further stage, and nor does one that is this hopeless.
SURE, _SURE_OF_THE_SENSE, _HOPELESS = 0.9, 0.97, 0.03


class _Share(NamedTuple):
    chance: float
    value: str
    text: str
    entry: Entry | None
    candidate: Callable[[], Candidate]


def verdict(
    hearing: HearingOut,
    count: int,
    first_row: int,
    is_hasty: bool,
    writer: Writer | None,
    judged_apart: Sequence[Sequence[Candidate]] = (),
) -> list[Candidate]:
    """`judged_apart` has the answers of a grammar with a judge of its own, as `enrolled` has."""
    ranked = _ranked(hearing, first_row, judged_apart)
    if not is_hasty and hearing.may_have_talk and not (ranked and ranked[0].chance >= SURE):
        hearing.add_talk()
        ranked = _ranked(hearing, first_row, judged_apart)
        chance, entry = (ranked[0].chance, ranked[0].entry) if ranked else (0.0, None)
        has_talk = entry and (entry.contexts[0].before or entry.contexts[0].after)
        if writer and entry and has_talk and _HOPELESS < chance < _SURE_OF_THE_SENSE:
            hearing.add_text(writer, entry)
            ranked = _ranked(hearing, first_row, judged_apart)
    return [_as_sure(share.candidate(), rounded_down(share.chance)) for share in ranked[:count]]


def _ranked(
    hearing: HearingOut, first_row: int, judged_apart: Sequence[Sequence[Candidate]]
) -> list[_Share]:
    totals = [min(sum(one.confidence for one in own), 0.9999) for own in judged_apart]
    log_odds = [*hearing.log_odds(), *(math.log(total / (1 - total) + 1e-9) for total in totals)]
    chances = np.exp(log_odds - np.logaddexp.reduce([0.0, *log_odds])).tolist()
    shares = []
    for entry, chance in zip(hearing.entries, chances, strict=False):
        reading, make = entry.reading, candidates_of(entry, first_row)
        own = reading.plan.calibrations[entry.sound.kind].shares_of(1.0, reading.scores)
        for at, (value, match) in enumerate(zip(reading.values, reading.matches, strict=True)):
            text = " ".join(spoken_words(match)).lower()
            shares.append(_Share(chance * own[at], value, text, entry, partial(make, at)))
    for apart, total, chance in zip(
        judged_apart, totals, chances[len(hearing.entries) :], strict=True
    ):
        for one in apart:
            part = chance * one.confidence / max(total, 1e-9)
            shares.append(_Share(part, one.value, one.text, None, partial(replace, one)))
    return _added_up([share for share in shares if share.value != NO_ANSWER])


def _added_up(shares: list[_Share]) -> list[_Share]:
    """The same words in two grammars are one answer, which the first of them keeps."""
    first_with: dict[str, _Share] = {}
    by_value: dict[str, list[_Share]] = {}
    for share in shares:
        twin = first_with.setdefault(share.text, share)
        is_twin = (twin.entry and twin.entry.name) != (share.entry and share.entry.name)
        kept = twin._replace(chance=share.chance) if is_twin else share
        by_value.setdefault(kept.value, []).append(kept)
    added = (
        max(own, key=lambda share: share.chance)._replace(chance=sum(share.chance for share in own))
        for own in by_value.values()
    )
    return sorted(added, key=lambda share: -share.chance)


def _as_sure(candidate: Candidate, confidence: float) -> Candidate:
    """A word is at least as likely to be right as a string that holds it."""
    words = (
        w if w.confidence >= confidence else replace(w, confidence=confidence)
        for w in candidate.words
    )
    return replace(candidate, confidence=confidence, words=tuple(words))
