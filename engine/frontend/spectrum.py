"""The fine spectrum, which the network reads beside the LPC envelope.

An envelope hides the harmonics that tell one voice from a crowd or from music, and noise at one
frequency bends all of it. These bands keep both apart.
"""

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints, as_floats, as_ints, check_indices
from engine.basics.kernels import unsigned, vector_kernel, vector_part
from engine.basics.quick_maths import quick_log
from engine.frontend.lpc import SPAN_SAMPLES, WINDOW, window_frame
from engine.frontend.timing import SAMPLE_RATE_HZ, WINDOW_SAMPLES

FINE_BANDS = 40
SPECTRUM_FEATURES = FINE_BANDS + 1  # and the frame's level

_POINTS = 256
_HALF = _POINTS // 2
_SIDE_BY_SIDE = 16  # frames that are transformed together
_ANGLES = 2 * np.pi * np.arange(_HALF) / _POINTS
_COSINES, _SINES = np.cos(_ANGLES).astype(np.float32), np.sin(_ANGLES).astype(np.float32)

# Everything is measured down from the loudest syllable of the last 3.2 s. That outlasts a pause
# between digits, so the talk behind a caller stays faint there.
PEAK_BLOCKS = 32
_BLOCK_FRAMES = 10
_SMOOTHING = 0.2
_QUIETEST_PEAK = 3e-8
_BAND_FLOOR, _LEVEL_FLOOR = 3e-7, 1e-5

# The bands' edges in bins, each block's peak power, and the smoothed power with a count of frames.
SpectrumState = tuple[Floats, Floats, Doubles]


def band_edges_hz() -> Doubles:
    """Band b is a triangle from edge b to edge b + 2. They lie evenly on the mel scale."""
    low, high = np.log1p(np.array([100.0, 3900.0]) / 700)
    return np.asarray(700 * np.expm1(np.linspace(low, high, FINE_BANDS + 2)))


def _in_bins(edges_hz: Doubles) -> Floats:
    edges = as_floats(edges_hz * _POINTS / SAMPLE_RATE_HZ, FINE_BANDS + 2)
    if edges[0] < 0 or edges[-1] > _HALF or not (np.diff(edges) > 0).all():
        raise ValueError("the edges must rise, from 0 to half the sample rate")
    return edges


_EDGES = _in_bins(band_edges_hz())


class SpectrumExtractor:
    """Training passes warped edges for other vocal tracts, and the peaks of earlier speech."""

    def __init__(self, edges_hz: Doubles | None = None, peaks: Floats | None = None) -> None:
        edges = _EDGES if edges_hz is None else _in_bins(edges_hz)
        peaks = (
            np.zeros(PEAK_BLOCKS, np.float32)
            if peaks is None
            else as_floats(peaks, PEAK_BLOCKS).copy()
        )
        self.state: SpectrumState = edges, peaks, np.zeros(2)

    def feed(self, samples: Floats, starts: Ints) -> Floats:
        """The features of the frames that begin at `starts`."""
        samples, starts = as_floats(samples, None), as_ints(starts, None)
        check_indices(starts, len(samples) - SPAN_SAMPLES + 1, "frame starts")
        return spectrum_features(samples, starts, self.state)


