"""What the learned metric reads from each LPC frame. None of it depends on the gain."""

import numpy as np

from engine.basics.arrays import Doubles, Floats, as_floats
from engine.basics.kernels import vector_kernel
from engine.basics.quick_maths import quick_log
from engine.frontend.lpc import (
    FRAME_VALUES,
    LPC_ORDER,
    PERIODICITY_AT,
    PREDICTOR_AT,
    RESIDUAL_AT,
    Frames,
)
from engine.frontend.timing import SAMPLE_RATE_HZ

BANDS = 24
# The bands, then the level below the recent peak, the change of level, and periodicity.
FEATURES = BANDS + 3

# Turns the bands into 12 cepstra.
BAND_COSINES = np.cos(np.outer(np.arange(BANDS) + 0.5, np.arange(1, 13)) * np.pi / BANDS)

_POINTS = 80  # three for each band and two more, rounded up to whole vectors
_QUIETEST_PEAK_DB = -75.0
_PEAK_DECAY_DB_PER_FRAME = 0.05
_LEVEL_RANGE_DB = 55.0


def point_frequencies_hz() -> Doubles:
    """Where the LPC envelope is sampled: evenly on the mel scale."""
    low, high = np.log1p(np.array([100.0, 3900.0]) / 700)
    steps = np.minimum(np.arange(_POINTS) / (3 * BANDS + 1), 1.0)
    return np.asarray(700 * np.expm1(low + (high - low) * steps))


def envelope_basis(frequencies_hz: Doubles) -> Floats:
    """Cosines and sines (2, order + 1, points) that evaluate A(z) at those frequencies."""
    angles = np.outer(np.arange(LPC_ORDER + 1), 2 * np.pi * frequencies_hz / SAMPLE_RATE_HZ)
    return np.stack([np.cos(angles), np.sin(angles)]).astype(np.float32)


_BASIS = envelope_basis(point_frequencies_hz())

FeatureState = tuple[Floats, Doubles]


class FeatureExtractor:
    """Streams features. Training passes a warped `basis` to imitate other vocal tracts."""

    def __init__(self, basis: Floats = _BASIS, peak_db: float = _QUIETEST_PEAK_DB) -> None:
        basis = as_floats(basis, 2, LPC_ORDER + 1, _POINTS)
        self.state: FeatureState = basis, np.array([peak_db, -100.0])

    def feed(self, frames: Frames) -> Floats:
        return extract_features(as_floats(frames.values, None, FRAME_VALUES), self.state)


@vector_kernel
def extract_features(frames: Floats, state: FeatureState) -> Floats:
    """As `FeatureExtractor.feed`, for arrays that are known to fit each other."""
    basis, peak_and_last_db = state
    features = np.empty((len(frames), FEATURES), np.float32)
    envelope = np.empty(_POINTS, np.float32)
    peak_db, last_db = peak_and_last_db[0], peak_and_last_db[1]
    for frame in range(len(frames)):
        gain = frames[frame, RESIDUAL_AT] / frames[frame, 0] / np.float32(9)
        for point in range(_POINTS):
            real = imaginary = np.float32(0.0)
            for lag in range(LPC_ORDER + 1):
                real += frames[frame, PREDICTOR_AT + lag] * basis[0, lag, point]
                imaginary += frames[frame, PREDICTOR_AT + lag] * basis[1, lag, point]
            envelope[point] = gain / (real * real + imaginary * imaginary + np.float32(1e-12))
        for band in range(BANDS):
            at = 3 * band
            power = envelope[at] + envelope[at + 4] + np.float32(3) * envelope[at + 2]
            power += np.float32(2) * (envelope[at + 1] + envelope[at + 3])
            features[frame, band] = power + np.float32(5e-4)
        energy_db = 10.0 * np.log10(frames[frame, 0])
        peak_db = max(energy_db, peak_db - _PEAK_DECAY_DB_PER_FRAME, _QUIETEST_PEAK_DB)
        features[frame, BANDS] = max(energy_db - peak_db, -_LEVEL_RANGE_DB) / 8 + 2.5
        features[frame, BANDS + 1] = min(max(energy_db - last_db, -12.0), 12.0) / 3
        features[frame, BANDS + 2] = 5 * frames[frame, PERIODICITY_AT] - 2.5
        last_db = energy_db
    for row in features:
        for band in range(len(row) - 3):
            row[band] = np.float32(0.5) * quick_log(row[band]) + np.float32(0.8)
    peak_and_last_db[0], peak_and_last_db[1] = peak_db, last_db
    return features
