"""Several grammars that listen together."""

from collections.abc import Sequence
from dataclasses import replace

from engine.decoding.confidence import rounded_down
from engine.decoding.talk.phrases import PHRASES, Role
from engine.decoding.task import Decoder, Guess, Task
from engine.frontend.rows import Rows
from engine.large.large_model import LargeModel
from engine.model.calibration import MIN_CONFIDENCE
from engine.results import Candidate

_SURE = 0.9
_MOST_CHANCE = 0.999
_FRAMES = frozenset(PHRASES[Role.FRAME])


class SeveralTask:
    name = None

    def __init__(self, parts: Sequence[Task]) -> None:
        self.parts, self.grammar = parts, parts[0].grammar
        self.default_min_confidence = max(part.default_min_confidence for part in parts)
        self.sure_confidence = max(part.sure_confidence for part in parts)

    def decoder(self, first_row: int, large: LargeModel | None = None) -> "SeveralDecoder":
        return SeveralDecoder([part.decoder(first_row, large) for part in self.parts])


class SeveralDecoder:
    def __init__(self, decoders: Sequence[Decoder]) -> None:
        self._decoders = decoders

    def feed(self, rows: Rows) -> None:
        for decoder in self._decoders:
            decoder.feed(rows)

    def guess(self) -> Guess:
        return min((decoder.guess() for decoder in self._decoders), key=lambda guess: guess.score)

    def candidates(self, count: int, is_hasty: bool = False) -> list[Candidate]:
        lists = [decoder.candidates(count, is_hasty=True) for decoder in self._decoders]
        if not is_hasty:
            # What one grammar explains wholly, the others need not search for among talk.
            is_sure = [bool(own) and own[0].confidence >= _SURE for own in lists]
            lists = [
                decoder.candidates(count) if sure or not any(is_sure) else own
                for decoder, own, sure in zip(self._decoders, lists, is_sure, strict=True)
            ]
        return _merged([own for own in lists if own])[:count]


def _merged(lists: list[list[Candidate]]) -> list[Candidate]:
    """Each grammar judged the caller by itself, but only one of their answers was given."""
    scales = [1.0] * len(lists)
    for number, (best, *_) in enumerate(lists):
        for other, *_ in lists:
            if (
                other.confidence >= MIN_CONFIDENCE
                and other.value != best.value
                and _wins(other, best)
            ):
                scales[number] *= 1 - other.confidence
    odds: dict[str, tuple[float, Candidate]] = {}
    for own, scale in zip(lists, scales, strict=True):
        nothing = max(1 - scale * sum(candidate.confidence for candidate in own), 1 - _MOST_CHANCE)
        for candidate in own:
            # The same words in two grammars are one answer, which the first of them keeps.
            twin = next(
                (k for k, (_, c) in odds.items() if c.text == candidate.text), candidate.value
            )
            earlier, kept = odds.get(twin, (0.0, candidate))
            odds[twin] = max(earlier, scale * candidate.confidence / nothing), kept
    total = 1 + sum(share for share, _ in odds.values())
    ranked = sorted(odds.values(), key=lambda pair: -pair[0])
    return [
        replace(candidate, confidence=rounded_down(share / total)) for share, candidate in ranked
    ]


def _wins(one: Candidate, other: Candidate) -> bool:
    """Of two answers at different times the later counts, unless it only rounds off the other."""
    if (one.text in _FRAMES) != (other.text in _FRAMES):
        is_apart = (
            one.words[0].start >= other.words[-1].end or one.words[-1].end <= other.words[0].start
        )
        return is_apart and other.text in _FRAMES
    return one.words[0].start >= other.words[-1].end - 0.1
