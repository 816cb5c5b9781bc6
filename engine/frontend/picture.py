"""A recording as numbers to draw: its waveform, and its LPC spectrogram."""

import base64
from typing import Any

import numpy as np

from engine.basics.arrays import Floats, as_ints
from engine.frontend.lpc import SPAN_SAMPLES, analyse_at
from engine.frontend.timing import HOP_SAMPLES, SAMPLE_RATE_HZ

_MOST_COLUMNS = 1200
_BINS = 96
_RANGE_DB = 60


def describe_audio(samples: Floats, with_samples: bool = False) -> dict[str, Any]:
    """`spectrogram` is base 64 of one byte a bin, column by column, from 0 Hz up to 4 kHz."""
    columns = min(max(2 * len(samples) // HOP_SAMPLES, 1), _MOST_COLUMNS)
    starts = as_ints(np.arange(columns) * len(samples) // columns, None)
    frames = analyse_at(np.pad(samples, SPAN_SAMPLES // 2 + 1, mode="edge"), starts)
    response = np.abs(np.fft.rfft(frames.predictor, 2 * _BINS)[:, :_BINS])
    level_db = 10 * np.log10(frames.residual[:, None] / (response**2 + 1e-12))
    shades = np.clip(1 + (level_db - max(level_db.max(), -60)) / _RANGE_DB, 0, 1)
    extremes = [reduce.reduceat(samples, starts) for reduce in (np.minimum, np.maximum)]
    return {
        "duration": round(len(samples) / SAMPLE_RATE_HZ, 3),
        "columns": columns,
        "bins": _BINS,
        "waveform": np.column_stack(extremes).astype(float).round(4).tolist(),
        "spectrogram": base64.b64encode((255 * shades).astype(np.uint8).tobytes()).decode(),
    } | ({"samples": _as_pcm16(samples)} if with_samples else {})


def _as_pcm16(samples: Floats) -> str:
    return base64.b64encode((32767 * samples.clip(-1, 1)).astype("<i2").tobytes()).decode()
