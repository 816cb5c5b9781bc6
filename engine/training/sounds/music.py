"""Imitation music: random instruments that play lone notes, tunes, chords and drums."""

from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Floats
from engine.frontend.timing import SAMPLE_RATE_HZ
from engine.training.sounds.channel import coloured_noise, rms, room_response

_SCALE_SEMITONES = np.array(
    [12 * octave + s for octave in range(4) for s in (0, 2, 4, 5, 7, 9, 11)]
)
_MOST_PARTIALS = 24
_HIGHEST_HZ = 3900


class _Instrument(NamedTuple):
    ratios: Doubles  # of each partial's frequency to the note's
    strengths: Doubles
    decays_per_second: Doubles
    body: Doubles  # a gain for every 250 Hz
    attack_seconds: float
    vibrato: float


def imitation_music(n_samples: int, chance: np.random.Generator) -> Floats:
    beat_samples = int(chance.uniform(0.12, 0.5) * SAMPLE_RATE_HZ)
    key_hz, parts = chance.uniform(55, 110), chance.choice([1, 1, 2, 3, 4])
    music = np.zeros(n_samples, np.float32)
    for _ in range(parts):
        part = _part(n_samples, beat_samples, key_hz * 2 ** chance.integers(3), chance)
        music += part * np.float32(10 ** chance.uniform(-0.6, 0) / rms(part))
    if parts > 1 and chance.random() < 0.5:
        drums = imitation_knocks(n_samples, chance, beat_samples)
        music += drums * np.float32(chance.uniform(0.2, 0.8) * rms(music) / rms(drums))
    if chance.random() < 0.5:
        echo = np.fft.rfft(room_response(chance, longest_seconds=1.5), 2 * n_samples)
        music[:] = np.fft.irfft(np.fft.rfft(music, 2 * n_samples) * echo)[:n_samples]
    return music


def imitation_knocks(n_samples: int, chance: np.random.Generator, beat_samples: int = 0) -> Floats:
    """Things that are struck: drums on a beat or, without one, dishes, doors and keyboards."""
    knocks, things = np.zeros(n_samples, np.float32), []
    for _ in range(chance.integers(1, 5)):
        seconds = np.arange(chance.integers(150, 3500), dtype=np.float32) / SAMPLE_RATE_HZ
        thing = coloured_noise(len(seconds), chance)
        thing *= np.float32(chance.random() ** 2 / rms(thing))
        for hz in 80 * 48 ** chance.random(chance.integers(6)):
            thing += chance.random() * np.sin(np.float32(2 * np.pi * hz) * seconds)
        things.append(thing * np.exp(-6 * seconds / seconds[-1]))
    at, mean_samples = 0, chance.uniform(400, 6000)
    while at < n_samples:
        thing = things[chance.integers(len(things))][: n_samples - at]
        knocks[at : at + len(thing)] += thing * np.float32(10 ** chance.uniform(-0.7, 0))
        at += beat_samples or 1 + int(chance.exponential(mean_samples))
    return knocks


def _part(n_samples: int, beat_samples: int, key_hz: float, chance: np.random.Generator) -> Floats:
    instrument, part = _instrument(chance), np.zeros(n_samples, np.float32)
    chord = chance.choice([1, 1, 1, 2, 3])
    beats = chance.choice([1, 2, 4]) if chord == 1 else chance.choice([2, 4, 8])
    held, rests = chance.uniform(0.6, 1.8), chance.choice([0, 0.2, 0.6])
    at, degree = 0, chance.integers(4, 16)
    while at < n_samples:
        length = beat_samples * chance.integers(1, beats + 1)
        degree = np.clip(degree + chance.integers(-3, 4), 0, len(_SCALE_SEMITONES) - 7)
        if not at or chance.random() >= rests:
            for semitones in _SCALE_SEMITONES[degree::2][:chord]:
                hz = key_hz * 2 ** (semitones / 12)
                note = _note(instrument, hz, int(held * length), chance)[: n_samples - at]
                part[at : at + len(note)] += note
        at += length
    return part


def _instrument(chance: np.random.Generator) -> _Instrument:
    numbers = np.arange(1.0, 1 + chance.choice([3, 6, 12, _MOST_PARTIALS]))
    is_struck = chance.random() < 0.6
    ratios = numbers ** (chance.uniform(1.1, 1.7) if is_struck and chance.random() < 0.15 else 1)
    strengths = numbers ** -chance.uniform(0, 2) * np.exp(chance.normal(0, 0.6, len(numbers)))
    decay = 1.0 * 12 ** chance.random() if is_struck else chance.uniform(0, 0.6)
    return _Instrument(
        ratios,
        strengths,
        decay * numbers ** chance.uniform(0, 1.2),
        np.exp(chance.normal(0, 0.7, 17)),
        chance.uniform(0.001, 0.01) if is_struck else chance.uniform(0.01, 0.15),
        0.0 if is_struck or chance.random() < 0.4 else chance.uniform(0.002, 0.015),
    )


def _note(
    instrument: _Instrument, hz: float, n_samples: int, chance: np.random.Generator
) -> Floats:
    seconds = np.arange(n_samples, dtype=np.float32) / SAMPLE_RATE_HZ
    wobble = np.float32(2 * np.pi * chance.uniform(4.5, 7))
    bent = seconds + np.float32(instrument.vibrato) / wobble * np.sin(wobble * seconds)
    partials_hz = hz * instrument.ratios[hz * instrument.ratios < _HIGHEST_HZ]
    count = len(partials_hz)
    gains = instrument.strengths[:count] * np.interp(partials_hz / 250, range(17), instrument.body)
    phases = chance.uniform(0, 2 * np.pi, (count, 1)).astype(np.float32)
    waves = np.sin(np.outer(2 * np.pi * partials_hz.astype(np.float32), bent) + phases)
    decays = np.outer(instrument.decays_per_second[:count].astype(np.float32), seconds)
    waves *= np.exp(-np.minimum(decays, 20))
    edges = np.minimum(seconds / np.float32(instrument.attack_seconds), seconds[::-1] * 25)
    return np.asarray((gains.astype(np.float32)[:, None] * waves).sum(0) * np.minimum(edges, 1))
