"""How a reading's answer sounds."""

import math
from typing import NamedTuple

import numpy as np

from engine.decoding.measures.delivery import Delivery, measure_delivery
from engine.decoding.measures.fit import Fit, measure_fit
from engine.decoding.readings.strings import Origin, Reading
from engine.decoding.second_pass.checker import Check
from engine.grammar.builtins.boolean import BooleanGrammar
from engine.grammar.builtins.codes import CodeGrammar
from engine.grammar.grammar import NO_ANSWER, Kind
from engine.model.judge import kind_flags
from engine.search.levels import Levels

# Past its trials a judge would go on counting, so each measure has a ceiling.
_MOST_LEAD, _MOST_LOG_ODDS, _MOST_BELS = 250.0, 12.0, 3.0
# A shorter hole hides no word, and a noise gate makes many.
_SHORTEST_LOSS_ROWS, _LONGEST_LOSS_ROWS, _MOST_WORDS = 4, 16, 2000
BY_FIT = len(Fit._fields)  # the place of what a calibration makes of the fit
UNCHECKED = [0.0] * (1 + len(Check._fields) + len(Delivery._fields))


class Losses(NamedTuple):
    """Of the holes in and beside an answer, as where packets were lost."""

    loudest_edge: float = 0.0
    total: float = 0.0
    loudest_on_both_sides: float = 0.0
    longest: float = 0.0
    between_words: float = 0.0


class Sound(NamedTuple):
    fit: Fit
    kind: Kind  # a code with words such as "eleven" is built from phones, as a phrase is
    measures: list[float]


def measure_sound(reading: Reading, turn_levels: Levels) -> Sound:
    plan, matches, frames = reading.plan, reading.matches, reading.rows.frames
    grammar, powers, loss = plan.grammar, frames.values[:, 0], reading.loss_to_any_order
    fit = measure_fit(matches, reading.gap_distances, powers, loss, frames.periodicity)
    is_wordy = grammar.is_wordy or not grammar.long_words.isdisjoint(reading.spoken)
    kind = Kind.PHRASES if is_wordy and plan.checker else grammar.kind
    if not plan.judge:
        return Sound(fit, kind, [])
    lead = matches[1].score - matches[0].score if len(matches) > 1 else np.inf
    by_fit = plan.calibrations[kind].log_odds(fit)
    measures = [
        *fit,
        bounded_fit(by_fit),
        math.exp(-lead / 20),
        math.log1p(min(lead, _MOST_LEAD) / 5),
        *_lost_packets(reading, turn_levels),
        *kind_flags(kind),
        *(reading.origin is origin for origin in Origin),
        plan.any_order is not None,
        isinstance(grammar, BooleanGrammar),
        isinstance(grammar, CodeGrammar) and grammar.form.is_open,
        reading.values[0] == NO_ANSWER,
        is_wordy and not grammar.is_wordy,
        math.log(min(len(grammar.network.words), _MOST_WORDS)) / 3,
    ]
    return Sound(fit, kind, measures)


def measure_phones(reading: Reading) -> list[float]:
    """The dearer measures of sound. A speaker's own words have no phones."""
    checker, words = reading.plan.checker, reading.matches[0].words
    if not checker:
        return UNCHECKED
    delivery = measure_delivery(words, checker.usual_rows, reading.levels)
    return [1.0, *checker.check(words, reading.rows.learned_distances), *delivery]


def bounded_fit(log_odds: float) -> float:
    return min(max(log_odds, -_MOST_LOG_ODDS), _MOST_LOG_ODDS)


def _lost_packets(reading: Reading, levels: Levels) -> Losses:
    """A brief hole counts for more the louder its edges are, since a pause may be silent too."""
    (start, end), found, near = reading.span, [], _LONGEST_LOSS_ROWS
    for first, last in levels.holes:
        is_brief = _SHORTEST_LOSS_ROWS <= last - first <= near
        if is_brief and start - near < last and first < end + near and first > 1:
            around = levels.rows[first - 2 : last + 2] - levels.rows[start:end].max()
            low, high = sorted(
                max(_MOST_BELS + min(x.max(), 0), 0) for x in (around[:2], around[-2:])
            )
            own = first - reading.first_row, last - reading.first_row
            words = reading.matches[0].words
            inside = sum(max(min(w.end_row, own[1]) - max(w.start_row, own[0]), 0) for w in words)
            outside = 1 - inside / (last - first)
            found.append(Losses(high, high, low, high * math.log1p(last - first), high * outside))
    if not found:
        return Losses()
    most = Losses(*map(max, zip(*found, strict=True)))
    return most._replace(total=math.log1p(sum(one.total for one in found) / _MOST_BELS))
