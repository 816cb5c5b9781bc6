"""Imitation sneezes and coughs. They are the noises most like a word, and few are recorded."""

import numpy as np

from engine.basics.arrays import Doubles, Floats
from engine.frontend.timing import SAMPLE_RATE_HZ
from engine.training.sounds.channel import rms

_MARGIN_SAMPLES = 2400


def imitation_sneeze(chance: np.random.Generator) -> Floats:
    """A sudden rush of air whose resonances shift, ending in a moment of falling voice."""
    progress = np.linspace(0, 1, int(chance.uniform(0.15, 0.45) * SAMPLE_RATE_HZ))
    early, late = (_resonant(chance.standard_normal(len(progress)), chance) for _ in range(2))
    air = (early + progress * (late - early)) * np.minimum(20 * progress, 1) * (1 - progress)
    pitch_hz = chance.uniform(180, 500) * (1.3 - 0.5 * progress)
    phase = 2 * np.pi * np.cumsum(pitch_hz) / SAMPLE_RATE_HZ
    voice = sum(np.sin(k * phase) / k**2 for k in range(1, 5))
    swell = np.sin(np.pi * progress ** chance.uniform(2, 5)) ** 2
    sneeze = air + chance.uniform(0, 1) * swell * voice
    return np.pad(0.6 * sneeze / np.abs(sneeze).max(), _MARGIN_SAMPLES).astype(np.float32)


def _resonant(noise: Doubles, chance: np.random.Generator) -> Floats:
    frequencies_hz = np.fft.rfftfreq(len(noise), 1 / SAMPLE_RATE_HZ)[:, None]
    centres_hz, widths_hz = chance.uniform(400, 3400, 3), chance.uniform(150, 600, 3)
    gain = (1 / (1 + ((frequencies_hz - centres_hz) / widths_hz) ** 2)).sum(axis=1)
    shaped = np.fft.irfft(np.fft.rfft(noise) * gain, len(noise)).astype(np.float32)
    return np.asarray(shaped / rms(shaped), np.float32)
