"""Framewise linear prediction by the autocorrelation method and Durbin's recursion."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.basics.arrays import (
    Doubles,
    Floats,
    Ints,
    as_floats,
    as_ints,
    as_samples,
    check_indices,
)
from engine.basics.kernels import kernel, part, vector_kernel, vector_part
from engine.frontend.held_samples import HeldSamples
from engine.frontend.timing import HOP_SAMPLES, SAMPLE_RATE_HZ, WINDOW_SAMPLES

LPC_ORDER = 14
PRE_EMPHASIS = 0.95
# A frame reads one sample more than its window, for the pre-emphasis.
SPAN_SAMPLES = WINDOW_SAMPLES + 1
_LEAD_SAMPLES = (WINDOW_SAMPLES - HOP_SAMPLES) // 2 + 1
# White noise 40 dB down keeps the recursion stable on band-limited audio, and hides what
# codecs do outside the band.
RELATIVE_FLOOR = 1e-4
# The power of rounding to 16 bits, so that digital silence has a finite level.
ABSOLUTE_FLOOR = 1e-10

WINDOW = np.hamming(WINDOW_SAMPLES).astype(np.float32)
WINDOW /= np.sqrt(np.sum(WINDOW**2))
# Smooths the spectrum by 40 Hz, so that poles do not settle on the harmonics of a high voice.
LAG_WINDOW = np.exp(-0.5 * (2 * np.pi * 40 * np.arange(LPC_ORDER + 1) / SAMPLE_RATE_HZ) ** 2)

# The autocorrelation of a low-pass filter, tapered so that no power comes out negative.
_DE_EMPHASIS = (np.linspace(2, 0, LPC_ORDER + 2)[:-1] * 0.8 ** np.arange(LPC_ORDER + 1)).astype(
    np.float32
)
_DE_EMPHASIS[0] = 1
FAINT_LOUDNESS = 10 ** (-34 / 10)  # callers are seldom under this, and echoes mostly are

_SIDE_BY_SIDE = 16  # frames whose predictors are solved together

# Periodicity is measured at half the sample rate, for pitches of 70 to 440 Hz.
_HALF_WINDOW = WINDOW_SAMPLES // 2
_FIRST_PITCH_LAG = 9
_PITCH_LAGS = 48
# Makes up for most of the overlap that a longer lag loses.
_PITCH_WEIGHTS = np.float32(1) / (
    1 - (_FIRST_PITCH_LAG + np.arange(_PITCH_LAGS, dtype=np.float32)) / (_HALF_WINDOW + 30)
)


# Where each part of a frame lies among its values. One array keeps a live block cheap to move.
PREDICTOR_AT = LPC_ORDER + 1
RESIDUAL_AT = 2 * (LPC_ORDER + 1)
PERIODICITY_AT = RESIDUAL_AT + 1
FRAME_VALUES = PERIODICITY_AT + 1


@dataclass(frozen=True, slots=True)
class Frames:
    values: Floats  # (n, FRAME_VALUES)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, part: slice | Ints) -> "Frames":
        return Frames(self.values[part])

    @property
    def autocorrelation(self) -> Floats:
        """(n, order + 1). Lag 0 is the mean power, on which full scale is 1."""
        return self.values[:, :PREDICTOR_AT]

    @property
    def predictor(self) -> Floats:
        """(n, order + 1): the coefficients of A(z), of which the first is 1."""
        return self.values[:, PREDICTOR_AT:RESIDUAL_AT]

    @property
    def residual(self) -> Floats:
        """The power of the prediction error."""
        return self.values[:, RESIDUAL_AT]

    @property
    def periodicity(self) -> Floats:
        """From 0 for noise to nearly 1 for a steady voice."""
        return self.values[:, PERIODICITY_AT]

    @property
    def energy_db(self) -> Floats:
        return np.float32(10) * np.log10(self.values[:, 0])

    @property
    def loudness(self) -> Floats:
        """The power with the pre-emphasis mostly undone, so that "two" is as loud as "five"."""
        weighted: Floats = np.add.reduce(self.autocorrelation * _DE_EMPHASIS, axis=1)
        return weighted

    @staticmethod
    def join(parts: Sequence["Frames"]) -> "Frames":
        return Frames(np.concatenate([part.values for part in parts]))

    @staticmethod
    def from_autocorrelation(autocorrelation: Floats) -> "Frames":
        """Frames for vectors that were averaged or made up. Their periodicity is 0."""
        autocorrelation = as_floats(autocorrelation, None, LPC_ORDER + 1)
        if not (autocorrelation[:, 0] > 0).all():
            raise ValueError("the autocorrelation at lag 0 must be positive")
        return Frames(_solved(autocorrelation.astype(np.float64)))


def analyse_at(samples: Floats, starts: Ints) -> Frames:
    """Analyse the frames that begin at `starts`. Each reads SPAN_SAMPLES samples."""
    samples, starts = as_floats(samples, None), as_ints(starts, None)
    check_indices(starts, len(samples) - SPAN_SAMPLES + 1, "frame starts")
    return Frames(frame_values(samples, starts))


def analyse(samples: Floats) -> Frames:
    """Analyse a whole recording. Frame i is centred on the i-th 10 ms of it."""
    analyser = LpcAnalyser()
    return Frames.join([analyser.feed(samples), analyser.finish()])


class LpcAnalyser:
    """Streams frames. Beyond its two ends the signal holds its edge value, which is silence."""

    def __init__(self) -> None:
        self._held = HeldSamples(SPAN_SAMPLES, HOP_SAMPLES)

    def feed(self, samples: Floats) -> Frames:
        return Frames(frame_values(*self.cut(as_samples(samples))))

    def finish(self) -> Frames:
        return self.feed(self._held.samples[-1:].repeat(SPAN_SAMPLES - _LEAD_SAMPLES - 1))

    def cut(self, samples: Floats) -> tuple[Floats, Ints]:
        """The held samples and the new ones, and where the frames that are now whole begin."""
        if not len(self._held.samples):
            self._held.samples = samples[:1].repeat(_LEAD_SAMPLES)
        joined, frames = self._held.join(samples)
        return joined, np.arange(0, frames * HOP_SAMPLES, HOP_SAMPLES, dtype=np.int32)


def frame_values(samples: Floats, starts: Ints) -> Floats:
    """As `analyse_at`, for arrays that are known to fit each other."""
    lags, periodicity = np.empty((len(starts), LPC_ORDER + 1)), np.empty(len(starts), np.float32)
    _correlate(samples, starts, WINDOW, LAG_WINDOW, lags, periodicity)
    values = _solved(lags)
    values[:, PERIODICITY_AT] = periodicity
    return values


def _solved(autocorrelation: Doubles) -> Floats:
    values = np.zeros((len(autocorrelation), FRAME_VALUES), np.float32)
    _solve(autocorrelation, values, np.ones((2 * LPC_ORDER + 4, _SIDE_BY_SIDE)))
    return values


@part
def _durbin(lags: Doubles, predictor: Doubles, error: Doubles, reflection: Doubles) -> None:
    """Each column is a frame. One recursion waits on its own results, but several vectorise."""
    for order in range(LPC_ORDER + 1):
        for i in range(_SIDE_BY_SIDE):
            predictor[order, i] = 0.0
    for i in range(_SIDE_BY_SIDE):
        predictor[0, i], error[i] = 1.0, lags[0, i]
    for order in range(1, LPC_ORDER + 1):
        for i in range(_SIDE_BY_SIDE):
            reflection[i] = lags[order, i]
        for j in range(1, order):
            for i in range(_SIDE_BY_SIDE):
                reflection[i] += predictor[j, i] * lags[order - j, i]
        for i in range(_SIDE_BY_SIDE):
            reflection[i] = min(max(-reflection[i] / error[i], -0.99999), 0.99999)
            error[i] *= 1.0 - reflection[i] * reflection[i]
        for j in range(order // 2 + 1):
            for i in range(_SIDE_BY_SIDE):
                low, high = predictor[j, i], predictor[order - j, i]
                predictor[j, i] = low + reflection[i] * high
                predictor[order - j, i] = high + reflection[i] * low


@kernel
def _solve(autocorrelation: Doubles, values: Floats, work: Doubles) -> None:
    lags, predictor = work[: LPC_ORDER + 1], work[LPC_ORDER + 1 : 2 * LPC_ORDER + 2]
    error, reflection = work[2 * LPC_ORDER + 2], work[2 * LPC_ORDER + 3]
    for first in range(0, len(values), _SIDE_BY_SIDE):
        count = min(len(values) - first, _SIDE_BY_SIDE)
        for i in range(count):
            for lag in range(LPC_ORDER + 1):
                lags[lag, i] = autocorrelation[first + i, lag]
        _durbin(lags, predictor, error, reflection)
        for i in range(count):
            values[first + i, RESIDUAL_AT] = error[i]
            for lag in range(LPC_ORDER + 1):
                values[first + i, lag] = lags[lag, i]
                values[first + i, PREDICTOR_AT + lag] = predictor[lag, i]


@vector_part
def _lagged_products(signal: Floats, first_lag: int, count: int, products: Floats) -> None:
    """Four lags at a time, so that each load serves four sums."""
    for at in range(0, len(products), 4):
        shifted = signal[first_lag + at :]
        first = second = third = fourth = np.float32(0.0)
        for i in range(count):
            first += signal[i] * shifted[i]
            second += signal[i] * shifted[i + 1]
            third += signal[i] * shifted[i + 2]
            fourth += signal[i] * shifted[i + 3]
        products[at], products[at + 1] = first, second
        products[at + 2], products[at + 3] = third, fourth


@vector_part
def window_frame(span: Floats, window: Floats, windowed: Floats) -> float:
    """Fill `windowed`, pre-emphasised and without the span's mean, and return that mean."""
    total, emphasis = np.float32(0.0), np.float32(PRE_EMPHASIS)
    for i in range(SPAN_SAMPLES):
        total += span[i] - span[0]
    offset: float = span[0] + total / np.float32(SPAN_SAMPLES)
    for i in range(WINDOW_SAMPLES):
        windowed[i] = window[i] * (span[i + 1] - offset - emphasis * (span[i] - offset))
    return offset


