import numpy as np
import pytest

from engine import Call, Result, read_audio
from engine.evaluation.manifest import read_manifest
from engine.frontend.dtmf import KEYS, ToneDetector
from engine.training.sounds.channel import through_mu_law
from tests.support.sounds import dial, join, quiet, tone
from tests.support.voices import VOICES, spoken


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


def keyed_under_talk(level):
    """Four keys of 100 ms, at some place in a sentence that peaks at 0.3."""
    chance = np.random.default_rng(0)
    for voice in VOICES * 10:
        talk = spoken("hold on, I am looking for my card, it is on the floor somewhere", voice)
        keys = "".join(chance.choice(list("0123456789"), 4))
        tones, audio = dial(keys, gap=0.1, seconds=0.1, level=level), 0.3 * talk / abs(talk).max()
        audio[(at := chance.integers(len(audio) - len(tones))) : at + len(tones)] += tones
        yield keys, audio


@pytest.mark.parametrize(("level", "least_share"), [(0.15, 0.9), (0.06, 0), (0.02, 0)])
@pytest.mark.parametrize("is_live", [False, True])
def test_keys_under_talk_are_heard_whole_or_are_no_match(recognizer, level, least_share, is_live):
    prompt, right = recognizer.prompt(), []
    for keys, audio in keyed_under_talk(level):
        call = Call(prompt)
        events = call.feed(audio) + call.finish() if is_live else [prompt.recognize(audio)]
        matches = [e.keys for e in events if isinstance(e, Result) and e.status == "match"]
        assert matches in ([], [keys])
        right.append(bool(matches))
    assert np.mean(right) >= least_share


def test_talk_that_has_ended_casts_no_doubt_on_faint_keys(recognizer):
    audio = join(spoken("hello operator", "rms"), quiet(2.5), dial("415#", level=0.03))
    assert recognizer.recognize(audio).candidates[0].value == "415"


def test_talk_after_one_answer_casts_no_doubt_on_the_next(recognizer):
    keys, talk = dial("41#", level=0.03), spoken("hello operator", "rms")
    events = Call(recognizer.prompt()).feed(join(keys, quiet(0.5), talk, quiet(4), keys, quiet(1)))
    keyed = [event for event in events if isinstance(event, Result) and event.keys]
    assert [result.status for result in keyed] == ["match", "match"]
