"""A reading: the best strings for some rows, one for each value, with all else taken for talk."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from engine.basics.arrays import Floats
from engine.decoding.plan import Plan
from engine.decoding.second_pass.rescoring import RESCORED, rescored
from engine.errors import ScriptError
from engine.frontend.rows import Rows
from engine.grammar.builtins.codes import CodeGrammar
from engine.grammar.grammar import ASIDES, Grammar, Kind
from engine.model.metrics.metric import GAP
from engine.search.graph import Match, SearchGraph
from engine.search.level_building import LevelBuilder, Pruning
from engine.search.levels import Levels
from engine.search.rescoring import rescore_by_neighbours

# All of these bound the work of a search.
_MOST_STRINGS, _MOST_SCRIPTED_STRINGS, _STRINGS_FOR_A_PRIOR = 2000, 24, 150
_MOST_STRING_ROWS, _MOST_ROWS_OF_A_NAME = 600_000, 1500
_MOST_LISTED_WORDS, _MOST_LISTED_SYNONYMS = 60_000, 1200
_WIDE, _WIDER = Pruning(beam=2000.0, most_arcs=2000), Pruning(beam=140.0, most_arcs=2000)
_HOPELESS_LOSS, _FAR_BEHIND = 300.0, 60.0
# Letters in any order fit a spelling at about a tenth of what silence costs, and talk at half.
_WORST_SPELLING = 1 / 3


class Origin(Enum):
    WHOLE = auto()  # all that was said is taken for the answer
    AMONG_TALK = auto()
    AFTER_A_RESTART = auto()
    LOUD_PART = auto()


@dataclass(frozen=True, eq=False)
class Reading:
    plan: Plan
    origin: Origin
    rows: Rows  # a stretch of the turn, in which the talk has been made silence
    first_row: int  # of that stretch. The matches count from it
    levels: Levels
    gap_distances: Floats
    matches: list[Match]  # best first, and without asides
    values: list[str]
    loss_to_any_order: float  # of the best, to the same words whatever the grammar says

    @property
    def scores(self) -> list[float]:
        return [match.score for match in self.matches]

    @cached_property
    def spoken(self) -> list[str]:
        return spoken_words(self.matches[0])

    @cached_property
    def span(self) -> tuple[int, int]:
        """The rows of the best string, in the turn."""
        words = self.matches[0].words
        return self.first_row + words[0].start_row, self.first_row + words[-1].end_row


def read(
    plan: Plan,
    rows: Rows,
    search: LevelBuilder,
    count: int,
    origin: Origin,
    first_row: int = 0,
    levels: Levels | None = None,
) -> Reading | None:
    """From a search that has been fed those rows. None if no string can be found at all."""
    distances, levels = search.distances, levels or Levels(rows.frames.loudness)
    any_order = np.inf
    if plan.any_order:
        any_order = searched(plan.any_order, distances, Pruning(beam=40.0)).best_final_score
    search = _widened(plan, search, any_order)
    best_of = _best_strings(plan, search, max(count, RESCORED) if plan.word_judge else count)
    if not best_of:
        return None
    scores = {value: match.score for value, match in best_of.items()}
    words_of = {value: tuple(match.answer_words) for value, match in best_of.items()}
    if isinstance(plan.grammar, CodeGrammar) and (plan.grammar.surprise_of or plan.word_judge):
        costs = plan.grammar.prior_costs(
            {v: [w.word for w in words] for v, words in words_of.items()}
        )
        scores = {value: score + costs[value] for value, score in scores.items()}
    values = sorted(scores, key=scores.__getitem__)[: max(count, RESCORED)]

    def matches() -> list[Match]:
        return [Match(words_of[value], scores[value]) for value in values]

    if plan.word_judge:
        judged = rescored(matches(), plan.model, plan.word_judge, rows, levels, plan.has_letters)
        scores = dict(zip(values, judged, strict=True))
    values = sorted(values, key=scores.__getitem__)[:count]
    loss = max(best_of[values[0]].score - any_order, 0.0)
    return Reading(
        plan, origin, rows, first_row, levels, distances[:, GAP], matches(), values, loss
    )


def _widened(plan: Plan, search: LevelBuilder, any_order_score: float) -> LevelBuilder:
    """The beam may have lost every whole string, or a name whose first letters were misheard."""
    score, distances = search.best_final_score, search.distances
    if score == np.inf:
        return searched(plan.graph, distances, _WIDE)
    if (
        plan.grammar.kind is Kind.DIRECTORY
        and score - any_order_score > _HOPELESS_LOSS
        and search.rows <= _MOST_ROWS_OF_A_NAME
        and any_order_score <= _WORST_SPELLING * distances[:, GAP].sum()
    ):
        return min(
            search, searched(plan.graph, distances, _WIDER), key=lambda s: s.best_final_score
        )
    return search


def _best_strings(plan: Plan, search: LevelBuilder, wanted: int) -> dict[str, Match]:
    """Several strings may share a value, and a checksum refuses most, so it asks until enough."""
    grammar, distances = plan.grammar, search.distances
    has_prior = isinstance(grammar, CodeGrammar) and grammar.surprise_of is not None
    asked = max(wanted + 2, _STRINGS_FOR_A_PRIOR * has_prior)
    most = _MOST_SCRIPTED_STRINGS if grammar.has_scripts else _MOST_STRINGS
    if grammar.kind is Kind.PHRASES:
        most = min(most, _MOST_STRING_ROWS // max(search.rows, 1))
    while True:
        matches = plan.ranker(plan.graph, distances, asked) if plan.ranker else search.best(asked)
        if (neighbours := plan.model.tuning.neighbours) > 1:
            matches = rescore_by_neighbours(plan.graph, distances, matches, neighbours)
        best_of: dict[str, Match] = {}
        for match in matches:
            if (value := value_of(grammar, match, match is matches[0])) is not None:
                best_of.setdefault(value, match)
        listed = 4 * sum(len(match.words) for match in matches)
        is_done = len(matches) < asked or asked >= most or listed > _MOST_LISTED_WORDS
        if grammar.has_many_synonyms and best_of:
            is_far = len(best_of) > 1 and matches[-1].score - matches[0].score > _FAR_BEHIND
            is_done = is_done or is_far or listed > _MOST_LISTED_SYNONYMS
        if is_done or len(best_of) >= min(wanted, grammar.value_count):
            return best_of
        asked *= 4


def value_of(grammar: Grammar, match: Match, is_best: bool) -> str | None:
    """A script that fails for a mere rival only rules that rival out."""
    words = spoken_words(match)
    try:
        return grammar.value_of(words) if words else None
    except ScriptError:
        if is_best:
            raise
        return None


def spoken_words(match: Match) -> list[str]:
    return [word.word for word in match.words if word.word not in ASIDES]


def searched(graph: SearchGraph, distances: Floats, pruning: Pruning) -> LevelBuilder:
    search = LevelBuilder(graph, pruning)
    search.feed(distances)
    return search
