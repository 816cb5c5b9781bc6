"""Telling a held note from a word. The large model is apt to hear one as "oh"."""

import numpy as np

from engine.frontend.rows import Rows

# No voice keeps its pitch and its vowel so exactly that its waveform comes back after this long.
_LAGS_SAMPLES = slice(800, 960)
_LEAST_LIKENESS = 0.7  # of single words in the training sets, 99 in 100 are under 0.35
_MOST_ROWS = 100


def is_a_held_note(rows: Rows) -> bool:
    """Of what was taken for speech, if that is brief."""
    return _likeness_later(rows) > _LEAST_LIKENESS


def _likeness_later(rows: Rows) -> float:
    """The best correlation of the waveform with itself, about a tenth of a second later."""
    spoken = np.flatnonzero(rows.speech)
    if not len(spoken) or spoken[-1] - spoken[0] > _MOST_ROWS:
        return 0.0
    samples = rows.samples[spoken[0] : spoken[-1] + 1].ravel().astype(np.float64)
    if len(samples) < 2 * _LAGS_SAMPLES.stop:
        return 0.0
    samples -= samples.mean()
    products = np.fft.irfft(np.abs(np.fft.rfft(samples, 2 * len(samples))) ** 2)
    early, late = (np.cumsum(part**2)[::-1] for part in (samples, samples[::-1]))
    return float((products[: len(samples)] / np.sqrt(early * late + 1e-20))[_LAGS_SAMPLES].max())
