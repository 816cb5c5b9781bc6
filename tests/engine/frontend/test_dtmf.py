import numpy as np
import pytest

from engine import read_audio
from engine.evaluation.manifest import read_manifest
from engine.frontend.dtmf import KEYS, ToneDetector
from engine.training.sounds.channel import through_mu_law
from tests.support.sounds import dial, join, quiet, tone


def keys_in(samples, size=10**9):
    detector = ToneDetector()
    parts = np.split(samples, range(size, len(samples), size))
    return "".join(press.key for part in parts for press in detector.feed(part))


@pytest.mark.parametrize(
    "shape",
    [
        {},
        {"seconds": 0.04, "gap": 0.05},
        {"seconds": 1.5},
        {"error": 0.015},
        {"error": -0.015},
        {"twist_db": -8},
        {"twist_db": 6},
        {"level": 0.005},
    ],
    ids=str,
)
def test_every_key_counts_once(shape):
    audio = through_mu_law(dial(KEYS + "55", **shape))
    assert keys_in(audio) == keys_in(audio, 77) == KEYS + "55"


def test_keys_in_noise_at_15_db():
    audio = dial(KEYS)
    assert keys_in(audio + quiet(len(audio) / 8000, level=0.2 / 10**0.75)) == KEYS


@pytest.mark.parametrize(
    "shape", [{"error": 0.035}, {"error": -0.035}, {"seconds": 0.018}, {"twist_db": -20}], ids=str
)
def test_near_misses_are_not_keys(shape):
    assert keys_in(dial(KEYS, **shape)) == ""


def test_a_lost_packet_does_not_double_a_press():
    held = tone("7", 0.3)
    held[1000:1160] = 0
    assert keys_in(join(quiet(0.1), held, quiet(0.1))) == "7"


def test_no_speech_or_noise_in_the_dev_sets_is_a_key(speech):
    paths = {e.path for manifest in speech.glob("dev-*.jsonl") for e in read_manifest(manifest)}
    assert len(paths) > 3000
    assert [path.name for path in paths if keys_in(read_audio(path))] == []


def with_echo(audio, seconds, level_db=-10):
    delay = round(8000 * seconds)
    return join(audio, quiet(seconds)) + 10 ** (level_db / 20) * join(np.zeros(delay), audio)


@pytest.mark.parametrize("seconds", [0.04, 0.07])
@pytest.mark.parametrize("offset", range(0, 40, 7))
def test_a_key_pressed_twice_with_the_shortest_pause_counts_twice(seconds, offset):
    twice = "".join(key * 2 for key in KEYS)
    assert keys_in(through_mu_law(dial(twice, gap=0.04, seconds=seconds))[offset:]) == twice


@pytest.mark.parametrize("delay", [0.005, 0.01, 0.02, 0.0203, 0.06, 0.15])
@pytest.mark.parametrize("offset", range(0, 40, 13))
def test_an_echo_neither_hides_a_key_nor_repeats_it(delay, offset):
    for seconds in (0.04, 0.2):
        audio = with_echo(dial(KEYS + "55", gap=0.25, seconds=seconds), delay)
        assert keys_in(audio[offset:]) == KEYS + "55"


def test_the_shortest_keys_and_pauses_with_an_echo():
    twice = "".join(key * 2 for key in KEYS)
    assert keys_in(with_echo(dial(twice, gap=0.04, seconds=0.04), 0.02)) == twice
