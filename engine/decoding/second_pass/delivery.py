"""How an answer's words were spoken: their pace and their loudness.

The search gives a word any length for free, and ignores the gain. So a word that is forced onto
other sounds can fit well, and yet be hurried, drawn out, or much fainter than its neighbours.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats
from engine.frontend.lpc import ABSOLUTE_FLOOR
from engine.search.graph import WordMatch

_USUAL_ROWS = 15  # a shorter word's length says less
_QUIET_SHARE = 0.15  # of the rows, which show the level of the line's noise
_MOST_BELS = 4.0
_DIGITAL_SILENCE = 10 * ABSOLUTE_FLOOR


class Delivery(NamedTuple):
    slowness: float  # the log of the words' length over their usual length
    most_hurried: float  # the same for one word, less what the pace of the others explains
    most_drawn_out: float
    unevenness: float  # how far the faintest word is below the loudest
    outshouted: float  # how far the loudest word is below the loudest sound
    clearance: float  # how far the faintest word is above the line's noise, in bels


def measure_delivery(
    words: Sequence[WordMatch], usual_rows: Mapping[str, Sequence[float]], loudness: Floats
) -> Delivery:
    """`usual_rows` has a length for each way to say a word. `loudness` is a power for each row."""
    lengths = [word.end_row - word.start_row for word in words]
    usuals = [
        min(usual_rows[word.word], key=lambda usual: max(usual / rows, rows / usual))
        for word, rows in zip(words, lengths, strict=True)
    ]
    slowness = math.log(sum(lengths) / sum(usuals))
    explained = slowness * (1 - 1 / len(words))
    paces = [
        (math.log(rows / usual) - explained) * math.sqrt(usual / _USUAL_ROWS)
        for rows, usual in zip(lengths, usuals, strict=True)
    ]
    powers = np.maximum(loudness, _DIGITAL_SILENCE)
    edges = [row for word in words for row in word[1:3]]
    peaks = np.maximum.reduceat(powers[: edges[-1]], edges[:-1])[::2].tolist()
    heard = np.sort(powers[powers > _DIGITAL_SILENCE]).tolist() or [_DIGITAL_SILENCE]
    noise = heard[int(_QUIET_SHARE * len(heard))]
    return Delivery(
        slowness,
        min(paces),
        max(paces),
        math.log1p(2 * _bels(max(peaks), min(peaks))),
        math.log1p(2 * _bels(heard[-1], max(peaks))),
        _bels(min(peaks), noise),
    )


def _bels(power: float, below: float) -> float:
    return min(max(math.log10(power / below), 0.0), _MOST_BELS)
