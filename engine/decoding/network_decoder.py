"""One utterance on its way through a word network."""

from collections.abc import Sequence

import numpy as np

from engine.decoding.judging.hearing_out import HearingOut, Searched
from engine.decoding.judging.verdict import verdict
from engine.decoding.measures.fit import measure_partial_fit
from engine.decoding.plan import Plan
from engine.decoding.readings.strings import Origin, Reading, read
from engine.decoding.task import Decoder, Guess
from engine.frontend.rows import Rows
from engine.grammar.grammar import ASIDES
from engine.large.writer import Writer
from engine.model.calibration import PARTIAL, RIVALS
from engine.model.heard_rows import HeardRows
from engine.results import Candidate, rounded_down
from engine.search.level_building import LevelBuilder


class NetworkDecoder:
    def __init__(
        self,
        plan: Plan,
        wider: Plan | None,
        first_row: int,
        name: str | None,
        writer: Writer | None,
    ) -> None:
        self._plan, self._first_row, self._writer = plan, first_row, writer
        self._search = LevelBuilder(plan.graph)
        self._searched = Searched(plan, self._search, wider, name)
        self._heard = HeardRows(plan.model)
        self._said: tuple[tuple[int, ...], int] | None = None
        self._meaning: tuple[list[str], bool, bool, float] = [], False, True, 0.0
        self._speech_rows, self._partial_calibration = 0, plan.model.calibration(PARTIAL)

    def feed(self, rows: Rows) -> None:
        self._search.feed(self._plan.measure(rows))
        self._heard.add(rows)
        self._speech_rows += int(np.count_nonzero(rows.speech))

    def guess(self) -> Guess:
        arcs, state, since_word, since_clear_word, score = self._search.progress()
        plan, grammar = self._plan, self._plan.grammar
        if (arcs, state) != self._said:
            network, self._said = plan.graph.network, (arcs, state)
            words = (network.words[network.arc_word.item(arc)] for arc in arcs)
            self._meaning = (
                [word for word in words if word not in ASIDES],
                network.can_end(state),
                grammar.awaits_more(network, state),
                sum(map(plan.graph.arrays.arc_cost.item, arcs)),
            )
        spoken, can_end, can_go_on, arc_costs = self._meaning
        distance, rows = score - arc_costs, self._speech_rows
        fit = measure_partial_fit(grammar.kind, distance, rows, len(spoken))
        sure = rounded_down(self._partial_calibration.in_grammar(fit))
        return Guess(
            spoken, since_word, since_clear_word, can_end, can_go_on, grammar, score, sure, fit
        )

    def candidates(
        self, count: int, is_hasty: bool = False, prompt: str = "", others: Sequence[Decoder] = ()
    ) -> list[Candidate]:
        """Its own answers and those of others that heard the same rows, judged together."""
        networks = [other for other in others if isinstance(other, NetworkDecoder)]
        apart = [one.candidates(count, is_hasty) for one in others if one not in networks]
        hearing = self.hearing_out(networks, max(count, RIVALS), prompt)
        return verdict(hearing, count, self._first_row, is_hasty, self._writer, apart)

    def hearing_out(
        self, others: Sequence["NetworkDecoder"], count: int, prompt: str = ""
    ) -> HearingOut:
        grammars = [decoder._searched for decoder in (self, *others)]
        return HearingOut(grammars, self._heard.joined(), count, prompt)

    def rank(self, count: int) -> Reading | None:
        """The reading that takes all that was said for the answer."""
        return read(self._plan, self._heard.joined(), self._search, count, Origin.WHOLE)