@vector_kernel
def _correlate(
    samples: Floats,
    starts: Ints,
    window: Floats,
    lag_window: Doubles,
    lags: Doubles,
    periodicity: Floats,
) -> None:
    # Zeros past the window give every lag the same length, a whole number of vectors.
    windowed = np.empty(256 + 16, np.float32)
    halved = np.empty(128 + _FIRST_PITCH_LAG + _PITCH_LAGS, np.float32)
    windowed[:], halved[:] = 0, 0
    products, pitch_products = np.empty(16, np.float32), np.empty(_PITCH_LAGS, np.float32)
    for frame in range(len(starts)):
        span = samples[starts[frame] : starts[frame] + SPAN_SAMPLES]
        offset = window_frame(span, window, windowed)
        _lagged_products(windowed, 0, 256, products)
        for lag in range(LPC_ORDER + 1):
            lags[frame, lag] = products[lag] * lag_window[lag]
        lags[frame, 0] = lags[frame, 0] * (1.0 + RELATIVE_FLOOR) + ABSOLUTE_FLOOR

        power = peak = np.float32(0.0)
        for i in range(_HALF_WINDOW):
            halved[i] = span[2 * i] + span[2 * i + 2] + np.float32(2) * span[2 * i + 1]
            halved[i] -= np.float32(4) * offset
            power += halved[i] * halved[i]
        _lagged_products(halved, _FIRST_PITCH_LAG, 128, pitch_products)
        for lag in range(_PITCH_LAGS):
            peak = max(peak, pitch_products[lag] * _PITCH_WEIGHTS[lag])
        periodicity[frame] = min(float(peak / (power + 1e-6)), 1.0)
