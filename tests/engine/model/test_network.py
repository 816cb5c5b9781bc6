from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import ModelError
from engine.frontend.features import FeatureExtractor
from engine.frontend.frame_queue import recording_features, silent_features
from engine.frontend.lpc import analyse
from engine.frontend.rows import Rows
from engine.frontend.spectrum import SpectrumExtractor
from engine.listening.listener import speech_onset
from engine.model.metrics.learned import LearnedMetric
from engine.model.model_file import BUNDLED_PATH, load_model, save_model
from engine.model.network import shape
from engine.model.network.integer_product import apply_layer, quantise_layer
from engine.model.network.network import NetworkStream
from engine.training.sounds.channel import coloured_noise
from tests.support.sounds import SAMPLE_VALUE, join, quiet, sample


def largest_short_sum(weights):
    """Of the weights of one sign, among the four that AVX2 adds up in 16 bits."""
    sums = Counter()
    for at, weight in enumerate(weights):
        sums[at // 8, at % 4 // 2, weight > 0] += abs(weight)
    return max(sums.values())


@given(st.integers(0, 9), st.integers(1, 40), st.integers(1, 70), st.integers(0, 99), st.booleans())
def test_the_integer_product_is_close_to_the_float_one(rows, fours, outputs, seed, rectify):
    chance = np.random.default_rng(seed)
    inputs, weights = (chance.normal(size=(count, 4 * fours)) for count in (rows, outputs))
    bias = chance.normal(size=outputs)
    found = apply_layer(quantise_layer(weights, bias), inputs, rectify)[:, :outputs]
    inputs = np.maximum(inputs, 0) if rectify else inputs
    # Each weight and each input is off by at most half a level.
    weight_errors = np.array([largest_short_sum(own) for own in weights]) / (2 * 124)
    input_errors = np.abs(inputs).max(axis=1) / (510 if rectify else 254)
    bound = np.outer(np.abs(inputs).sum(axis=1), weight_errors)
    bound += np.outer(input_errors, np.abs(weights).sum(axis=1))
    assert (np.abs(found - inputs @ weights.T - bias) <= 1.02 * bound + 1e-3).all()


@given(st.integers(1, 9), st.integers(0, 99), st.booleans())
def test_the_integer_product_is_exact_on_whole_levels(rows, seed, rectify):
    chance, most = np.random.default_rng(seed), 255 if rectify else 127
    inputs, weights = chance.integers(-most, most, (rows, 28)), chance.integers(-31, 32, (32, 28))
    inputs[:, 0], weights[:, [0, 1, 4, 5]] = most, (124, 0, 0, 0)
    found = apply_layer(quantise_layer(weights, np.zeros(32)), inputs, rectify)
    np.testing.assert_allclose(found, inputs.clip(0 if rectify else -most) @ weights.T, atol=0.05)


def test_the_integer_product_cannot_overflow():
    layer = quantise_layer(np.ones((1, 2048)), np.zeros(1))
    assert apply_layer(layer, -np.ones((1, 2048)))[0, 0] == pytest.approx(-2048)
    assert apply_layer(layer, np.ones((1, 2048)), rectify=True)[0, 0] == pytest.approx(2048)
    with pytest.raises(ValueError, match="up to 2048"):
        quantise_layer(np.ones((1, 2052)), np.zeros(1))


def slow_network(arrays, windows):
    def linear(name, values):
        return values @ arrays[f"{name}.weight"].T + arrays[f"{name}.bias"]

    def norm(values):
        centred = values - values.mean(axis=1, keepdims=True)
        return centred / np.sqrt(centred.var(axis=1, keepdims=True) + shape.NORM_FLOOR)

    values = linear("input", windows)
    for block, ahead in enumerate(shape.Shape.of(arrays).lookaheads):
        taps = arrays[f"blocks.{block}.filter"].T
        padded = np.pad(values, ((len(taps) - 1 - ahead, ahead), (0, 0)))
        filtered = sum(tap * padded[at : at + len(values)] for at, tap in enumerate(taps))
        hidden = np.maximum(linear(f"blocks.{block}.expand", norm(filtered)), 0)
        values = values + linear(f"blocks.{block}.contract", hidden)
    embeddings = linear("embed", norm(values)).reshape(-1, shape.EMBEDDING)
    return embeddings, linear("word_head", embeddings), linear("phone_head", embeddings)


def sample_windows():
    features = np.pad(recording_features(sample()), ((2, 2), (0, 0)))
    return np.array([features[at : at + 8].ravel() for at in range(0, len(features) - 8, 4)])


def test_the_compiled_network_equals_a_plain_one(model):
    embeddings, distances = NetworkStream(model.network).feed(sample_windows())
    expected, *heads = (
        part[: len(embeddings)] for part in slow_network(model.arrays, sample_windows())
    )
    priors = np.split(model.arrays["log_priors"], [model.network.word_head_size])
    scores = [head - model.tuning.prior_weight * p for head, p in zip(heads, priors, strict=True)]
    plain = np.hstack([head.max(axis=1, keepdims=True) - head for head in scores])
    plain[:, 0] = np.minimum(plain[:, 0], plain[:, 1] + model.tuning.filler_cost)
    assert np.abs(embeddings - expected).mean() < 0.03 * expected.std()
    assert np.abs(distances - plain).mean() < 0.02 * plain.mean()


@given(st.lists(st.integers(0, 6000), max_size=12))
def test_rows_do_not_depend_on_how_the_audio_is_cut(model, sizes):
    audio = join(sample()[:9000], quiet(2.5), np.zeros(6001), sample()[:7000])
    analyser = model.analyser()
    parts = [analyser.feed(part) for part in np.split(audio, np.cumsum(sizes, dtype=int))]
    streamed, whole = Rows.join([*parts, analyser.finish()]), model.analyse(audio)
    assert not whole.embeddings.any(axis=1).all(), "the network should have rested"
    np.testing.assert_array_equal(streamed.learned_distances, whole.learned_distances)
    np.testing.assert_array_equal(streamed.frames.values, whole.frames.values)


@pytest.mark.parametrize("gain", [1, 0.1])
def test_speech_is_heard_under_a_steady_noise_that_it_does_not_rise_above(recognizer, gain):
    speech = join(quiet(3), sample(), quiet(1))
    whistle = np.abs(speech).max() / 2 * np.sin(2 * np.pi * 3700 / 8000 * np.arange(len(speech)))
    audio = gain * (speech + whistle.astype(np.float32)) / 2
    assert recognizer.model.analyse(audio).embeddings.any(axis=1).all()
    assert recognizer.recognize(audio).candidates[0].value == SAMPLE_VALUE


def test_a_steady_hiss_is_never_taken_for_the_start_of_speech(model):
    chance = np.random.default_rng(0)
    for _ in range(12):
        hiss = coloured_noise(240_000, chance)
        hiss *= 10 ** (-chance.uniform(20, 50) / 20) / hiss.std()
        assert speech_onset(model.analyse(hiss).speech[100:]) == -1


def test_the_fused_rows_equal_the_stages_one_after_another(model):
    audio = sample()[800:12_000]
    frames = analyse(np.pad(audio, (640, 0), mode="edge"))
    padded, starts = np.pad(audio, (640 + 81, 240), mode="edge"), 80 * np.arange(len(frames))
    heard = np.hstack([FeatureExtractor().feed(frames), SpectrumExtractor().feed(padded, starts)])
    fused = recording_features(np.pad(audio, (640, 0), mode="edge"))
    np.testing.assert_allclose(fused, heard[: len(fused)], atol=1e-4)
    features = np.vstack([np.tile(silent_features(), (402, 1)), fused])
    windows = [features[at : at + 8].ravel() for at in range(0, len(features) - 8, 4)]
    embeddings, distances = NetworkStream(model.network).feed(windows)
    rows, first = model.analyse(audio)[:60], 200 - 8  # the look-ahead's 8 rows come first
    np.testing.assert_allclose(rows.embeddings, embeddings[first:][:60], atol=0.01)
    np.testing.assert_allclose(rows.learned_distances, distances[first:][:60], atol=0.02)
    np.testing.assert_allclose(rows.frames.values[8:], frames.values[:104:2], atol=1e-3)


@given(st.lists(st.integers(0, 837), max_size=20))
def test_the_learned_metric_picks_its_columns(model, columns):
    rows = model.analyse(sample()[:2000])
    metric = model.metric.only(np.array(columns, np.int32))
    np.testing.assert_array_equal(metric.distances(rows), rows.learned_distances[:, columns])
    for stray in (-1, len(model.metric)):
        with pytest.raises(IndexError):
            LearnedMetric(np.array([*columns, stray], np.int32)).distances(rows)


def test_the_distances_are_the_same_from_stored_embeddings(model):
    rows = model.analyse(join(sample()[:9000], quiet(2.5)))
    assert not rows.embeddings[-1].any(), "the network should have rested"
    np.testing.assert_allclose(
        model.network.distances(rows.embeddings),
        rows.learned_distances,
        atol=1e-3,
    )


def test_a_model_comes_back_from_its_file(model, tmp_path):
    save_model(model, tmp_path / "copy")
    copy = load_model(tmp_path / "copy")
    assert (copy.identity, copy.calibrations) == (model.identity, model.calibrations)
    assert (copy.word_counts, copy.tuning) == (model.word_counts, model.tuning)
    for name, judge in model.judges.items():
        np.testing.assert_array_equal(copy.judges[name].hidden, judge.hidden)
    assert BUNDLED_PATH.stat().st_size < 10_000_000


def test_other_files_are_not_models(model, tmp_path, monkeypatch):
    for content in (b"", b"text", BUNDLED_PATH.read_bytes()[:9999]):
        (tmp_path / "bad").write_bytes(content)
        with pytest.raises(ModelError, match="not a saydial model"):
            load_model(tmp_path / "bad")
    with monkeypatch.context() as patched:
        patched.setattr("engine.model.model_file.FORMAT_VERSION", 99)
        save_model(model, tmp_path / "new")
    with pytest.raises(ModelError, match="newer"):
        load_model(tmp_path / "new")
