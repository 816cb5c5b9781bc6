"""Test audio, made from the bundled synthetic sample and from sine waves."""

import io
from functools import cache

import numpy as np
import soundfile

from engine import Recognizer, read_audio
from engine.frontend.dtmf import KEYS, TONES_HZ
from engine.warm_up import SAMPLE_PATH

SAMPLE_VALUE = "4152609"


@cache
def sample():
    return read_audio(SAMPLE_PATH)


@cache
def digit(character):
    """One of the sample's digits, cut out."""
    (best,) = Recognizer().recognize(sample(), n_best=1).candidates
    assert best.value == SAMPLE_VALUE
    word = best.words[SAMPLE_VALUE.index(character)]
    return sample()[round(8000 * word.start) : round(8000 * word.end)]


def quiet(seconds, level=2e-4, seed=0):
    return np.random.default_rng(seed).normal(0, level, round(8000 * seconds)).astype(np.float32)


def join(*parts):
    return np.concatenate(parts).astype(np.float32)


def say(digits, pause=0.08):
    """The digits, ending where the last one does."""
    return join(*(part for d in digits for part in (quiet(pause), digit(d))))


def tone(key, seconds=0.08, level=0.2, twist_db=0.0, error=0.0):
    row, column = divmod(KEYS.index(key), 4)
    angles = 2 * np.pi * (1 + error) * np.arange(round(8000 * seconds)) / 8000
    high = 10 ** (twist_db / 20) * np.sin(TONES_HZ[4 + column] * angles + 1)
    return join(level * (np.sin(TONES_HZ[row] * angles) + high))


def dial(keys, gap=0.06, **shape):
    return join(*(part for key in keys for part in (quiet(gap), tone(key, **shape))), quiet(gap))


def encode(samples, format="WAV", subtype="PCM_16", rate=8000):
    file = io.BytesIO()
    soundfile.write(file, samples, rate, subtype, format=format)
    return file.getvalue()


def pcm(samples):
    return encode(samples, "RAW")


def packets(data, size):
    return [data[at : at + size] for at in range(0, len(data), size)]


def take(character, number):
    """Different recordings of one digit, for enrolment."""
    padded = join(quiet(0.2 + 0.013 * number, seed=number), digit(character), quiet(0.2))
    return padded + quiet(len(padded) / 8000, level=1e-3, seed=100 + number)
