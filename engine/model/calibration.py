"""What a model has learnt about how far to trust its scores."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from operator import mul

# The shares are taken over this many strings, so that `n_best` does not change a confidence.
RIVALS = 4
# One enrolled word is found by isolated DTW, which has measures of fit of its own.
ENROLLED_WORD = "enrolled_word"
# So has a guess at the words so far, in a live call.
PARTIAL = "partial"
MIN_CONFIDENCE = 0.5
# A model without judges met no near misses when it was fitted, so it needs a threshold by kind.
_UNJUDGED_MIN_CONFIDENCE = {"digits": 0.5, "directory": 0.7, ENROLLED_WORD: 0.67}


@dataclass(frozen=True, slots=True)
class Calibration:
    temperature: float = 8.0
    bias: float = 7.0
    # One for each measure of fit. A measure without one counts for nothing.
    weights: tuple[float, ...] = (-3.0, -2.0, -0.4, -0.8, -0.5, -2.0, -2.0, -3.0)

    def log_odds(self, fit: Sequence[float]) -> float:
        """That the caller said something which the grammar allows."""
        return self.bias + float(sum(map(mul, self.weights, fit)))

    def in_grammar(self, fit: Sequence[float]) -> float:
        return 1 / (1 + math.exp(min(-self.log_odds(fit), 50)))

    def first_share(self, scores: Sequence[float]) -> float:
        return self.shares_of(1.0, scores)[0]

    def shares_of(self, in_grammar: float, scores: Sequence[float]) -> list[float]:
        """For strings with these scores, best first. They add up to at most 1."""
        odds = [math.exp((scores[0] - score) / self.temperature) for score in scores]
        scale = in_grammar / sum(odds[:RIVALS])
        left, confidences = 1.0, []
        for share in odds:
            confidences.append(max(min(share * scale, left), 0.0))
            left -= confidences[-1]
        return confidences


_UNFITTED = {
    ENROLLED_WORD: Calibration(8.0, -6.0, (-1.5, -2.5)),
    PARTIAL: Calibration(8.0, 2.5, (-4.0, -0.5, 0.0, 0.0, 0.0, 0.0)),
}


def unfitted(kind: str) -> Calibration:
    """Rough values, for a model whose training had too few examples of this kind to fit."""
    return _UNFITTED.get(kind) or Calibration()


def unjudged_min_confidence(kind: str) -> float:
    return _UNJUDGED_MIN_CONFIDENCE.get(kind, 0.35)
