"""How a reading's answer sounds."""

import math
from typing import NamedTuple

import numpy as np

from engine.decoding.levels import Levels
from engine.decoding.measures.delivery import Delivery, measure_delivery
from engine.decoding.measures.fit import Fit, measure_fit
from engine.decoding.readings.strings import Origin, Reading
from engine.decoding.second_pass.checker import Check
from engine.grammar.builtins.boolean import BooleanGrammar
from engine.grammar.builtins.codes import CodeGrammar
from engine.grammar.grammar import NO_ANSWER, Kind
from engine.model.judge import kind_flags

# Past its trials a judge would go on counting, so each measure has a ceiling.
_MOST_LEAD, _MOST_LOG_ODDS, _MOST_BELS = 250.0, 12.0, 3.0
_LONGEST_LOSS_ROWS = 16
BY_FIT = len(Fit._fields)  # the place of what a calibration makes of the fit
# The last measures, which need phones. A speaker's own words have none.
CHECKED = 1 + len(Check._fields) + len(Delivery._fields)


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
    grammar, words = plan.grammar, matches[0].words
    powers, loss = frames.values[:, 0], reading.loss_to_any_order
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
    ]
    if not plan.checker:
        return Sound(fit, kind, measures + [0.0] * CHECKED)
    check = plan.checker.check(words, reading.rows.learned_distances)
    delivery = measure_delivery(words, plan.checker.usual_rows, reading.levels)
    return Sound(fit, kind, [*measures, 1.0, *check, *delivery])


def bounded_fit(log_odds: float) -> float:
    return min(max(log_odds, -_MOST_LOG_ODDS), _MOST_LOG_ODDS)


def _lost_packets(reading: Reading, levels: Levels) -> Losses:
    """A brief hole counts for more the louder its edges are, since a pause may be silent too."""
    (start, end), found = reading.span, [Losses()]
    inside = np.zeros(len(levels.rows) + 1, np.bool_)
    for word in reading.matches[0].words:
        inside[reading.first_row + word.start_row : reading.first_row + word.end_row] = True
    edges = np.flatnonzero(np.diff(levels.is_hole, prepend=False, append=False)).reshape(-1, 2)
    for first, last in edges.tolist():
        is_near = start - _LONGEST_LOSS_ROWS < last and first < end + _LONGEST_LOSS_ROWS
        if is_near and first > 1 and last - first <= _LONGEST_LOSS_ROWS:
            around = levels.rows[first - 2 : last + 2] - levels.rows[start:end].max()
            low, high = sorted(
                max(_MOST_BELS + min(x.max(), 0), 0) for x in (around[:2], around[-2:])
            )
            outside = 1 - inside[first:last].mean()
            found.append(Losses(high, high, low, high * math.log1p(last - first), high * outside))
    most = Losses(*np.max(found, axis=0).tolist())
    return most._replace(total=math.log1p(sum(one.total for one in found) / _MOST_BELS))
