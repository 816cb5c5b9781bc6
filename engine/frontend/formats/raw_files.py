"""Telling what a file named .raw holds. Asterisk means 16 bits by that, and others anything."""

import numpy as np

from engine.basics.arrays import Floats
from engine.errors import AudioError
from engine.frontend.formats.audio_stream import Encoding
from engine.frontend.formats.g711 import A_LAW, MU_LAW

_MOST_BYTES = 2**19
_UNLIKE_BYTES = 0.25
_BLOCK_SAMPLES, _ORDER = 240, 8
_CLEARLY_BETTER = 0.85
_FAINT_PCM16 = 512


def raw_encoding(data: bytes) -> Encoding:
    """Only read in the right way is sound predictable from its last few samples."""
    pairs = np.frombuffer(data, np.uint8, min(len(data), _MOST_BYTES) // 2 * 2).reshape(-1, 2)
    as_pcm16 = pairs.view("<i2").ravel().astype(np.float32)
    # The two bytes of a 16-bit sample are spread quite differently.
    low, high = (np.bincount(column >> 4, minlength=16) for column in pairs[as_pcm16 != 0].T)
    is_faint = np.abs(as_pcm16).max(initial=0) < _FAINT_PCM16
    if (
        is_faint
        or len(pairs) < _BLOCK_SAMPLES
        or np.abs(low - high).sum() > _UNLIKE_BYTES * low.sum()
    ):
        return "pcm16"
    octets = pairs.ravel()
    readings: dict[Encoding | None, float] = {
        "pcm16": _unpredicted(as_pcm16),
        "mulaw": _unpredicted(MU_LAW.take(octets)),
        "alaw": _unpredicted(A_LAW.take(octets)),
        None: min(_unpredicted(o.astype(np.float32)) for o in (octets, octets.view(np.int8))),
    }
    best, second, *_ = sorted(readings, key=readings.__getitem__)
    if best is None or readings[best] > _CLEARLY_BETTER * readings[second]:
        raise AudioError(
            "this .raw file is not clearly 16-bit, mu-law or A-law: set `encoding` if it is one of"
            " pcm16, mulaw, alaw, gsm, g722, g729 and vox, or else convert it to WAV",
            code="unknown_format",
        )
    return best


def _unpredicted(samples: Floats) -> float:
    """The geometric mean, over the louder half of its blocks, of the share that LPC leaves."""
    blocks = samples[: len(samples) // _BLOCK_SAMPLES * _BLOCK_SAMPLES].reshape(-1, _BLOCK_SAMPLES)
    blocks = (blocks - blocks.mean(axis=1, keepdims=True)) * np.hamming(_BLOCK_SAMPLES)
    lags = np.fft.irfft(np.abs(np.fft.rfft(blocks, 2 * _BLOCK_SAMPLES)) ** 2)[:, : _ORDER + 1]
    lags = lags[lags[:, 0] >= np.median(lags[:, 0])]
    lags[:, 0] = lags[:, 0] * (1 + 1e-6) + 1e-12
    places = np.arange(_ORDER + 1)
    inverses = np.linalg.inv(lags[:, np.abs(places[:, None] - places)])
    return float(np.exp(-np.log(inverses[:, 0, 0] * lags[:, 0]).mean()))
