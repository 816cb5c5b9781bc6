"""A word network made ready to listen."""

from engine.basics.arrays import Floats
from engine.decoding.network_decoder import NetworkDecoder
from engine.decoding.plan import Plan, Ranker
from engine.frontend.rows import Rows
from engine.grammar.grammar import Grammar
from engine.model.model import Model
from engine.model.templates import TemplateSource


class NetworkTask:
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
        # A second hearing needs the model's English, and is by level building.
        self._careful = None
        if model.word_counts and not ranker:
            self._careful = Plan(model, grammar, speaker) if grammar.rare_words else self._first

    @property
    def parts(self) -> tuple["NetworkTask"]:
        return (self,)

    def decoder(self, first_row: int) -> NetworkDecoder:
        return NetworkDecoder(self._first, self._careful, first_row, self.name)

    def distances(self, rows: Rows) -> Floats:
        return self._first.measure(rows)
