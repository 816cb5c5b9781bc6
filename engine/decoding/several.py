"""Several grammars that listen together."""

from collections.abc import Sequence

from engine.decoding.network_decoder import NetworkDecoder
from engine.decoding.task import Decoder, Guess, Task
from engine.frontend.rows import Rows
from engine.large.large_model import LargeModel
from engine.results import Candidate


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
        self.decoders = decoders

    def feed(self, rows: Rows) -> None:
        for decoder in self.decoders:
            decoder.feed(rows)

    def guess(self) -> Guess:
        return min((decoder.guess() for decoder in self.decoders), key=lambda guess: guess.score)

    def candidates(self, count: int, is_hasty: bool = False, prompt: str = "") -> list[Candidate]:
        first = next(one for one in self.decoders if isinstance(one, NetworkDecoder))
        others = [one for one in self.decoders if one is not first]
        return first.candidates(count, is_hasty, prompt, others)
