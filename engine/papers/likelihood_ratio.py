"""The clipped likelihood ratio, with an energy term (Pan, Soong and Rabiner 1985, section II-B).

It compares whole words, since energy is measured from a word's peak. Its units are the paper's,
in which its thresholds are given, and not those that the metrics of a live search share.
"""

from dataclasses import dataclass

import numpy as np

from engine.basics.arrays import Floats, as_floats
from engine.frontend.lpc import LPC_ORDER, Frames
from engine.model.metrics.itakura import lpc_centroids, lpc_ratios, normalised_autocorrelation

_ENERGY = LPC_ORDER + 1


def word_vectors(frames: Frames) -> Floats:
    """Each frame's normalised autocorrelation, and then its decibels from the word's peak."""
    energy_db = frames.energy_db
    return np.column_stack([normalised_autocorrelation(frames), energy_db - energy_db.max()])


def word_centroids(means: Floats) -> Floats:
    return np.column_stack([lpc_centroids(means[:, :_ENERGY]), means[:, _ENERGY]])


@dataclass(frozen=True, slots=True)
class Distortion:
    energy_weight: float  # alpha
    offset_db: float = 0.0  # E_OF: the jump where a difference begins to count
    low_db: float = 6.0  # E_LO
    high_db: float = 20.0  # E_HI
    clip: float = 2.5

    def __call__(self, tests: Floats, references: Floats) -> Floats:
        """Equations 15 to 18, between two sets of `word_vectors`."""
        tests, references = (as_floats(part, None, _ENERGY + 1) for part in (tests, references))
        spectral = np.minimum(
            lpc_ratios(tests[:, :_ENERGY], references[:, :_ENERGY]) - 1, self.clip
        )
        if self.energy_weight:
            beyond_db = np.abs(tests[:, _ENERGY, None] - references[:, _ENERGY]) - self.low_db
            counted_db = np.minimum(beyond_db + self.offset_db, self.high_db) * (beyond_db > 0)
            spectral += self.energy_weight * counted_db
        return as_floats(spectral, None, None)


LR = Distortion(0.0)
LRSO = Distortion(0.1)  # smooth offset
LRDO = Distortion(0.1, offset_db=6.0)  # discontinuous offset
