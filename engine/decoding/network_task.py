"""A word network made ready to listen."""

import copy

from engine.basics.arrays import Floats
from engine.decoding.judging.verdict import SURE
from engine.decoding.network_decoder import NetworkDecoder
from engine.decoding.plan import Plan
from engine.frontend.rows import Rows
from engine.grammar.grammar import Grammar
from engine.large.large_model import LargeModel
from engine.model.model import Model
from engine.model.templates import TemplateSource
from engine.search.rankers import Ranker


class NetworkTask:
    sure_confidence = SURE

    def __init__(
        self,
        model: Model,
        grammar: Grammar,
        speaker: TemplateSource | None = None,
        ranker: Ranker | None = None,
        name: str | None = None,
    ) -> None:
        """Candidates carry `name`, to show which grammar they are from."""
        self.grammar, self.name = grammar, name
        self.default_min_confidence = model.min_confidence(grammar.kind)
        self._first = Plan(model, grammar, speaker, ranker, grammar.rare_words)
        self.graph = self._first.graph
        # The search among talk needs the model's English and its judge, and is by level building.
        self._careful = None
        if self._first.judge and not ranker:
            self._careful = Plan(model, grammar, speaker) if grammar.rare_words else self._first
        self._plans_with: dict[LargeModel, tuple[Plan, Plan | None]] = {}

    @property
    def parts(self) -> tuple["NetworkTask"]:
        return (self,)

    def named(self, name: str) -> "NetworkTask":
        twin = copy.copy(self)
        twin.name = name
        return twin

    def decoder(self, first_row: int, large: LargeModel | None = None) -> NetworkDecoder:
        first, careful = self._first, self._careful
        if large:
            if large not in self._plans_with:
                again = careful and careful.judged_by(large.judging)
                self._plans_with[large] = first.judged_by(large.judging), again
            first, careful = self._plans_with[large]
        return NetworkDecoder(first, careful, first_row, self.name, large.writer if large else None)

    def distances(self, rows: Rows) -> Floats:
        return self._first.measure(rows)
