"""Recognition through a word network: level building, then values and confidences."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, as_ints
from engine.confidence import RIVALS, Fit, mean_by_odds, measure_fit, rounded_down
from engine.errors import GrammarError
from engine.faint_words import without_faint_words
from engine.grammar.grammar import LEAD_IN, LEAD_IN_PRONUNCIATIONS, NO_ANSWER, Grammar
from engine.grammar.network import WordNetwork, word_loop
from engine.judge import ANSWER, kind_flags
from engine.metrics.metric import GAP, Metric
from engine.model import Model
from engine.results import Candidate, Word
from engine.rows import Rows, row_seconds
from engine.search.graph import Match, SearchGraph, WordMatch
from engine.search.level_building import LevelBuilder, Pruning
from engine.search.rescoring import rescore_by_neighbours
from engine.task import Guess
from engine.templates import Template, TemplateSource
from engine.verification.checker import Checker

# Ranks strings from the whole distance table, in place of level building's own ranking.
Ranker = Callable[[SearchGraph, Floats, int], list[Match]]

_MOST_WORDS_FOR_ANY_ORDER = 120
_MOST_STRINGS = 2000
_STRINGS_FOR_A_PRIOR = 150
# Neighbouring rows are far from independent, so a score overstates its evidence this many times.
_PRIOR_SCALE = 10.0
# Each letter of a likely spelling gains from the prior, which would pay for one heard in noise.
_COST_OF_A_FAVOURED_LETTER = 20.0
_MOST_LISTED_WORDS = 60_000
# Callers give each digit or letter the same stress, as they do not the words of a phrase.
_KINDS_OF_EVEN_WORDS = ("digits", "letters")
# If the beam lost every whole string, as with too few digits, a wide one finds the closest.
_WIDE = Pruning(beam=2000.0, most_arcs=2000)
# A name whose first letters were misheard may fall out of the beam, and leave only hopeless ones.
_WIDER = Pruning(beam=140.0, most_arcs=2000)
_HOPELESS_LOSS = 300.0
_MOST_ROWS_OF_A_NAME = 1500


class Ranking(NamedTuple):
    matches: list[Match]  # without lead-ins
    values: list[str]
    fit: Fit
    measures: list[float]  # for the judge; none if there was no second pass


class NetworkTask:
    def __init__(
        self,
        model: Model,
        grammar: Grammar,
        speaker: TemplateSource | None = None,
        ranker: Ranker | None = None,
    ) -> None:
        self.grammar, self.ranker = grammar, ranker
        self.calibration = model.calibration(grammar.kind)
        self.default_min_confidence = model.min_confidence(grammar.kind)
        self.neighbours = model.tuning.neighbours
        self._metrics: list[Metric] = []
        words = grammar.network.words
        pronunciations = {LEAD_IN: LEAD_IN_PRONUNCIATIONS, **grammar.pronunciations}
        # An enrolled text may be in any language, so its spelling says nothing.
        wanted = words if grammar.kind != "enrolled" else ()
        templates = model.templates(wanted, pronunciations)
        added = grammar.added_pronunciations
        for word, more in model.templates(added.keys() & templates.keys(), added).items():
            templates[word] += more
        # A speaker's own way to say a word may be far from its phones.
        is_checked = model.english and not speaker
        self.checker = Checker(model, templates) if is_checked else None
        self.judge = model.judges.get(ANSWER) if is_checked else None
        templates = self._add_columns(model.metric, templates, [GAP])
        if speaker:
            own = self._add_columns(speaker.metric, speaker.templates(words, {}), [])
            templates = {w: templates.get(w, []) + own.get(w, []) for w in templates | own}
        network = _without_unknown_words(grammar.network, templates, model)
        self.graph = SearchGraph(network, templates, model.tuning.word_cost_in(grammar.kind))
        self.any_order = None
        if len(network.words) <= _MOST_WORDS_FOR_ANY_ORDER and not grammar.takes_any_order:
            self.any_order = SearchGraph(word_loop(network.words), templates, self.graph.word_cost)

    def decoder(self, first_row: int) -> "NetworkDecoder":
        return NetworkDecoder(self, first_row)

    def distances(self, rows: Rows) -> Floats:
        if len(self._metrics) == 1:
            return self._metrics[0].distances(rows)
        return np.hstack([metric.distances(rows) for metric in self._metrics])

    def in_grammar(self, ranking: Ranking) -> float:
        """The chance that the caller said something which the grammar allows."""
        by_fit = self.calibration.in_grammar(ranking.fit)
        if self.judge is None:
            return by_fit
        judged = self.judge.chance(ranking.measures)
        # Digits and letters have a head of their own, whose fit says as much as their phones do.
        # But it knows no other words, so it cannot rescue what the judge refuses.
        if self.grammar.kind in _KINDS_OF_EVEN_WORDS and judged >= self.default_min_confidence:
            return mean_by_odds(by_fit, judged)
        return judged

    def _add_columns(
        self, metric: Metric, templates: dict[str, list[Template]], always: list[int]
    ) -> dict[str, list[Template]]:
        """Measure only the prototypes in use, and renumber the templates to match."""
        used = sorted({*always, *(s for ts in templates.values() for t in ts for s in t.steps)})
        column_of = {step: n for n, step in enumerate(used, sum(map(len, self._metrics)))}
        if used:
            self._metrics.append(metric.only(as_ints(used, None)))
        return {
            word: [replace(t, steps=tuple(column_of[step] for step in t.steps)) for t in listed]
            for word, listed in templates.items()
        }


class NetworkDecoder:
    def __init__(self, task: NetworkTask, first_row: int) -> None:
        self._task, self._first_row = task, first_row
        self._search = LevelBuilder(task.graph)
        self._powers: list[Floats] = []
        self._loudness: list[Floats] = []
        self._periodicities: list[Floats] = []
        self._embeddings: list[Floats] = []
        self._said: tuple[tuple[int, ...], int] | None = None
        self._meaning: tuple[list[str], bool, bool] = [], False, True

    def feed(self, rows: Rows) -> None:
        self._search.feed(self._task.distances(rows))
        self._powers.append(rows.frames.values[:, 0].copy())
        self._loudness.append(rows.frames.loudness)
        self._periodicities.append(rows.frames.periodicity.copy())
        if self._task.checker:
            self._embeddings.append(rows.embeddings)

    def guess(self) -> Guess:
        arcs, state, since_word, since_clear_word = self._search.progress()
        if (arcs, state) != self._said:
            network, self._said = self._task.graph.network, (arcs, state)
            words = (network.words[network.arc_word.item(arc)] for arc in arcs)
            self._meaning = (
                [word for word in words if word != LEAD_IN],
                network.can_end(state),
                self._task.grammar.awaits_more(network, state),
            )
        spoken, can_end, can_go_on = self._meaning
        return Guess(spoken, since_word, since_clear_word, can_end, can_go_on)

    def candidates(self, count: int) -> list[Candidate]:
        ranking = self.rank(max(count, RIVALS))
        if ranking is None:
            return []
        scores = [match.score for match in ranking.matches]
        confidences = self._task.calibration.shares_of(self._task.in_grammar(ranking), scores)
        # The strings share most of their words, so each word is made once.
        words = {
            match: Word(
                match.word.lower(),
                row_seconds(self._first_row + match.start_row),
                row_seconds(self._first_row + match.end_row),
                rounded_down(sure),
            )
            for match, sure in self._task.calibration.word_confidences(ranking.matches).items()
        }
        return [
            self._candidate(match, value, rounded_down(confidence), words)
            for match, value, confidence in zip(
                ranking.matches, ranking.values, confidences, strict=True
            )
            if value != NO_ANSWER
        ][:count]

    def rank(self, count: int) -> Ranking | None:
        """The best string for each of the `count` best values, and how well the first fits."""
        task, search = self._task, self._search
        distances = search.distances
        score, any_order_score = search.best_final_score, self._any_order_score(distances)
        is_name = task.grammar.kind == "directory" and search.rows <= _MOST_ROWS_OF_A_NAME
        if score == np.inf:
            search = _searched(task.graph, distances, _WIDE)
        elif is_name and score - any_order_score > _HOPELESS_LOSS:
            again = _searched(task.graph, distances, _WIDER)
            search = min(search, again, key=lambda tried: tried.best_final_score)
        best_of, powers = self._best_by_value(search, count), np.concatenate(self._powers)
        if best_of and task.grammar.kind in _KINDS_OF_EVEN_WORDS:
            words = [word for word in next(iter(best_of.values())).words if word.word != LEAD_IN]
            loudness = np.concatenate(self._loudness)
            eased = without_faint_words(words, distances, loudness, task.graph.word_cost)
            if eased is not None:
                again = _searched(task.graph, eased, Pruning())
                if again.best_final_score < np.inf:
                    best_of = self._best_by_value(again, count) or best_of
                    any_order_score = self._any_order_score(eased)
        if not best_of:
            return None
        scores = {value: match.score for value, match in best_of.items()}
        if surprise_of := task.grammar.surprise_of:
            scores = _with_prior(scores, surprise_of)
        values = sorted(scores, key=scores.__getitem__)[:count]
        ranked = [Match(best_of[value].words, scores[value]) for value in values]
        lost = max(best_of[values[0]].score - any_order_score, 0.0)
        # A faint word that was left out still counts as unexplained speech.
        gaps, periodicities = distances[:, GAP], np.concatenate(self._periodicities)
        fit = measure_fit(ranked, gaps, powers, lost, periodicities)
        bare = [Match(tuple(w for w in m.words if w.word != LEAD_IN), m.score) for m in ranked]
        measures = []
        if checker := task.checker:
            lead = ranked[1].score - ranked[0].score if len(ranked) > 1 else np.inf
            check = checker.check(ranked[0].words, np.concatenate(self._embeddings))
            measures = [*fit, math.exp(-lead / 20), *check, *kind_flags(task.grammar.kind)]
        return Ranking(bare, values, fit, measures)

    def _best_by_value(self, search: LevelBuilder, count: int) -> dict[str, Match]:
        task, distances = self._task, search.distances
        # Several strings may share a value, and a checksum refuses most, so ask until enough.
        asked = max(count + 2, _STRINGS_FOR_A_PRIOR if task.grammar.surprise_of else 0)
        while True:
            matches = (
                task.ranker(task.graph, distances, asked) if task.ranker else search.best(asked)
            )
            if task.neighbours > 1:
                matches = rescore_by_neighbours(task.graph, distances, matches, task.neighbours)
            best_of: dict[str, Match] = {}
            for match in matches:
                words = _spoken(match)
                if words and (value := task.grammar.value_of(words)) is not None:
                    best_of.setdefault(value, match)
            listed = 4 * sum(len(match.words) for match in matches)
            exhausted = (
                len(matches) < asked or asked >= _MOST_STRINGS or listed > _MOST_LISTED_WORDS
            )
            if len(best_of) >= count or exhausted:
                return best_of
            asked *= 4

    def _any_order_score(self, distances: Floats) -> float:
        graph = self._task.any_order
        return _searched(graph, distances, Pruning(beam=40.0)).best_final_score if graph else np.inf

    def _candidate(
        self, match: Match, value: str, confidence: float, made: dict[WordMatch, Word]
    ) -> Candidate:
        grammar, spoken = self._task.grammar, _spoken(match)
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
            grammar.entries_of(spoken) if grammar.entries_of else None,
        )


def _searched(graph: SearchGraph, distances: Floats, pruning: Pruning) -> LevelBuilder:
    search = LevelBuilder(graph, pruning)
    search.feed(distances)
    return search


def _with_prior(scores: dict[str, float], surprise_of: Callable[[str], float]) -> dict[str, float]:
    """`scores` is by value, best first."""
    heard_length, changed = len(next(iter(scores))), {}
    for value, score in scores.items():
        surprise = surprise_of(value)
        favoured_letters = (1 - math.exp(min(surprise, 0))) * (len(value) - heard_length)
        changed[value] = (
            score + _PRIOR_SCALE * surprise + _COST_OF_A_FAVOURED_LETTER * favoured_letters
        )
    return changed


def _spoken(match: Match) -> list[str]:
    return [word.word for word in match.words if word.word != LEAD_IN]


def _without_unknown_words(
    network: WordNetwork, templates: dict[str, list[Template]], model: Model
) -> WordNetwork:
    """A model without phones serves the strings that it can: digits, say, but not "double"."""
    known = np.array([word in templates for word in network.words])
    if known.all():
        return network
    kept = known[network.arc_word]
    smaller = WordNetwork.from_arrays(
        [word for word in network.words if word in templates],
        network.arc_from[kept],
        as_ints(np.cumsum(known) - 1, None)[network.arc_word[kept]],
        network.arc_to[kept],
        network.arc_cost[kept],
        network.final_cost,
    )
    if model.half_phones or not smaller.words:
        missing = ", ".join(repr(word) for word in network.words if word not in templates)
        raise GrammarError(
            f"there is no template for {missing[:200]}: pass a `speaker` who has enrolled it, or"
            " give its pronunciation"
        )
    return smaller
