"""The papers' own system, trained on real speech and run end to end."""

import json
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from engine.decoding.network_task import NetworkTask
from engine.errors import SaydialError
from engine.evaluation.manifest import read_manifest
from engine.frontend.formats.audio_files import read_audio
from engine.grammar.builtins import builtin_grammar
from engine.grammar.grammar import DIGIT_WORDS
from engine.model.metrics.metric import GAP
from engine.model.model_file import load_model, save_model
from engine.search.rankers import RANKERS
from engine.training.itakura.clustering import train_itakura_model
from engine.training.progress import unreported


def write_manifest(path, lines):
    path.write_text("\n".join(map(json.dumps, lines)))
    return path


@pytest.fixture(scope="module")
def itakura(speech, tmp_path_factory):
    folder = tmp_path_factory.mktemp("itakura")
    lines = [
        {"audio_filepath": str(entry.path), "text": entry.text, "speaker": entry.speaker}
        for entry in read_manifest(speech / "train-an4.jsonl")
        if set(entry.text.split()) <= {*DIGIT_WORDS, "oh"}
    ]
    trained = train_itakura_model([write_manifest(folder / "digits.jsonl", lines)], unreported)
    save_model(trained, folder / "itakura.model")
    return load_model(folder / "itakura.model")


def test_each_word_has_twelve_templates(itakura):
    assert {word: len(own) for word, own in itakura.whole_words.items()} == dict.fromkeys(
        [*DIGIT_WORDS, "oh"], 12
    )


@pytest.mark.parametrize("search", [None, *RANKERS])
def test_it_recognises_digit_strings_of_new_talkers(itakura, speech, search):
    task = NetworkTask(
        itakura, builtin_grammar("digits"), ranker=search and RANKERS[search](itakura)
    )
    right = []
    for entry in read_manifest(speech / "dev-digits.jsonl")[::2]:
        decoder = task.decoder(0)
        decoder.feed(itakura.analyse(read_audio(entry.path)))
        right.append([candidate.text for candidate in decoder.candidates(1)] == [entry.text])
    assert np.mean(right) > 0.4


def test_the_gap_takes_silence_and_steady_noise_but_not_speech(itakura, speech):
    spoken = read_audio(read_manifest(speech / "dev-digits.jsonl")[0].path)
    noise = np.random.default_rng(0).normal(0, 0.01, 24_000).astype(np.float32)
    for samples, is_pause in ((0 * noise, True), (noise, True), (spoken, False)):
        table = itakura.metric.distances(itakura.analyse(samples))[-75:]
        assert table.min() >= 0
        assert ((table[:, GAP] <= table[:, 1:].min(axis=1)).mean() > 0.95) == is_pause


def test_choosing_prototypes_changes_no_distance(itakura, speech):
    rows = itakura.analyse(read_audio(read_manifest(speech / "dev-digits.jsonl")[0].path))
    chosen = np.array([7, GAP, 300], np.int32)
    whole = itakura.metric.distances(rows)[:, chosen]
    assert itakura.metric.only(chosen).distances(rows) == pytest.approx(whole, abs=1e-3)


def test_a_manifest_without_speech_is_refused(tmp_path):
    soundfile.write(tmp_path / "quiet.wav", np.zeros(8000), 8000)
    manifest = write_manifest(tmp_path / "m.jsonl", [{"audio_filepath": "quiet.wav", "text": ""}])
    with pytest.raises(SaydialError, match="no recording could be aligned"):
        train_itakura_model([manifest], unreported)


def test_training_does_not_import_pytorch():
    code = "import sys, engine.training.itakura.clustering; print('torch' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
