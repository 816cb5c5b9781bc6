"""Itakura's log likelihood ratio between LPC frames."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints, as_floats, vector_kernel
from engine.frontend.lpc import LPC_ORDER, Frames
from engine.rows import Rows

# Brings the log likelihood ratio to the scale that all metrics share.
COMMON_SCALE = 4.0


def reference_vectors(frames: Frames) -> Floats:
    """Each predictor's own autocorrelation, with lags past 0 doubled.

    Its dot product with a frame's autocorrelation is a' V a (Rabiner 1982, equation 9).
    """
    predictor, size = frames.predictor, LPC_ORDER + 1
    lags = [(predictor[:, : size - lag] * predictor[:, lag:]).sum(axis=1) for lag in range(size)]
    return as_floats(np.transpose(lags) * np.minimum(np.arange(size) + 1, 2), None, size)


def likelihood_ratios(tests: Frames, references: Floats) -> Floats:
    """(tests, references), each at least 1 (Pan, Soong and Rabiner 1985, equations 13 and 14)."""
    normalised = as_floats(tests.autocorrelation / tests.residual[:, None], None, LPC_ORDER + 1)
    return _ratios(normalised, as_floats(references.T, LPC_ORDER + 1, None))


@dataclass(frozen=True, eq=False)
class ItakuraMetric:
    references: Floats  # from `reference_vectors`

    def __len__(self) -> int:
        return len(self.references)

    def distances(self, rows: Rows) -> Floats:
        return np.float32(COMMON_SCALE) * np.log(likelihood_ratios(rows.frames, self.references))

    def only(self, prototypes: Ints) -> "ItakuraMetric":
        return ItakuraMetric(self.references[prototypes])


@vector_kernel
def _ratios(tests: Floats, references_by_lag: Floats) -> Floats:
    ratios = np.empty((len(tests), references_by_lag.shape[1]), np.float32)
    for row in range(len(tests)):
        for column in range(ratios.shape[1]):
            total = np.float32(0)
            for lag in range(LPC_ORDER + 1):
                total += tests[row, lag] * references_by_lag[lag, column]
            ratios[row, column] = max(total, np.float32(1))
    return ratios
