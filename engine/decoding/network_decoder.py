"""One utterance on its way through a word network."""

from collections.abc import Callable

import numpy as np

from engine.basics.arrays import Floats
from engine.decoding.confidence import rounded_down, word_confidences
from engine.decoding.plan import Heard, Plan
from engine.decoding.ranking import Ranking, in_grammar, rank
from engine.decoding.second_searches import spoken_words
from engine.decoding.task import Guess
from engine.frontend.lpc import Frames
from engine.frontend.rows import Rows, row_seconds
from engine.grammar.grammar import LEAD_IN, NO_ANSWER
from engine.model.calibration import RIVALS
from engine.results import Candidate, Word
from engine.search.graph import Match, WordMatch
from engine.search.level_building import LevelBuilder


class NetworkDecoder:
    def __init__(self, plan: Plan, measure: Callable[[Rows], Floats], first_row: int) -> None:
        self._plan, self._measure, self._first_row = plan, measure, first_row
        self._search = LevelBuilder(plan.graph)
        self._frames: list[Frames] = []
        self._embeddings: list[Floats] = []
        self._said: tuple[tuple[int, ...], int] | None = None
        self._meaning: tuple[list[str], bool, bool] = [], False, True

    def feed(self, rows: Rows) -> None:
        self._search.feed(self._measure(rows))
        self._frames.append(rows.frames)
        self._embeddings.append(rows.embeddings)

    def guess(self) -> Guess:
        arcs, state, since_word, since_clear_word = self._search.progress()
        if (arcs, state) != self._said:
            network, self._said = self._plan.graph.network, (arcs, state)
            words = (network.words[network.arc_word.item(arc)] for arc in arcs)
            self._meaning = (
                [word for word in words if word != LEAD_IN],
                network.can_end(state),
                self._plan.grammar.awaits_more(network, state),
            )
        spoken, can_end, can_go_on = self._meaning
        return Guess(spoken, since_word, since_clear_word, can_end, can_go_on)

    def candidates(self, count: int) -> list[Candidate]:
        ranking = self.rank(max(count, RIVALS))
        if ranking is None:
            return []
        scores = [match.score for match in ranking.matches]
        confidences = self._plan.calibration.shares_of(in_grammar(self._plan, ranking), scores)
        # The strings share most of their words, so each word is made once.
        words = {
            match: Word(
                match.word.lower(),
                row_seconds(self._first_row + match.start_row),
                row_seconds(self._first_row + match.end_row),
                rounded_down(sure),
            )
            for match, sure in word_confidences(self._plan.calibration, ranking.matches).items()
        }
        return [
            self._candidate(match, value, rounded_down(confidence), words)
            for match, value, confidence in zip(
                ranking.matches, ranking.values, confidences, strict=True
            )
            if value != NO_ANSWER
        ][:count]

    def rank(self, count: int) -> Ranking | None:
        frames, embeddings = Frames.join(self._frames), np.concatenate(self._embeddings)
        heard = Heard(self._search.distances, frames, embeddings)
        return rank(self._plan, heard, self._search, count)

    def _candidate(
        self, match: Match, value: str, confidence: float, made: dict[WordMatch, Word]
    ) -> Candidate:
        grammar, spoken = self._plan.grammar, spoken_words(match)
        # A word is at least as likely to be right as a string that holds it.
        words = tuple(
            word
            if word.confidence >= confidence
            else Word(word.word, word.start, word.end, confidence)
            for word in map(made.__getitem__, match.words)
        )
        rows = sum(word.end_row - word.start_row for word in match.words)
        return Candidate(
            " ".join(spoken).lower(),
            value,
            confidence,
            round(abs(sum(word.distance for word in match.words)) / rows, 3),
            words,
            grammar.entries_of(spoken),
        )
