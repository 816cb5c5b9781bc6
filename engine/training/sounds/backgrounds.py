"""Everything on a line that is not speech: recorded noises, and imitations of what they lack."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from engine.basics.arrays import Floats
from engine.training.sounds.channel import coloured_noise, is_eventful, loudest_rms, random_noise
from engine.training.sounds.music import imitation_knocks, imitation_music
from engine.training.sounds.signals import imitation_signal
from engine.training.sounds.sneezes import imitation_sneeze

_TUNES, _TUNE_SAMPLES = 2500, 32_000


class Backgrounds:
    """Those with another `seed` play other tunes."""

    def __init__(self, noises: Sequence[Floats], seed: int = 0) -> None:
        self._noises, self._seed = [*noises, *filter(is_eventful, noises)], seed

    def alone(self, n_samples: int, chance: np.random.Generator) -> Floats:
        """What might be taken for an answer when nobody speaks."""
        kind = chance.random()
        if kind < 0.2:
            return imitation_signal(n_samples, chance)
        if kind < 0.5:
            return self.music(n_samples, chance)
        if kind < 0.6:
            sneezes = np.concatenate([imitation_sneeze(chance) for _ in range(3)])
            return np.resize(sneezes, n_samples)
        return self.noise(n_samples, chance)

    def behind_speech(self, n_samples: int, chance: np.random.Generator) -> Floats:
        kind = chance.random()
        if kind < 0.03:
            return imitation_signal(n_samples, chance)
        return (self.music if kind < 0.15 else self.noise)(n_samples, chance)

    def music(self, n_samples: int, chance: np.random.Generator) -> Floats:
        tune = _tune(self._seed, int(chance.integers(_TUNES)))
        lead = int(chance.choice([0, int(chance.integers(4000))]))
        first = 0 if lead else chance.integers(len(tune) // 4)
        return np.pad(np.resize(tune[first:], n_samples), (lead, 0))[:n_samples]

    def noise(self, n_samples: int, chance: np.random.Generator) -> Floats:
        """There are few recordings, so they are also reversed, mixed and made to swell."""
        kind = chance.random()
        if kind < 0.1:
            noise = imitation_knocks(n_samples, chance)
        else:
            noise = random_noise(n_samples, self._noises, chance)
        if kind > 0.85:
            noise = noise[::-1].copy()
        if chance.random() < 0.15:
            knots = np.exp(chance.normal(0, 0.8, chance.integers(3, 40)))
            noise *= np.interp(np.linspace(0, len(knots) - 1, n_samples), range(len(knots)), knots)
        if chance.random() < 0.25:
            is_steady = chance.random() < 0.5
            more = coloured_noise(n_samples, chance) if is_steady else self.noise(n_samples, chance)
            gain = loudest_rms(noise) / loudest_rms(more) * 10 ** chance.uniform(-1.2, 0)
            noise += more * np.float32(gain)
        return noise


@lru_cache(maxsize=_TUNES)
def _tune(seed: int, number: int) -> Floats:
    """Music is slow to make, so each tune is played many times."""
    return imitation_music(_TUNE_SAMPLES, np.random.default_rng([seed, number]))
