"""Itakura's log likelihood ratio between LPC frames."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.basics.arrays import Flags, Floats, Ints, as_floats
from engine.basics.kernels import vector_kernel
from engine.frontend.lpc import LPC_ORDER, Frames
from engine.frontend.rows import Rows
from engine.model.metrics.metric import GAP

# Brings the log likelihood ratio to the scale that all metrics share.
COMMON_SCALE = 4.0
_HEADROOM = 0.4  # a template may be this much nearer than the general codebook, and gain by it
_LOUD_GAP_COST = 1.6  # for a row above the noise floor; lower, and gaps swallow weak words


def reference_vectors(frames: Frames) -> Floats:
    """Each predictor's own autocorrelation, with lags past 0 doubled.

    Its dot product with a frame's autocorrelation is a' V a (Rabiner 1982, equation 9).
    """
    predictor, size = frames.predictor, LPC_ORDER + 1
    lags = [(predictor[:, : size - lag] * predictor[:, lag:]).sum(axis=1) for lag in range(size)]
    return as_floats(np.transpose(lags) * np.minimum(np.arange(size) + 1, 2), None, size)


def likelihood_ratios(tests: Frames, references: Floats) -> Floats:
    """(tests, references), each at least 1 (Pan, Soong and Rabiner 1985, equations 13 and 14)."""
    return _checked_ratios(normalised_autocorrelation(tests), references)


def normalised_autocorrelation(frames: Frames) -> Floats:
    """Divided by the residual. In this form a mean of frames is the spectrum nearest to them."""
    return as_floats(frames.autocorrelation / frames.residual[:, None], None, LPC_ORDER + 1)


def lpc_centroids(means: Floats) -> Floats:
    """Means of normalised autocorrelations, normalised again."""
    return normalised_autocorrelation(Frames.from_autocorrelation(means))


def lpc_ratios(tests: Floats, references: Floats) -> Floats:
    """Likelihood ratios between two sets of normalised autocorrelations."""
    return _checked_ratios(tests, reference_vectors(Frames.from_autocorrelation(references)))


def itakura_distances(tests: Floats, references: Floats) -> Floats:
    """As `lpc_ratios`, but their logarithms, on the common scale."""
    return _scaled_log(lpc_ratios(tests, references))


@dataclass(frozen=True, eq=False)
class ItakuraMetric:
    references: Floats  # from `reference_vectors`

    def __len__(self) -> int:
        return len(self.references)

    def distances(self, rows: Rows) -> Floats:
        return _scaled_log(likelihood_ratios(rows.frames, self.references))

    def only(self, prototypes: Ints) -> "ItakuraMetric":
        return ItakuraMetric(self.references[prototypes])


@dataclass(frozen=True, eq=False)
class ItakuraModelMetric:
    """A model's metric: it has a gap, and measures from the best that any sound could do.

    Between talkers even a right match is far off, by an amount that varies with the voice. Taking
    away each row's distance to a general codebook leaves what confidences and beams can judge.
    """

    words: ItakuraMetric
    is_gap: Flags  # by prototype
    noise: ItakuraMetric  # a codebook of pauses
    background: ItakuraMetric  # a codebook of speech
    filler_cost: float  # the most that a gap pays for a row

    @staticmethod
    def of(arrays: Mapping[str, Floats], filler_cost: float) -> "ItakuraModelMetric":
        words, noise, background = (
            ItakuraMetric(as_floats(arrays[name], None, LPC_ORDER + 1))
            for name in ("references", "noise", "background")
        )
        is_gap = np.arange(len(words)) == GAP
        return ItakuraModelMetric(words, is_gap, noise, background, filler_cost)

    def __len__(self) -> int:
        return len(self.words)

    def distances(self, rows: Rows) -> Floats:
        table, floor = self.plain_distances(rows)
        return np.asarray(np.maximum(table - floor[:, None], 0))

    def plain_distances(self, rows: Rows) -> tuple[Floats, Floats]:
        """The table as the papers would have it, and what `distances` takes from each row."""
        noise = self.noise.distances(rows).min(axis=1)
        nearest = np.minimum(noise, self.background.distances(rows).min(axis=1))
        floor = np.maximum(nearest - _HEADROOM, 0)
        # The spectrum of a pause is like that of "f" or "s", so its level decides where it can.
        gap = np.minimum(noise - nearest + _LOUD_GAP_COST, self.filler_cost) * rows.speech
        table = self.words.distances(rows)
        table[:, self.is_gap] = (floor + gap)[:, None]
        return table, floor

    def only(self, prototypes: Ints) -> "ItakuraModelMetric":
        return replace(self, words=self.words.only(prototypes), is_gap=self.is_gap[prototypes])


def _scaled_log(ratios: Floats) -> Floats:
    return np.asarray(np.float32(COMMON_SCALE) * np.log(ratios))


def _checked_ratios(tests: Floats, references: Floats) -> Floats:
    size = LPC_ORDER + 1
    return _ratios(as_floats(tests, None, size), as_floats(references.T, size, None))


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
