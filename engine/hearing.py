"""One utterance, heard quickly and, where that leaves a doubt, again with the large model."""

from typing import NamedTuple

from engine.basics.arrays import Floats
from engine.basics.slow_work import Work
from engine.decoding.task import Task
from engine.frontend.rows import Rows
from engine.large.held_notes import is_a_held_note
from engine.large.large_model import LargeModel
from engine.large.pieces import Piece
from engine.model.heard_rows import HeardRows
from engine.results import Candidate, GivenEffort


class Care(NamedTuple):
    """Which answers the large model hears."""

    large: LargeModel
    is_always: bool


class Hearing:
    def __init__(
        self, task: Task, first_row: int, care: Care | None, keeper: LargeModel | None = None
    ) -> None:
        """It keeps the rows for a `keeper`, which is to write them down, even without `care`."""
        self._task, self._first_row, self._care = task, first_row, care
        self.decoder = task.decoder(first_row)
        large = care.large if care else keeper
        self.heard = HeardRows(large.model, keeps_samples=True) if large else None
        self._known: dict[Piece, Floats] = {}

    def feed(self, rows: Rows) -> None:
        self.decoder.feed(rows)
        if self.heard:
            self.heard.add(rows)

    def candidates(
        self, count: int, min_confidence: float, prompt: str = ""
    ) -> Work[tuple[list[Candidate], GivenEffort]]:
        """Where the large model will look among the talk, the network need not."""
        care = self._care
        if not (care and care.is_always):
            quick = self.decoder.candidates(count, care is not None, prompt)
            if not care or (quick and self._is_sure(quick[0], min_confidence)):
                return quick, "quick"
        assert self.heard is not None
        yield
        if is_a_held_note(rows := self.heard.joined()):
            return self.decoder.candidates(count, prompt=prompt), "quick"
        decoder = self._task.decoder(self._first_row, care.large)
        decoder.feed(care.large.mixed(rows, self._known))
        return decoder.candidates(count, prompt=prompt), "careful"

    def _is_sure(self, first: Candidate, min_confidence: float) -> bool:
        needed = (part.sure_confidence for part in self._task.parts if part.name == first.grammar)
        return first.confidence >= max(min_confidence, *needed)
