"""Imitation signals: the tones of telephone networks, beeps, alarms and sirens."""

import numpy as np

from engine.basics.arrays import Doubles, Floats
from engine.frontend.timing import SAMPLE_RATE_HZ


def imitation_signal(n_samples: int, chance: np.random.Generator) -> Floats:
    """A few tones that repeat in a cadence. No country's are listed, so that all are learnt."""
    tones = [beep(chance, longest_seconds=2.0) for _ in range(chance.choice([1, 1, 1, 2, 3]))]
    shortest_pause = 0 if len(tones) > 1 and chance.random() < 0.6 else 300
    pauses = [np.zeros(int(shortest_pause * 20 ** chance.random()), np.float32) for _ in tones]
    cadence = np.concatenate([part for pair in zip(tones, pauses, strict=True) for part in pair])
    cadence = np.pad(cadence, (0, chance.choice([0, 0, 2000, 8000])))
    lead = int(chance.choice([0, int(chance.integers(4000))]))
    return np.pad(np.resize(cadence, n_samples), (lead, 0))[:n_samples]


def beep(chance: np.random.Generator, longest_seconds: float = 0.6) -> Floats:
    """One to three frequencies, perhaps warbling, gliding, buzzing or dying away."""
    seconds = np.arange(
        _between(0.05, longest_seconds, chance) * SAMPLE_RATE_HZ, dtype=np.float32
    ) / np.float32(SAMPLE_RATE_HZ)
    bend: Doubles | Floats = np.ones_like(seconds)
    if (kind := chance.random()) < 0.06:
        bend = np.geomspace(1, _between(0.4, 2.5, chance), len(seconds))
    elif kind < 0.12:
        bend = 1 + chance.uniform(0.02, 0.3) * np.sin(_between(3, 120, chance) * seconds)
    turns = (2 * np.pi * np.cumsum(bend, dtype=np.float64) / SAMPLE_RATE_HZ).astype(np.float32)
    lowest_hz = chance.uniform(330, 640) if chance.random() < 0.5 else _between(200, 3000, chance)
    tone = np.sin(lowest_hz * turns)
    for _ in range(chance.choice([0, 0, 0, 1, 1, 2])):
        hz = min(lowest_hz + _between(15, 900, chance), 3900)
        tone += chance.uniform(0.5, 1) * np.sin(hz * turns)
    if chance.random() < 0.15:
        tone *= 1 + chance.uniform(0.5, 1) * np.sin(2 * np.pi * chance.uniform(14, 55) * seconds)
    if chance.random() < 0.15:
        tone = np.tanh(chance.uniform(1, 8) * (tone + chance.uniform(0, 0.6)))
        tone -= tone.mean()
    if chance.random() < 0.15:
        tone *= np.exp(-chance.uniform(1, 7) * seconds / seconds[-1])
    ramp_seconds = _between(0.0002, 0.03, chance)
    tone *= np.minimum(np.minimum(seconds, seconds[::-1]) / ramp_seconds, 1)
    return np.asarray(tone / np.abs(tone).max(), np.float32)


def _between(low: float, high: float, chance: np.random.Generator) -> float:
    return float(low * (high / low) ** chance.random())
