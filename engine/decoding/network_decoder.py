"""One utterance on its way through a word network."""

import numpy as np

from engine.decoding.confidence import measure_partial_fit, rounded_down, word_confidences
from engine.decoding.heard_rows import HeardRows
from engine.decoding.plan import Plan
from engine.decoding.ranking import Ranking, in_grammar, rank
from engine.decoding.second_searches import spoken_words
from engine.decoding.talk.careful import hear_carefully
from engine.decoding.task import Guess
from engine.frontend.rows import Rows, row_seconds
from engine.frontend.timing import rows_in
from engine.grammar.builtins.codes import CodeGrammar
from engine.grammar.grammar import ASIDES, NO_ANSWER, Kind
from engine.model.calibration import MIN_CONFIDENCE, PARTIAL, RIVALS
from engine.results import Candidate, Word
from engine.search.graph import Match, WordMatch
from engine.search.level_building import LevelBuilder

# A second hearing takes time and memory in proportion to the whole utterance.
_MOST_CAREFUL_ROWS = rows_in(40)
_HOPELESS, _DOUBTFUL, _SURE = 0.02, 0.1, 0.95
# A code with this many words imagined in talk seldom gets more than this chance. One from a child,
# whose first digits sound like talk, does.
_FEWEST_CUT_OFF, _MOST_CHANCE_WITH_TALK = 2, 0.03


class NetworkDecoder:
    def __init__(self, plan: Plan, careful: Plan | None, first_row: int, name: str | None) -> None:
        self._plan, self._careful, self._first_row, self._name = plan, careful, first_row, name
        self._search = LevelBuilder(plan.graph)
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

    def candidates(self, count: int, is_hasty: bool = False) -> list[Candidate]:
        ranking, chance = self._best_hearing(max(count, RIVALS), is_hasty)
        if ranking is None:
            return []
        calibration = self._plan.calibrations[ranking.kind]
        confidences = calibration.shares_of(chance, ranking.scores)
        # The strings share most of their words, so each word is made once.
        words = {
            match: Word(
                match.word.lower(),
                row_seconds(self._first_row + match.start_row),
                row_seconds(self._first_row + match.end_row),
                rounded_down(sure),
            )
            for match, sure in word_confidences(calibration, ranking.matches).items()
        }
        return [
            self._candidate(match, value, rounded_down(confidence), words)
            for match, value, confidence in zip(
                ranking.matches, ranking.values, confidences, strict=True
            )
            if value != NO_ANSWER
        ][:count]

    def rank(self, count: int) -> Ranking | None:
        """By the first hearing, which takes all that was said for the answer."""
        return rank(self._plan, self._heard.joined(), self._search, count)

    def _best_hearing(self, count: int, is_hasty: bool) -> tuple[Ranking | None, float]:
        rows = self._heard.joined()
        ranking = rank(self._plan, rows, self._search, count)
        chance = in_grammar(self._plan, ranking) if ranking else 0.0
        if is_hasty or not self._careful or len(rows) > _MOST_CAREFUL_ROWS:
            return ranking, chance
        if ranking and not ranking.has_other_talk:
            return ranking, chance
        verdict = hear_carefully(self._careful, rows, count)
        if verdict.ranking is None:
            return ranking, 0.0 if verdict.overrules else chance
        # Any part of a code is a code too, so a part that is not believed never replaces the whole.
        is_worth_keeping = chance > _DOUBTFUL or isinstance(self._plan.grammar, CodeGrammar)
        if ranking and verdict.overrules and verdict.chance < _DOUBTFUL and is_worth_keeping:
            # What seemed to be taken back may have been the answer. A whole name surely was.
            is_sure = self._plan.grammar.kind is Kind.DIRECTORY and chance >= _SURE
            return ranking, chance if is_sure else min(chance, verdict.chance)
        if verdict.overrules or ranking is None:
            return verdict[:2]
        return self._likelier(ranking, chance, verdict.ranking, verdict.chance)

    def _cuts_off_words(self, part: Ranking, whole: Ranking) -> bool:
        """With no length to check it by, what is left of a code always looks right."""
        grammar = self._plan.grammar
        is_open = isinstance(grammar, CodeGrammar) and grammar.form.is_open
        return is_open and len(whole.values[0]) - len(part.values[0]) >= _FEWEST_CUT_OFF

    def _likelier(
        self, first: Ranking, first_chance: float, second: Ranking, second_chance: float
    ) -> tuple[Ranking, float]:
        """The hearing whose best answer is the likelier, and its chance given the other."""
        first_share, second_share = (
            self._plan.calibrations[one.kind].first_share(one.scores) for one in (first, second)
        )
        one, other = first_chance * first_share, second_chance * second_share
        if first.values[0] != second.values[0]:
            # The second hearing's weights are not fitted, so it must be sure to undo a match.
            other *= other if one >= MIN_CONFIDENCE else 1
            # Two answers that differ cannot both be right.
            one, other = (
                p * (1 - q) / max(1 - p * q, 1e-9) for p, q in ((one, other), (other, one))
            )
        if self._cuts_off_words(second, first):
            other /= 1 + (first_chance / _MOST_CHANCE_WITH_TALK) ** 4
        # Where neither is believed, all that was said is a likelier answer than some part of it.
        is_believed = other / second_share >= MIN_CONFIDENCE or one < _HOPELESS <= other
        if other > one and is_believed:
            return second, other / second_share
        return first, one / first_share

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
            self._name,
            grammar.slots_of(spoken),
        )
