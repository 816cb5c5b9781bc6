import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.basics.quick_maths import quick_log
from engine.frontend.lpc import WINDOW
from engine.frontend.spectrum import SpectrumExtractor, band_edges_hz
from tests.support.sounds import join, quiet, sample


def slow_spectrum(samples, starts, edges_hz):
    hertz, features, smoothed = np.arange(128) * 8000 / 256, [], [0.0]
    triangles = [np.interp(hertz, edges_hz[band : band + 3], [0, 1, 0]) for band in range(40)]
    for frame, start in enumerate(starts):
        span = samples[start : start + 241] - samples[start : start + 241].mean(dtype=float)
        spectrum = np.fft.rfft(WINDOW * (span[1:] - 0.95 * span[:-1]), 256)[:128]
        bands = np.dot(triangles, np.abs(spectrum) ** 2 / 128)
        smoothed.append(0.8 * smoothed[-1] + 0.2 * bands.sum())
        peak = max(*smoothed[1 + max(frame // 10 - 31, 0) * 10 :], 3e-8)
        level = np.log(bands.sum() / peak + 1e-5) / 2 + 2.5
        features.append([*(np.log(bands / peak + 3e-7) + 8.5) / 3, level])
    return np.reshape(features, (-1, 41))


@given(st.integers(0, 99), st.integers(0, 40), st.floats(0.8, 1.02))
def test_the_kernel_equals_a_plain_transform(seed, frames, warp):
    starts = np.random.default_rng(seed).integers(len(sample()) - 241, size=frames)
    edges_hz = warp * band_edges_hz()
    found = SpectrumExtractor(edges_hz).feed(sample(), starts)
    np.testing.assert_allclose(found, slow_spectrum(sample(), starts, edges_hz), atol=2e-3)


def test_the_peak_is_kept_through_a_pause_and_then_forgotten():
    audio, starts = join(sample()[:6000], quiet(4, level=3e-3)), np.arange(460) * 80
    found = SpectrumExtractor().feed(audio, starts)
    np.testing.assert_allclose(found, slow_spectrum(audio, starts, band_edges_hz()), atol=2e-3)
    assert found[300, -1] < 1 < 2 < found[-1, -1]


def test_frames_and_bands_must_lie_within_the_signal():
    with pytest.raises(ValueError, match="frame starts"):
        SpectrumExtractor().feed(np.zeros(300), [60])
    with pytest.raises(ValueError, match="edges"):
        SpectrumExtractor(1.1 * band_edges_hz())


def test_the_quick_logarithm_is_the_logarithm():
    logged = numba.njit(lambda values: [quick_log(value) for value in values])
    values = np.geomspace(1e-12, 1e12, 5001).astype(np.float32)
    np.testing.assert_allclose(logged(values), np.log(values), rtol=3e-7, atol=3e-7)
