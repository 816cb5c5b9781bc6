"""Searching again, where the first search has left a known kind of doubt."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats
from engine.decoding.faint_words import doubting_silent_words, without_faint_words
from engine.decoding.levels import Levels
from engine.decoding.plan import Plan
from engine.errors import ScriptError
from engine.grammar.grammar import Grammar, Kind
from engine.model.metrics.metric import GAP
from engine.search.graph import Match, SearchGraph
from engine.search.level_building import LevelBuilder, Pruning
from engine.search.rescoring import rescore_by_neighbours

_MOST_STRINGS, _MOST_SCRIPTED_STRINGS = 2000, 24
# Each string costs in proportion to the rows, so a long turn lists fewer of a phrase grammar's.
_MOST_STRING_ROWS = 600_000
_MOST_LISTED_WORDS, _MOST_LISTED_SYNONYMS = 60_000, 1200
_WIDE = Pruning(beam=2000.0, most_arcs=2000)
_WIDER = Pruning(beam=140.0, most_arcs=2000)
_HOPELESS_LOSS, _FAR_BEHIND = 300.0, 60.0
_MOST_ROWS_OF_A_NAME = 1500
# Letters in any order fit a spelling at about a tenth of what silence costs, and talk at half.
_WORST_SPELLING = 1 / 3


class Attempt(NamedTuple):
    search: LevelBuilder
    best_of: dict[str, Match]  # the best string for each value, best first
    any_order_score: float  # of the best string of the same words, whatever the grammar says


class Finder(NamedTuple):
    """Finds the best strings for `wanted` values, among at least `fewest_strings`."""

    plan: Plan
    levels: Levels
    wanted: int
    fewest_strings: int

    def best_attempt(self, search: LevelBuilder) -> Attempt:
        attempt = self._attempt(search, self._any_order_score(search.distances))
        for second_search in _SECOND_SEARCHES.get(self.plan.grammar.kind, (Finder._wide_if_lost,)):
            attempt = second_search(self, attempt)
        return attempt

    def _wide_if_lost(self, attempt: Attempt) -> Attempt:
        """If the beam lost every whole string, as with too few digits, this finds the closest."""
        if attempt.search.best_final_score < np.inf:
            return attempt
        search = searched(self.plan.graph, attempt.search.distances, _WIDE)
        return self._attempt(search, attempt.any_order_score)

    def _wider_for_a_name(self, attempt: Attempt) -> Attempt:
        """A name whose first letters were misheard may have fallen out of the beam."""
        score = attempt.search.best_final_score
        if score == np.inf:
            return self._wide_if_lost(attempt)
        if (
            score - attempt.any_order_score <= _HOPELESS_LOSS
            or attempt.search.rows > _MOST_ROWS_OF_A_NAME
            or attempt.any_order_score > _WORST_SPELLING * attempt.search.distances[:, GAP].sum()
        ):
            return attempt
        search = searched(self.plan.graph, attempt.search.distances, _WIDER)
        is_better = search.best_final_score < score
        return self._attempt(search, attempt.any_order_score) if is_better else attempt

    def _without_faint_words(self, attempt: Attempt) -> Attempt:
        """Callers give each digit or letter the same stress, as they do not a phrase's words."""
        graph, distances = self.plan.graph, attempt.search.distances
        best = next(iter(attempt.best_of.values()), Match((), np.inf))
        eased = without_faint_words(best.answer_words, distances, self.levels, graph.word_cost)
        if (
            eased is None
            or (search := searched(graph, eased, Pruning())).best_final_score == np.inf
        ):
            return attempt
        again = self._attempt(search, self._any_order_score(eased))
        return again._replace(best_of=again.best_of or attempt.best_of)

    def _attempt(self, search: LevelBuilder, any_order_score: float) -> Attempt:
        plan, distances = self.plan, search.distances
        # Several strings may share a value, and a checksum refuses most, so ask until enough.
        asked = max(self.wanted + 2, self.fewest_strings)
        most_strings = _MOST_SCRIPTED_STRINGS if plan.grammar.has_scripts else _MOST_STRINGS
        if plan.grammar.kind is Kind.PHRASES:
            most_strings = min(most_strings, _MOST_STRING_ROWS // max(search.rows, 1))
        while True:
            matches = (
                plan.ranker(plan.graph, distances, asked) if plan.ranker else search.best(asked)
            )
            if (neighbours := plan.model.tuning.neighbours) > 1:
                matches = rescore_by_neighbours(plan.graph, distances, matches, neighbours)
            if plan.grammar.kind is Kind.PHRASES and plan.checker:
                matches = doubting_silent_words(matches, self.levels)
            best_of: dict[str, Match] = {}
            for match in matches:
                if (value := value_of(plan.grammar, match, match is matches[0])) is not None:
                    best_of.setdefault(value, match)
            listed = 4 * sum(len(match.words) for match in matches)
            exhausted = len(matches) < asked or asked >= most_strings or listed > _MOST_LISTED_WORDS
            if plan.grammar.has_many_synonyms and best_of:
                is_far = len(best_of) > 1 and matches[-1].score - matches[0].score > _FAR_BEHIND
                exhausted = exhausted or is_far or listed > _MOST_LISTED_SYNONYMS
            if len(best_of) >= min(self.wanted, plan.grammar.value_count) or exhausted:
                return Attempt(search, best_of, any_order_score)
            asked *= 4

    def _any_order_score(self, distances: Floats) -> float:
        graph = self.plan.any_order
        return searched(graph, distances, Pruning(beam=40.0)).best_final_score if graph else np.inf


_SECOND_SEARCHES: dict[Kind, tuple[Callable[[Finder, Attempt], Attempt], ...]] = {
    Kind.DIGITS: (Finder._wide_if_lost, Finder._without_faint_words),
    Kind.LETTERS: (Finder._wide_if_lost, Finder._without_faint_words),
    Kind.DIRECTORY: (Finder._wider_for_a_name,),
}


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
    return [word.word for word in match.answer_words]


def searched(graph: SearchGraph, distances: Floats, pruning: Pruning) -> LevelBuilder:
    search = LevelBuilder(graph, pruning)
    search.feed(distances)
    return search
