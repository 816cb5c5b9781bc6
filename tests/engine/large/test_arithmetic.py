"""The large model's parts, each against a slow and obvious version or the real library."""

import math
from importlib.util import find_spec

import numpy as np
import pytest
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.frontend.rows import LEAD_ROWS
from engine.large import encoder
from engine.large.catalogue import DEFAULT_WHISPER, WHISPERS
from engine.large.kernels import attention, gelu, normalised
from engine.large.mel import frame_centres, log_mel
from engine.large.pieces import MOST_CLIP_ROWS, pieces_of
from engine.large.prepared import read_encoder
from engine.model.network.integer_product import WideLayer
from tests.support.needs import need
from tests.support.sounds import packets, quiet, sample

BASE = WHISPERS[DEFAULT_WHISPER]


def normal(seed, *shape):
    return np.random.default_rng(seed).standard_normal(shape, np.float32)


def relative_error(ours, right):
    return np.linalg.norm(ours - right) / np.linalg.norm(right - right.mean(axis=0))


@given(st.integers(0, 5), st.integers(2, 70))
def test_normalised(rows, width):
    values = 5 + 3 * normal(width, rows, width)
    centred = values - values.mean(axis=1, keepdims=True, dtype=np.float64)
    right = centred / np.sqrt(np.mean(centred**2, axis=1, keepdims=True) + 1e-5)
    assert np.allclose(normalised(values), right, atol=1e-4)


def test_gelu():
    values = np.float32([[*np.linspace(-9, 9, 301), -3000, 3000]])
    right = [v * (1 + math.erf(v / math.sqrt(2))) / 2 for v in values[0].tolist()]
    assert gelu(values.copy())[0] == pytest.approx(right, abs=2e-5, rel=1e-6)


@given(st.integers(1, 70), st.integers(1, 3), st.sampled_from([0.1, 1, 2.5]))
def test_attention(rows, heads, size):
    parts = size * normal(rows, rows, 3, heads, 64)
    queries, keys, offers = parts.astype(np.float64).transpose(1, 2, 0, 3)
    scores = queries @ keys.mT
    weights = np.exp(scores - scores.max(axis=2, keepdims=True))
    right = (weights / weights.sum(axis=2, keepdims=True) @ offers).transpose(1, 0, 2)
    assert np.allclose(attention(parts.reshape(rows, -1)), right.reshape(rows, -1), atol=2e-3)


def test_attention_checks_its_shapes():
    for shape in ((0, 192), (4, 128), (192,)):
        with pytest.raises(ValueError, match="attention needs"):
            attention(np.zeros(shape, np.float32))


@settings(max_examples=12)
@given(st.integers(1, 140), st.sampled_from([4, 512, 3072]), st.integers(1, 70))
def test_a_wide_layer_is_a_matrix_product(rows, inputs, outputs):
    values, weights, bias = normal(0, rows, inputs), normal(1, outputs, inputs), normal(2, outputs)
    layer = WideLayer(weights, bias)
    assert np.allclose(layer(values), values @ weights.T + bias, atol=0.07 * inputs**0.5)
    assert np.array_equal(layer(values)[-1:], layer(values[-1:]))


@given(st.lists(st.integers(1, 500), max_size=12), st.booleans())
def test_pieces_cover_all_speech_once_in_clips_that_the_head_knows(runs, begins_in_speech):
    speech = np.repeat((np.arange(len(runs)) + begins_in_speech) % 2 == 1, runs)
    covered = np.zeros(len(speech), int)
    for first, end, clip_first, clip_end in pieces_of(speech, speech + np.float32(1e-3)):
        assert 0 <= clip_first <= first < end <= clip_end <= len(speech)
        assert clip_end - clip_first <= MOST_CLIP_ROWS
        covered[first:end] += 1
    assert (covered[speech] == 1).all()
    assert (covered <= 1).all()


