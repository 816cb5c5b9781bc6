"""Screening words by their codebooks, with no time alignment (Pan, Soong and Rabiner 1985)."""

from dataclasses import dataclass

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints, as_floats, as_ints


@dataclass(frozen=True, slots=True)
class Thresholds:
    """In the units of the distance table. Raising a margin sends more words on to be warped."""

    most_distortion: float  # d1: above it the best word is never taken unwarped
    deciding_margin: float  # d2: the lead at which it is
    passing_margin: float  # d3: how far behind the best a word may be, and still be warped

    def __post_init__(self) -> None:
        if min(self.deciding_margin, self.passing_margin) < 0:
            raise ValueError("margins cannot be negative")


# For the clipped likelihood ratio with the smooth energy term, and 16 codewords a word.
PAN_1985 = Thresholds(2.4, 0.075, 0.075)


@dataclass(frozen=True, slots=True)
class Screening:
    words: Ints  # best first
    final: bool  # the one word is the answer, and nothing need be warped


def average_distortions(distances: Floats, first_codeword: Ints) -> Doubles:
    """Equation 1. Word w owns the columns from `first_codeword[w]` to `first_codeword[w + 1]`."""
    distances, first = as_floats(distances, None, None), as_ints(first_codeword, None)
    inside = len(first) > 1 and first[0] >= 0 and first[-1] <= distances.shape[1]
    if not len(distances) or not inside or (np.diff(first) < 1).any():
        raise ValueError("there must be a row, and every word needs a codeword in the table")
    nearest = np.minimum.reduceat(distances[:, : first[-1]], first[:-1], axis=1)
    return np.asarray(nearest.mean(axis=0, dtype=np.float64))


def screen(distortions: Doubles, thresholds: Thresholds) -> Screening:
    """Rule 1 (equation 4) if it applies, or else rule 2 (equation 5)."""
    order = as_ints(np.argsort(distortions, kind="stable"), None)
    best = distortions[order[0]]
    behind = distortions[order] - best
    alone = len(order) == 1 or behind[1] >= thresholds.deciding_margin
    if alone and best <= thresholds.most_distortion:
        return Screening(order[:1], final=True)
    return Screening(order[behind <= thresholds.passing_margin], final=False)
