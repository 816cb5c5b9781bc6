import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from engine.frontend import lpc
from engine.frontend.endpoints import EndpointDetector, speech_span
from engine.frontend.features import BANDS, FeatureExtractor, point_frequencies_hz
from engine.frontend.formats.g711 import A_LAW, MU_LAW
from engine.frontend.held_samples import HeldSamples
from engine.model.metrics.itakura import likelihood_ratios, reference_vectors
from tests.support.sounds import join, quiet, sample

INDICES = np.abs(np.subtract.outer(np.arange(15), np.arange(15)))


def all_pole_noise(predictor, count):
    signal = np.random.default_rng(1).normal(0, 0.01, count)
    for n in range(len(predictor), count):
        signal[n] -= np.dot(predictor[1:], signal[n - 1 : n - len(predictor) : -1])
    return signal.astype(np.float32)


@pytest.mark.parametrize(("table", "subtype"), [(MU_LAW, "ULAW"), (A_LAW, "ALAW")])
def test_g711_equals_libsndfile(table, subtype, tmp_path):
    path = tmp_path / "codes"
    path.write_bytes(bytes(range(256)))
    expected, _ = soundfile.read(path, format="RAW", subtype=subtype, channels=1, samplerate=8000)
    assert table.tolist() == expected.tolist()


@given(st.integers(2000, 20_000))
def test_lpc_solves_the_normal_equations(start):
    span = sample()[start : start + lpc.SPAN_SAMPLES].astype(float)
    frame = lpc.analyse_at(span, [0])
    span -= span.mean()
    windowed = (span[1:] - 0.95 * span[:-1]) * lpc.WINDOW
    lags = np.correlate(windowed, windowed, "full")[239:254] * lpc.LAG_WINDOW
    lags[0] = lags[0] * (1 + lpc.RELATIVE_FLOOR) + lpc.ABSOLUTE_FLOOR
    predictor = np.append(1, np.linalg.solve(lags[INDICES[:14, :14]], -lags[1:]))
    np.testing.assert_allclose(frame.autocorrelation[0], lags, atol=1e-5 * lags[0])
    np.testing.assert_allclose(frame.predictor[0], predictor, atol=0.02)
    assert frame.residual[0] == pytest.approx(predictor @ lags, rel=0.01)


@given(st.integers(0, 40), st.integers(1, 40))
def test_a_frame_does_not_depend_on_those_solved_beside_it(first, count):
    starts = np.arange(80) * 80
    together = lpc.analyse_at(sample(), starts).values[first : first + count]
    apart = lpc.analyse_at(sample(), starts[first : first + count]).values
    np.testing.assert_array_equal(apart, together)


@given(st.integers(1, 9), st.integers(0, 9), st.lists(st.integers(0, 30), max_size=8))
def test_held_samples_give_every_window_once(hop, overlap, sizes):
    size, samples = hop + overlap, np.arange(sum(sizes), dtype=np.float32)
    held, found = HeldSamples(size, hop), []
    for block in np.split(samples, np.cumsum(sizes, dtype=int)):
        joined, windows = held.join(block)
        found += [joined[n * hop :][:size].tolist() for n in range(windows)]
    assert found == [list(range(at, at + size)) for at in range(0, len(samples) - size + 1, hop)]


def test_lpc_recovers_a_known_filter():
    # Its last factor is undone by the pre-emphasis.
    frames = lpc.analyse(all_pole_noise(np.convolve([1, -1.2, 0.7], [1, -0.95]), 40_000))
    averaged = lpc.Frames.from_autocorrelation(frames.autocorrelation.mean(axis=0, keepdims=True))
    np.testing.assert_allclose(averaged.predictor[0], [1, -1.2, 0.7] + [0] * 12, atol=0.05)


def test_periodicity_tells_a_voice_from_noise():
    voice = 0.1 * sum(np.sin(2 * np.pi * 140 * k * np.arange(4000) / 8000) for k in (2, 3, 4))
    assert np.median(lpc.analyse(join(voice)).periodicity) > 0.8
    assert np.median(lpc.analyse(quiet(0.5, 0.1)).periodicity) < 0.45


def test_frames_past_the_end_are_refused():
    with pytest.raises(ValueError, match="frame starts"):
        lpc.analyse_at(np.zeros(300, np.float32), [60])


def test_features_are_the_envelope_in_bands():
    frames = lpc.analyse(sample())[30:90]
    turns = np.exp(-2j * np.pi * np.outer(np.arange(15), point_frequencies_hz()) / 8000)
    gain = frames.residual / frames.autocorrelation[:, 0]
    envelope = gain[:, None] / np.abs(frames.predictor @ turns) ** 2
    bands = [envelope[:, 3 * b : 3 * b + 5] @ [1, 2, 3, 2, 1] / 9 for b in range(BANDS)]
    expected = 0.5 * np.log(np.transpose(bands) + 5e-4) + 0.8
    np.testing.assert_allclose(FeatureExtractor().feed(frames)[:, :BANDS], expected, atol=2e-3)


def test_itakura_ratio_is_the_quadratic_form():
    frames = lpc.analyse(sample())[40:80]
    expected = [
        [a @ lags[INDICES] @ a / residual for a in frames.predictor.astype(float)]
        for lags, residual in zip(frames.autocorrelation, frames.residual, strict=True)
    ]
    ratios = likelihood_ratios(frames, reference_vectors(frames))
    np.testing.assert_allclose(ratios, expected, rtol=0.02)
    np.testing.assert_allclose(np.diag(ratios), 1, atol=0.02)


def test_the_endpoint_detector_follows_the_noise_floor():
    audio = join(quiet(2, 1e-3), quiet(0.3, 1e-2), quiet(1, 1e-3), quiet(3, 3e-2), quiet(0.3, 0.3))
    loud = EndpointDetector().feed(lpc.analyse(audio))
    assert loud[:50].all()  # speech may begin at once, so nothing is ruled out at first
    assert not loud[120:195].any()
    assert loud[203:227].all()
    assert not loud[480:625].any()  # the louder noise has been learnt
    assert loud[635:655].all()


def test_a_span_keeps_weak_edges_and_closures_but_not_a_far_rustle():
    energy_db = np.full(100, -70.0)
    energy_db[5:7], energy_db[40:46], energy_db[46:60], energy_db[64:68] = -55, -58, -25, -55
    assert speech_span(energy_db) == (40, 68)
    assert speech_span(np.full(10, -100.0)) == (0, 0)
