"""From decoded audio of any rate and channels to the engine's 8 kHz mono."""

import numpy as np
import soxr

from engine.basics.arrays import Floats
from engine.errors import AudioError, LimitError, OptionError
from engine.frontend.timing import SAMPLE_RATE_HZ
from engine.limits import Limits

_LOWEST_RATE_HZ = 4000
# Some tools write floats on the scale of 16-bit integers. That is fine; far beyond it is not audio.
_LARGEST_SAMPLE = 1e6


class Converter:
    """Mixes or picks a channel, then resamples, as a stream."""

    def __init__(self, rate_hz: int, channels: int, channel: int | None, limits: Limits) -> None:
        if rate_hz < _LOWEST_RATE_HZ or channels < 1:
            raise AudioError(
                f"cannot use {channels} channels at {rate_hz} Hz: speech needs at least one,"
                f" at {_LOWEST_RATE_HZ} Hz or more"
            )
        if rate_hz > limits.max_sample_rate or channels > limits.max_channels:
            raise LimitError(
                f"{channels} channels at {rate_hz} Hz is past the limit of {limits.max_channels}"
                f" channels and a sample rate of {limits.max_sample_rate} Hz: convert it"
            )
        if channel is not None and not 0 <= channel < channels:
            raise OptionError(
                f"there is no channel {channel}: the audio has {channels}, counted from 0"
            )
        self._channel = 0 if channels == 1 else channel
        self._resampler = None
        if rate_hz != SAMPLE_RATE_HZ:
            self._resampler = soxr.ResampleStream(rate_hz, SAMPLE_RATE_HZ, 1, quality="MQ")

    def feed(self, frames: Floats, were_integers: bool = False) -> Floats:
        """`frames` is (n, channels). Integers can hold no value that needs refusing."""
        if not were_integers:
            check_samples(frames)
        mono = frames.mean(axis=1) if self._channel is None else frames[:, self._channel]
        mono = np.ascontiguousarray(mono, np.float32)
        return np.asarray(self._resampler.resample_chunk(mono)) if self._resampler else mono

    def finish(self) -> Floats:
        nothing = np.zeros(0, np.float32)
        if self._resampler is None:
            return nothing
        return np.asarray(self._resampler.resample_chunk(nothing, last=True))


def check_samples(samples: Floats) -> None:
    if not np.abs(samples).max(initial=0) <= _LARGEST_SAMPLE:
        raise AudioError(
            "the audio has samples that are not finite (NaN or infinity) or are absurdly large:"
            " export it again as 16-bit PCM"
        )
