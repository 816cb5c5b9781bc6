"""Confidence: the probability that a whole string is right.

It is the product of two things: that the caller said something in the grammar at all, which a
logistic model judges from how well the best string fits; and each string's share of the scores.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from engine.arrays import Doubles
from engine.search.graph import Match

# The shares are taken over this many strings, so that `n_best` does not change a confidence.
RIVALS = 4
# One enrolled word is found by isolated DTW, which has measures of fit of its own.
ENROLLED_WORD = "enrolled_word"


class Fit(NamedTuple):
    """How badly the best string fits. Each is the log of one plus a distance."""

    mean: float  # for each row of its words, above the unconstrained path
    worst_word: float  # the same, for the worst word
    worst_gap: float  # the most speech left unexplained in one gap
    beyond_any_order: float  # what it loses to the best string of the same words in any order
    brevity: float  # not a distance: one over the rows of the shortest word, times 10


@dataclass(frozen=True, slots=True)
class Calibration:
    temperature: float = 8.0
    bias: float = 7.0
    weights: tuple[float, ...] = (-3.0, -2.0, -0.4, -0.8, -0.5)  # one for each part of Fit

    def in_grammar(self, fit: Sequence[float]) -> float:
        logit = self.bias + sum(w * value for w, value in zip(self.weights, fit, strict=True))
        return 1 / (1 + math.exp(min(-logit, 50)))

    def confidences(self, fit: Sequence[float], scores: Sequence[float]) -> list[float]:
        """For strings with these scores, best first. They add up to at most 1."""
        odds = [math.exp((scores[0] - score) / self.temperature) for score in scores]
        scale = self.in_grammar(fit) / sum(odds[:RIVALS])
        left, confidences = 1.0, []
        for share in odds:
            confidences.append(max(min(share * scale, left), 0.0))
            left -= confidences[-1]
        return confidences

    def word_confidences(self, match: Match, matches: Sequence[Match]) -> list[float]:
        """The share of strings that have each word in its place, times how well the word fits."""
        rivals = matches[:RIVALS]
        odds = [math.exp((rivals[0].score - rival.score) / self.temperature) for rival in rivals]
        shares = [0.0] * len(match.words)
        for rival, weight in zip(rivals, odds, strict=True):
            at = 0
            for number, word in enumerate(match.words):
                middle = (word.start_row + word.end_row) / 2
                while at < len(rival.words) - 1 and rival.words[at].end_row <= middle:
                    at += 1
                other = rival.words[at]
                if other.word == word.word and other.start_row <= middle < other.end_row:
                    shares[number] += weight / sum(odds)
        for number, word in enumerate(match.words):
            rows = word.end_row - word.start_row
            own = math.log1p(max(word.distance, 0) / rows)
            shares[number] *= self.in_grammar((own, own, 0.0, 0.0, 10 / rows))
        return shares


def unfitted(kind: str) -> Calibration:
    """Rough values, for a model whose training had too few examples of this kind to fit."""
    return Calibration(8.0, -6.0, (-1.5, -2.5)) if kind == ENROLLED_WORD else Calibration()


def rounded_down(confidence: float) -> float:
    """Rounding to the nearest could take the sum over 1."""
    return math.floor(confidence * 10_000) / 10_000


def measure_fit(match: Match, gap_totals: Doubles, beyond_any_order: float) -> Fit:
    """`gap_totals[n]` is the sum of the gap's distances over the first n rows."""
    lengths = [word.end_row - word.start_row for word in match.words]
    edges = [0, *(row for word in match.words for row in word[1:3]), len(gap_totals) - 1]
    totals = gap_totals[edges]
    distances = (
        sum(word.distance for word in match.words) / sum(lengths),
        max(word.distance / rows for word, rows in zip(match.words, lengths, strict=True)),
        float((totals[1::2] - totals[::2]).max()) / 10,
        beyond_any_order / 10,
    )
    mean, worst_word, worst_gap, beyond = (math.log1p(max(value, 0)) for value in distances)
    return Fit(mean, worst_word, worst_gap, beyond, 10 / min(lengths))
