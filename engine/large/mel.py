"""What Whisper reads: the logs of 80 bands up to 8 kHz, every 10 ms.

They are taken straight from 8 kHz samples. A window of 25 ms has the same 40 Hz bins at either
rate, and a telephone has nothing in the upper half of them.
"""

from collections.abc import Callable

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints, as_floats
from engine.frontend.timing import HOP_SAMPLES, SAMPLE_RATE_HZ

MEL_BANDS = 80
_WINDOW_SAMPLES = 200
_WINDOW = np.hanning(_WINDOW_SAMPLES + 1)[:-1].astype(np.float32)
_BINS_HZ = np.linspace(0, SAMPLE_RATE_HZ / 2, _WINDOW_SAMPLES // 2 + 1, dtype=np.float64)
_RANGE_BELS = 8
# Whisper's features follow the gain, so every clip is brought to a level that is usual for it.
_PEAK = 1.2
SILENT_LEVEL = _PEAK - _RANGE_BELS / 4
_LEAST_PEAK_POWER = 1e-9


def _band_edges_hz() -> Doubles:
    """Slaney's scale: 15 even steps up to 1 kHz, and then 27 for each factor of 6.4."""
    mels = np.linspace(0, 15 + 27 * np.log(8) / np.log(6.4), MEL_BANDS + 2)
    return np.asarray(np.where(mels < 15, mels * 1000 / 15, 1000 * 6.4 ** ((mels - 15) / 27)))


def mel_filters(warp: Callable[[Doubles], Doubles] = np.asarray) -> Floats:
    """Triangles of equal area (bins, bands). Training warps them, to imitate other voices."""
    edges_hz, bins_hz = _band_edges_hz(), warp(_BINS_HZ)[:, None]
    low, middle, high = edges_hz[:-2], edges_hz[1:-1], edges_hz[2:]
    shape = np.minimum((bins_hz - low) / (middle - low), (high - bins_hz) / (high - middle))
    return as_floats(np.maximum(shape, 0) * 2 / (high - low), None, MEL_BANDS)


_FILTERS = mel_filters()


def frame_centres(frames: int) -> Ints:
    """In samples. They are those of the front end's frames."""
    return np.arange(frames, dtype=np.int32) * HOP_SAMPLES + HOP_SAMPLES // 2


def log_mel(samples: Floats, centres: Ints, filters: Floats = _FILTERS) -> Floats:
    """(frames, MEL_BANDS). Beyond its ends the signal is silent."""
    half = _WINDOW_SAMPLES // 2
    padded = np.pad(samples, (half, half + max(int(centres[-1]) - len(samples), 0)))
    windows = np.lib.stride_tricks.sliding_window_view(padded, _WINDOW_SAMPLES)[centres]
    windows -= windows.mean(axis=1, keepdims=True)  # a line may have an offset
    spectra = np.fft.rfft(windows * _WINDOW)
    # BLAS would start threads for this, which cost more than they save.
    power = np.einsum("fk,kb->fb", spectra.real**2 + spectra.imag**2, filters)
    power /= max(power.max(), _LEAST_PEAK_POWER)
    return as_floats(np.log10(np.maximum(power, 10.0**-_RANGE_BELS)) / 4 + _PEAK, None, MEL_BANDS)