@vector_part
def _butterflies(
    real: Floats, imaginary: Floats, to_real: Floats, to_imaginary: Floats, run: int
) -> None:
    """One stage of Stockham's transform. Each point has a lane for every frame."""
    half = np.uint64(_HALF // 2 * _SIDE_BY_SIDE)
    width = np.uint64(run * _SIDE_BY_SIDE)
    for group in range(_HALF // 2 // run):
        cosine, sine = _COSINES[2 * group * run], _SINES[2 * group * run]
        source = np.uint64(group) * width
        target = source + source
        for i in range(width):
            one, other = real[source + i], real[source + half + i]
            one_i, other_i = imaginary[source + i], imaginary[source + half + i]
            to_real[target + i], to_imaginary[target + i] = one + other, one_i + other_i
            to_real[target + width + i] = (one - other) * cosine + (one_i - other_i) * sine
            to_imaginary[target + width + i] = (one_i - other_i) * cosine - (one - other) * sine


@vector_part
def _bin_powers(
    samples: Floats, starts: Ints, work: Floats, windowed: Floats, powers: Floats
) -> None:
    """Fill `powers` (bins, frames). Even and odd samples ride in one transform of half the size."""
    for i in range(_HALF * _SIDE_BY_SIDE):
        work[0, i] = work[1, i] = 0
    for frame in range(len(starts)):
        window_frame(samples[starts[frame] : starts[frame] + SPAN_SAMPLES], WINDOW, windowed)
        for i in range(WINDOW_SAMPLES // 2):
            work[0, i * _SIDE_BY_SIDE + frame] = windowed[2 * i]
            work[1, i * _SIDE_BY_SIDE + frame] = windowed[2 * i + 1]
    at, run = 0, 1
    while run < _HALF:
        _butterflies(work[at], work[at + 1], work[2 - at], work[3 - at], run)
        at, run = 2 - at, 2 * run
    real, imaginary = work[at], work[at + 1]
    for point in range(_HALF):
        cosine, sine = _COSINES[point], _SINES[point]
        for i in range(_SIDE_BY_SIDE):
            own = unsigned(point * _SIDE_BY_SIDE + i)
            mirror = unsigned((_HALF - point) % _HALF * _SIDE_BY_SIDE + i)
            odd, odd_i = imaginary[own] + imaginary[mirror], real[mirror] - real[own]
            whole = real[own] + real[mirror] + odd * cosine + odd_i * sine
            whole_i = imaginary[own] - imaginary[mirror] + odd_i * cosine - odd * sine
            powers[point, i] = (whole * whole + whole_i * whole_i) * np.float32(0.5 / _POINTS)


@vector_kernel
def spectrum_features(samples: Floats, starts: Ints, state: SpectrumState) -> Floats:
    """As `SpectrumExtractor.feed`, for arrays that are known to fit each other."""
    edges, peaks, smoothed_and_count = state
    features = np.empty((len(starts), SPECTRUM_FEATURES), np.float32)
    work = np.empty((4, (_HALF + 17) * _SIDE_BY_SIDE), np.float32)  # lines 4 KB apart would clash
    windowed = np.empty(WINDOW_SAMPLES, np.float32)
    powers = np.empty((_HALF, _SIDE_BY_SIDE), np.float32)
    bands = np.empty((FINE_BANDS + 2, _SIDE_BY_SIDE), np.float32)
    peak = np.float32(0)
    for first in range(0, len(starts), _SIDE_BY_SIDE):
        some = starts[first : first + _SIDE_BY_SIDE]
        _bin_powers(samples, some, work, windowed, powers)
        bands[:] = 0
        for edge in range(FINE_BANDS + 1):
            for point in range(int(np.ceil(edges[edge])), int(np.ceil(edges[edge + 1]))):
                rising = (np.float32(point) - edges[edge]) / (edges[edge + 1] - edges[edge])
                for i in range(_SIDE_BY_SIDE):
                    bands[edge + 1, i] += rising * powers[point, i]
                for i in range(_SIDE_BY_SIDE):
                    bands[edge, i] += (np.float32(1) - rising) * powers[point, i]
        for i in range(len(some)):
            power = np.float32(0)
            for band in range(FINE_BANDS):
                power += bands[band + 1, i]
            smoothed_and_count[0] += _SMOOTHING * (power - smoothed_and_count[0])
            block, place = divmod(int(smoothed_and_count[1]), _BLOCK_FRAMES)
            smoothed_and_count[1] += 1
            block %= PEAK_BLOCKS
            peaks[block] = max(peaks[block] if place else 0.0, smoothed_and_count[0])
            peak = max(peak, peaks[block])
            if not place or not first + i:  # an old block may have held the peak
                peak = np.float32(_QUIETEST_PEAK)
                for block in range(PEAK_BLOCKS):
                    peak = max(peak, peaks[block])
            row = features[first + i]
            for band in range(FINE_BANDS):
                row[band] = bands[band + 1, i] / peak + np.float32(_BAND_FLOOR)
            row[FINE_BANDS] = power / peak + np.float32(_LEVEL_FLOOR)
    flat = features.reshape(-1)
    for i in range(len(flat)):
        flat[i] = (quick_log(flat[i]) + np.float32(8.5)) / np.float32(3)
    for row in features:  # the level has a scale of its own
        row[FINE_BANDS] = np.float32(1.5) * row[FINE_BANDS] - np.float32(1.75)
    return features
