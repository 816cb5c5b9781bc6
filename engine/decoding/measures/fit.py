"""How well a string fits its rows, by the search's own distances."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats, Ints, as_floats
from engine.basics.kernels import kernel
from engine.model.calibration import RIVALS
from engine.model.judge import kind_flags
from engine.search.graph import Match

_AS_LOUD = 10 ** (-12 / 10)
_LEAST_USUAL_PERIODICITY = 0.6


class Fit(NamedTuple):
    """How badly the best string fits. Each is the log of one plus a distance."""

    mean: float  # for each row of its words, above the unconstrained path
    worst_word: float  # the same, for the worst word
    worst_gap: float  # the most speech left unexplained in one gap
    beyond_any_order: float  # what it loses to the best string of the same words in any order
    brevity: float  # not a distance: one over the rows of the shortest word, times 10
    crowding: float  # nor this: 1 if the last rival is as good as the best, and 0 if far behind
    din: float  # rows in the gaps that are as loud as the words, for each row of the words
    hoarseness: float = 0.0  # how little voice there is in the words, shared out among them


def measure_partial_fit(kind: str, distance: float, rows: int, words: int) -> list[float]:
    """Of words that are still coming in, whose rivals it would cost too much to find."""
    return [math.log1p(max(distance, 0) / max(rows, 1)), math.log(max(words, 1)), *kind_flags(kind)]


def measure_fit(
    ranked: Sequence[Match],
    gap_distances: Floats,
    powers: Floats,
    beyond_any_order: float,
    periodicities: Floats | None = None,
) -> Fit:
    """The arrays have a value for each row."""
    match = ranked[0]
    behind = ranked[RIVALS - 1].score - match.score if len(ranked) >= RIVALS else math.inf
    lengths = [word.end_row - word.start_row for word in match.words]
    edges = [0, *(row for word in match.words for row in word[1:3]), len(powers)]
    if edges != sorted(edges):
        raise ValueError("the words must be in order, and within the rows")
    gap_distances, powers = as_floats(gap_distances, len(powers)), as_floats(powers, None)
    edge_rows, hoarseness = np.array(edges, np.int32), 0.0
    largest_gap, loud_rows = _measure_gaps(edge_rows, gap_distances, powers)
    if periodicities is not None:
        voice = _mean_periodicity(edge_rows, as_floats(periodicities, len(powers)), powers)
        # A sneeze is a word or two without a voice. A whispered number is more.
        hoarseness = 5 * max(_LEAST_USUAL_PERIODICITY - voice, 0) / len(lengths)
    din = math.log1p(3 * loud_rows / sum(lengths))
    distances = (
        sum(word.distance for word in match.words) / sum(lengths),
        max(word.distance / rows for word, rows in zip(match.words, lengths, strict=True)),
        largest_gap / 10,
        beyond_any_order / 10,
    )
    mean, worst_word, worst_gap, beyond = (math.log1p(max(value, 0)) for value in distances)
    crowding = math.exp(-behind / 20)
    return Fit(mean, worst_word, worst_gap, beyond, 10 / min(lengths), crowding, din, hoarseness)


@kernel
def _mean_periodicity(edges: Ints, periodicities: Floats, powers: Floats) -> float:
    """Over the rows of the words, weighted by power."""
    periodic, total = 0.0, 1e-30
    for word in range(1, len(edges) - 1, 2):
        for row in range(edges[word], edges[word + 1]):
            periodic, total = periodic + periodicities[row] * powers[row], total + powers[row]
    return periodic / total


@kernel
def _measure_gaps(edges: Ints, gap_distances: Floats, powers: Floats) -> tuple[float, int]:
    """The largest total distance of a gap, and how many rows of gaps are as loud as the words.

    Barks and sneezes come in bouts, of which the network may take one for a word.
    """
    peak = largest = 0.0
    for word in range(1, len(edges) - 1, 2):
        for row in range(edges[word], edges[word + 1]):
            peak = max(peak, powers[row])
    loud_rows = 0
    for gap in range(0, len(edges), 2):
        total = 0.0
        for row in range(edges[gap], edges[gap + 1]):
            total += gap_distances[row]
            loud_rows += powers[row] > _AS_LOUD * peak
        largest = max(largest, total)
    return largest, loud_rows
