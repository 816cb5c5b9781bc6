"""How an answer's words were spoken: their pace and their loudness.

The search gives a word any length for free, and ignores the gain. So a word that is forced onto
other sounds can fit well, and yet be hurried, drawn out, or much fainter than its neighbours.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from engine.search.graph import WordMatch
from engine.search.levels import Levels

_USUAL_ROWS = 15  # a shorter word's length says less
_MOST_BELS = 4.0


class Delivery(NamedTuple):
    slowness: float  # the log of the words' length over their usual length
    most_hurried: float  # the same for one word, less what the pace of the others explains
    most_drawn_out: float
    unevenness: float  # how far the faintest word is below the loudest
    outshouted: float  # how far the loudest word is below the loudest sound
    clearance: float  # how far the faintest word is above the line's noise, in bels


def measure_delivery(
    words: Sequence[WordMatch], usual_rows: Mapping[str, Sequence[float]], levels: Levels
) -> Delivery:
    """`usual_rows` has a length for each way to say a word."""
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
    peaks = levels.peaks(words)
    return Delivery(
        slowness,
        min(paces),
        max(paces),
        math.log1p(2 * _bels(max(peaks), min(peaks))),
        math.log1p(2 * _bels(levels.loudest, max(peaks))),
        _bels(min(peaks), levels.noise),
    )


def _bels(level: float, below: float) -> float:
    return min(max(level - below, 0.0), _MOST_BELS)
