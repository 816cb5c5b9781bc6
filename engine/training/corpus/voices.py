"""Which speakers of a corpus sound alike."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from engine.frontend.timing import SAMPLE_RATE_HZ
from engine.training.corpus.recordings import Recording

_BLOCK_SAMPLES = 400
_PITCH_RANGE_HZ = 70, 400
_RECORDINGS_HEARD = 8


def speakers_by_pitch(recordings: Sequence[Recording]) -> list[list[Recording]]:
    """Each speaker's recordings, from the deepest voice to the highest."""
    by_speaker = defaultdict(list)
    for recording in recordings:
        by_speaker[recording.speaker].append(recording)
    return sorted(by_speaker.values(), key=median_pitch_hz)


def median_pitch_hz(recordings: Sequence[Recording]) -> float:
    """By the autocorrelation of the loudest quarter of the sound, which is mostly vowels."""
    samples = np.concatenate([recording.samples for recording in recordings[:_RECORDINGS_HEARD]])
    blocks = np.pad(samples, (0, -len(samples) % _BLOCK_SAMPLES)).reshape(-1, _BLOCK_SAMPLES)
    power = blocks.var(axis=1)
    spectra = np.fft.rfft(blocks[power >= np.percentile(power, 75)], 2 * _BLOCK_SAMPLES)
    longest, shortest = (SAMPLE_RATE_HZ // hz for hz in _PITCH_RANGE_HZ)
    lags = shortest + np.fft.irfft(np.abs(spectra))[:, shortest:longest].argmax(axis=1)
    return SAMPLE_RATE_HZ / float(np.median(lags))