def test_a_long_turn_is_cut_in_its_pauses_and_long_silence_is_left_out():
    speech = np.concatenate([np.tile(np.repeat([True, False], [60, 12]), 12), np.zeros(900, bool)])
    pieces = list(pieces_of(speech, speech + np.float32(1e-3)))
    assert len(pieces) > 2
    assert not any(speech[piece.end - 3 : piece.end + 3].any() for piece in pieces)
    assert pieces[-1].end < len(speech) - 850


@pytest.mark.parametrize("size", [37, 640, 9000])
def test_rows_carry_their_own_samples(model, size):
    analyser, audio = model.analyser(), sample()[:16_000]
    parts = [*map(analyser.feed, packets(audio, size)), analyser.finish()]
    carried = np.concatenate([rows.samples for rows in parts])
    assert np.array_equal(carried[LEAD_ROWS:].ravel()[: len(audio)], audio)


def test_the_level_and_an_offset_change_no_feature():
    audio, centres = sample() + quiet(len(sample()) / 8000), frame_centres(300)[2:]
    assert np.allclose(log_mel(audio, centres), log_mel(audio / 30 + 0.01, centres), atol=0.02)


@pytest.fixture(scope="module")
def library(hub_copy):
    need(find_spec("transformers"), "needs the reference extra")
    import transformers

    return transformers


def test_the_features_are_whispers(library):
    audio = soxr.resample(soxr.resample(sample()[:24_000], 8000, 7000), 7000, 8000)
    wide = soxr.resample(audio, 8000, 16_000)
    right = library.WhisperFeatureExtractor()(wide, sampling_rate=16_000).input_features[0]
    ours, right = log_mel(audio, frame_centres(290) - 40), right.T[:290]
    # The lowest bands differ, since we take any offset out.
    assert np.abs((ours - ours.max()) - (right - right.max()))[2:, 3:].mean() < 0.003


@pytest.mark.parametrize("is_rounded", [False, True])
def test_the_encoder_is_whispers(library, hub_copy, large_model_dir, monkeypatch, is_rounded):
    """With exact products it is the same, and so what is left with ours is their rounding."""
    import torch

    from benchmarks.whisper_peer import encoded

    if not is_rounded:
        monkeypatch.setattr(encoder, "WideLayer", lambda w, bias: lambda x: x @ w.T + bias)
    theirs = library.WhisperModel.from_pretrained(hub_copy).encoder.eval()
    ours = encoder.Encoder(read_encoder(BASE, BASE.folder(large_model_dir)))
    audio = np.tile(sample(), 8)[:240_000] + quiet(30, 2e-3)
    mel = log_mel(audio, frame_centres(3000))
    with torch.no_grad():
        whole = theirs(torch.tensor(mel.T)[None]).last_hidden_state[0].numpy()
        short = encoded(theirs, torch.tensor(mel[:401].T)[None])
        last = theirs.layer_norm(torch.tensor(ours.encode(mel)[-1])).numpy()
    errors = [
        relative_error(normalised(own), normalised(right[0].numpy()))
        for own, right in zip(ours.encode(mel[:401]), short, strict=True)
    ]
    assert max(*errors, relative_error(last, whole)) < (0.2 if is_rounded else 0.002)


def test_the_compiled_form_is_what_was_trained(with_large, large_model_dir):
    need(find_spec("torch"), "needs the train extra")
    import torch

    from engine.training.learning.torch_large import TorchLarge

    large, whisper = with_large.large_model.require(), BASE.folder(large_model_dir)
    trained = TorchLarge(read_encoder(BASE, whisper), *large.model.inventory.head_sizes)
    arrays = large.head.arrays
    trained.load_state_dict({name: torch.tensor(arrays[name]) for name in trained.state_dict()})
    mel = log_mel(sample() + quiet(len(sample()) / 8000, 2e-3), frame_centres(300))
    with torch.no_grad():
        _, right = trained(torch.tensor(mel)[None])
    ours = large.embed(mel) @ arrays["phone_head.weight"].T + arrays["phone_head.bias"]
    assert relative_error(ours, right[0].numpy()) < 0.12
