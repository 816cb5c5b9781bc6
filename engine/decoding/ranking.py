"""The best answers in order, and the chance that the caller gave one of the grammar's at all."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats
from engine.decoding.confidence import Fit, mean_by_odds, measure_fit
from engine.decoding.echo import echo_rows
from engine.decoding.levels import Levels
from engine.decoding.plan import Plan
from engine.decoding.second_pass.delivery import measure_delivery
from engine.decoding.second_pass.rescoring import RESCORED, rescored
from engine.decoding.second_searches import Finder, searched, spoken_words
from engine.frontend.rows import Rows
from engine.grammar.builtins.codes import CodeGrammar
from engine.grammar.grammar import GARBAGE, Kind
from engine.model.calibration import MIN_CONFIDENCE
from engine.model.judge import kind_flags
from engine.model.metrics.metric import GAP
from engine.search.graph import Match
from engine.search.level_building import LOOKING_AHEAD, LevelBuilder

_POOR_FIT = 1.0
_MOST_LEAD = 250.0
# Of the held-out trials that are hoarser than this, fewer than one in ten is an answer.
_EVEN_HOARSENESS, _HOARSENESS_SLOPE = 1.2, 8.0
# As a factor on the odds. On the held-out trials, a lower one begins to refuse right answers.
_MOST_FAVOUR = 20.0
_STRINGS_FOR_A_PRIOR = 150
# Neighbouring rows are far from independent, so a score overstates its evidence this many times.
_PRIOR_SCALE = 10.0
# Each letter of a likely spelling gains from the prior, which would pay for one heard in noise.
_COST_OF_A_FAVOURED_LETTER = 20.0
_SURPRISE_OF_TWO_NAMES_FOR_ZERO = math.log(5)


class Ranking(NamedTuple):
    matches: list[Match]  # without asides
    values: list[str]
    fit: Fit
    measures: list[float]  # for the judge; none if there was no second pass
    has_other_talk: bool  # something that was heard seems to be no part of the answer
    kind: Kind  # as which it is judged

    @property
    def scores(self) -> list[float]:
        return [match.score for match in self.matches]


def rank_rows(plan: Plan, rows: Rows, distances: Floats, count: int) -> Ranking | None:
    return rank(plan, rows, searched(plan.graph, distances, LOOKING_AHEAD), count)


def rank(plan: Plan, rows: Rows, search: LevelBuilder, count: int) -> Ranking | None:
    """The best string for each of the `count` best values, and how well the first fits."""
    frames, loudness = rows.frames, rows.frames.loudness
    levels = Levels(loudness)
    best_of, lost = _best_strings(plan, rows, levels, search, count)
    if not best_of:
        return None
    ranked = list(best_of.values())
    # A faint word that was left out still counts as unexplained speech.
    gaps = search.distances[:, GAP]
    fit = measure_fit(ranked, gaps, frames.values[:, 0], lost, frames.periodicity)
    measures, has_other_talk = [], max(fit.worst_gap, fit.worst_word) > _POOR_FIT
    kind = plan.grammar.kind
    if plan.checker:
        lead = ranked[1].score - ranked[0].score if len(ranked) > 1 else np.inf
        words = [word for word in ranked[0].words if word.word != GARBAGE]
        check = plan.checker.check(words, rows.learned_distances)
        # A code's confidence was fitted to whole words, and "eleven" is built from phones. Such a
        # string is also heard again, with the distances by which the two kinds of word compare.
        has_long_words = any(word.word in plan.grammar.long_words for word in words)
        kind = Kind.PHRASES if has_long_words or plan.grammar.is_wordy else kind
        has_other_talk = check.prefers_english or has_long_words
        delivery = measure_delivery(words, plan.checker.usual_rows, levels)
        leads = math.exp(-lead / 20), math.log1p(min(lead, _MOST_LEAD) / 5)
        flags = float(plan.any_order is not None), *kind_flags(kind)
        measures = [*fit, *leads, *check, *delivery, *flags]
    has_other_talk = has_other_talk or echo_rows(loudness, rows.speech) > 0
    return Ranking(list(map(_bare, ranked)), list(best_of), fit, measures, has_other_talk, kind)


def _best_strings(
    plan: Plan, rows: Rows, levels: Levels, search: LevelBuilder, count: int
) -> tuple[dict[str, Match], float]:
    """By value and best first, and what the best loses to the same words in any order."""
    surprise_of = plan.grammar.surprise_of if isinstance(plan.grammar, CodeGrammar) else None
    wanted = max(count, RESCORED) if plan.word_judge else count
    finder = Finder(plan, levels, wanted, _STRINGS_FOR_A_PRIOR if surprise_of else 0)
    _, best_of, any_order_score = finder.best_attempt(search)
    if not best_of:
        return {}, 0.0
    scores = {value: match.score for value, match in best_of.items()}
    if surprise_of:
        assert isinstance(plan.grammar, CodeGrammar)
        spelled = {v: plan.grammar.spelled_letters(spoken_words(m), v) for v, m in best_of.items()}
        scores = _with_prior(scores, spelled, surprise_of)
    if plan.grammar.kind is Kind.DIGITS and plan.word_judge:
        scores = {value: score + _mixing_cost(best_of[value]) for value, score in scores.items()}
    values = sorted(scores, key=scores.__getitem__)[:wanted]
    if plan.word_judge:
        ranked = [_bare(Match(best_of[value].words, scores[value])) for value in values]
        judged = rescored(ranked, plan.model, plan.word_judge, rows, levels, plan.has_letters)
        scores = dict(zip(values, judged, strict=True))
        values.sort(key=scores.__getitem__)
    lost = max(best_of[values[0]].score - any_order_score, 0.0)
    return {value: Match(best_of[value].words, scores[value]) for value in values[:count]}, lost


def _mixing_cost(match: Match) -> float:
    """Most callers keep to one name for 0, and "oh" is the word that is most often imagined."""
    is_mixed = {"zero", "oh"} <= {word.word for word in match.words}
    return _PRIOR_SCALE * _SURPRISE_OF_TWO_NAMES_FOR_ZERO * is_mixed


def _bare(match: Match) -> Match:
    return Match(tuple(match.answer_words), match.score)


def in_grammar(plan: Plan, ranking: Ranking) -> float:
    """The chance that the caller said something which the grammar allows."""
    by_fit = plan.calibrations[ranking.kind].in_grammar(ranking.fit)
    if plan.judge is None:
        return by_fit
    # Real sneezes can fit a word better than any that the judge has met, but have no voice.
    voiceless = _HOARSENESS_SLOPE * (ranking.fit.hoarseness - _EVEN_HOARSENESS)
    judged = min(plan.judge.chance(ranking.measures), 1 / (1 + math.exp(voiceless)))
    # Far from its trials a judge may forgive anything. The plain model never favours a worse fit.
    judged = min(judged, _MOST_FAVOUR * by_fit / (_MOST_FAVOUR * by_fit + 1 - by_fit))
    # Digits and letters have a head of their own, whose fit says as much as their phones do.
    # But it knows no other words, so it cannot rescue what the judge refuses.
    if ranking.kind in (Kind.DIGITS, Kind.LETTERS) and judged >= MIN_CONFIDENCE:
        return mean_by_odds(by_fit, judged)
    return judged


def _with_prior(
    scores: dict[str, float], spelled: dict[str, str], surprise_of: Callable[[str], float]
) -> dict[str, float]:
    """Both are by value, best first."""
    heard_length, changed = len(next(iter(spelled.values()))), {}
    for value, score in scores.items():
        surprise = surprise_of(spelled[value]) if spelled[value] else 0.0
        favoured_letters = (1 - math.exp(min(surprise, 0))) * (len(spelled[value]) - heard_length)
        changed[value] = (
            score + _PRIOR_SCALE * surprise + _COST_OF_A_FAVOURED_LETTER * favoured_letters
        )
    return changed
