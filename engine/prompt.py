"""A prompt: one question to a caller, with its grammar compiled and its options checked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.basics.arrays import Floats
from engine.basics.courtesy import give_way
from engine.basics.slow_work import Work, finished
from engine.decoding.task import Task
from engine.frontend.rows import blocks
from engine.frontend.timing import SAMPLE_RATE_HZ
from engine.hearing import Care, Hearing
from engine.large.large_model import LargeModel
from engine.listening.keypad import Key, KeyRules, asks_for_terminator, keyed_result
from engine.listening.listener import ONSET_WINDOW_ROWS, Listener, speech_onset
from engine.model.model import Model
from engine.options import Options
from engine.results import Candidate, Result, Status, Word
from engine.search.rankers import DEFAULT_SEARCH

_CHANNEL_NEEDED = (
    "the channels give different answers, so `channel` is needed: set it to the caller's, from 0"
)


@dataclass(frozen=True, eq=False)
class Prompt:
    model: Model
    task: Task
    options: Options
    care: Care | None = None
    transcriber: LargeModel | None = None  # for the option `transcript`
    # What a telephone protocol may ask of a live call.
    own_key_rules: KeyRules | None = None
    hears_speech: bool = True
    barges_in: bool = False  # a turn is announced once it is loud and voiced, `playing` or not

    @cached_property
    def key_rules(self) -> KeyRules:
        return self.own_key_rules or KeyRules(self.task.parts)

    @property
    def min_confidence(self) -> float:
        given = self.options.min_confidence
        return self.task.default_min_confidence if given is None else given

    @cached_property
    def may_be_slow(self) -> bool:
        """Whether an answer can take long: a script may, and so may the papers' other searches."""
        parts = *self.task.parts, *self.key_rules.grammars
        has_scripts = any(part.grammar.has_scripts for part in parts)
        return has_scripts or self.options.search != DEFAULT_SEARCH

    def recognize(self, samples: Floats) -> Result:
        """One answer for a whole recording at 8 kHz: no pause cuts it."""
        listener, hearing = Listener(self.model), self.hearing(0)
        keys: list[Key] = []
        recent, heard = np.zeros(0, np.bool_), False
        for block, is_last in blocks(samples):
            give_way()
            rows, pressed = listener.feed(block, is_last)
            keys += pressed
            hearing.feed(rows)
            if not heard:
                recent = np.concatenate((recent[-ONSET_WINDOW_ROWS:], rows.speech))
                heard = speech_onset(recent) >= 0
        duration = round(len(samples) / SAMPLE_RATE_HZ, 3)
        ends_in_doubt = listener.may_have_lost_a_key
        rules = self.key_rules
        while (
            keys and keys[-1].key == rules.terminator and not asks_for_terminator(rules, keys[:-1])
        ):
            ends_in_doubt = bool(keys.pop().doubt)
        if keys:
            return keyed_result(rules, keys, duration, "end_of_audio", ends_in_doubt)
        if not heard:
            return Result("no_input", duration, ())
        result = finished(self.result(hearing, duration, "end_of_audio"))
        return finished(self.with_transcript(result, hearing))

    def recognize_sides(self, sides: Sequence[Floats]) -> Result:
        """The answer of a recording whose channels differ, as an agent's and a caller's do."""
        results = sorted(map(self.recognize, sides), key=_standing, reverse=True)
        best = results[0]
        if len({r.candidates[0].value for r in results if r.status == "match"}) <= 1:
            return best
        return replace(best, status="no_match", candidates=(), message=_CHANNEL_NEEDED)

    def hearing(self, first_row: int) -> Hearing:
        return Hearing(self.task, first_row, self.care, self.transcriber)

    def result(self, hearing: Hearing, duration: float, reason: str) -> Work[Result]:
        count, echoed = self.options.n_best, self.options.prompt or ""
        found, effort = yield from hearing.candidates(count, self.min_confidence, echoed)
        candidates = tuple(_within(candidate, duration) for candidate in found)
        sure = bool(candidates) and candidates[0].confidence >= self.min_confidence
        status: Status = "match" if sure else "no_match"
        return Result(status, duration, candidates, reason, effort=effort)

    def with_transcript(self, result: Result, hearing: Hearing) -> Work[Result]:
        if not (self.transcriber and self.transcriber.writer and hearing.heard):
            return result
        yield
        return replace(result, transcript=self.transcriber.writer.text_of(hearing.heard.joined()))


def _standing(result: Result) -> tuple[bool, bool, float]:
    confidence = result.candidates[0].confidence if result.candidates else 0.0
    return result.status == "match", result.status == "no_match", confidence


def _within(candidate: Candidate, duration: float) -> Candidate:
    """A word that was cut off may reach into the silence that is added after the audio."""
    if candidate.words[-1].end <= duration:
        return candidate
    words = (
        w if w.end <= duration else Word(w.word, min(w.start, duration), duration, w.confidence)
        for w in candidate.words
    )
    return replace(candidate, words=tuple(words))
