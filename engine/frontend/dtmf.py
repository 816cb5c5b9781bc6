"""Keypad tones.

Every 5 ms the eight frequencies are measured over 16 ms. The change of phase since the last
measurement gives a tone's exact frequency, which is what tells a key from a sung vowel.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Doubles, Floats, Ints, vector_kernel
from engine.frontend.timing import SAMPLE_RATE_HZ

KEYS = "123A456B789C*0#D"
TONES_HZ = (697.0, 770.0, 852.0, 941.0, 1209.0, 1336.0, 1477.0, 1633.0)

_HOP = 40
_WINDOW = 128
_HITS_TO_BEGIN = 5  # a 40 ms tone gives at least this many
_MISSES_TO_END = 9  # more than a lost packet gives, and fewer than a 50 ms gap
_MOST_FREQUENCY_ERROR = 0.025  # 1.5% must be accepted and 3.5% refused
_MOST_DRIFT_HZ = 14.0
_MOST_TWIST = 10 ** (10.5 / 10)
_LEAST_PURITY = 0.72
_LEAST_POWER = 10 ** (-58 / 10)

_TAPER = np.hanning(_WINDOW + 2)[1:-1] / np.hanning(_WINDOW + 2).sum()
_ANGLES = 2 * np.pi * np.outer(TONES_HZ, np.arange(_WINDOW)) / SAMPLE_RATE_HZ
_BASIS = np.vstack([np.cos(_ANGLES) * _TAPER, -np.sin(_ANGLES) * _TAPER, _TAPER]).astype(np.float32)
_CANDIDATE, _HITS, _HELD, _MISSES = range(4)


class Press(NamedTuple):
    key: str
    sample: int  # where its tone began


class ToneDetector:
    def __init__(self) -> None:
        self._pending = np.zeros(0, np.float32)
        self._state = np.array([-1, 0, -1, 0], np.int32)
        self._last = np.zeros(2 * len(TONES_HZ) + 2)  # the last spectrum, and two frequencies
        self._hops = 0
        # Stretches of samples with a tone in them. Their user removes those that it has passed.
        self.spans: list[list[int]] = []

    def feed(self, samples: Floats) -> list[Press]:
        pending = np.concatenate((self._pending, samples), dtype=np.float32)
        hops = max((len(pending) - _WINDOW) // _HOP + 1, 0)
        sounding = _detect(pending, hops, _BASIS, self._state, self._last)
        presses = []
        for hop, key, is_new in sounding.tolist():
            sample = (self._hops + hop) * _HOP
            if is_new:
                presses.append(Press(KEYS[key], max(sample - _HITS_TO_BEGIN * _HOP, 0)))
            if is_new or not self.spans:
                self.spans.append([sample - _HITS_TO_BEGIN * _HOP, sample])
            self.spans[-1][1] = sample + _WINDOW
        self._hops += hops
        self._pending = pending[hops * _HOP :].copy()
        return presses


@vector_kernel
def _key_in(window: Floats, basis: Floats, spectrum: Doubles, last: Doubles) -> int:
    """The key that this window holds, or -1. Row and column frequencies go in `spectrum[16:]`."""
    mean = power = np.float32(0)
    for i in range(_WINDOW):
        mean += basis[16, i] * window[i]
    for i in range(_WINDOW):
        power += basis[16, i] * (window[i] - mean) * (window[i] - mean)
    for line in range(16):
        total = np.float32(0)
        for i in range(_WINDOW):
            total += basis[line, i] * (window[i] - mean)
        spectrum[line] = total
    row, column, low, high = 0, 4, 0.0, 0.0
    for tone in range(8):
        strength = 2 * (spectrum[tone] ** 2 + spectrum[tone + 8] ** 2)
        if tone < 4 and strength > low:
            row, low = tone, strength
        elif tone >= 4 and strength > high:
            column, high = tone, strength
    pure = power > _LEAST_POWER and low + high > _LEAST_PURITY * power
    if not pure or max(low, high) > _MOST_TWIST * min(low, high):
        return -1
    for group, tone in enumerate((row, column)):
        turn = complex(spectrum[tone], spectrum[tone + 8]) * complex(last[tone], -last[tone + 8])
        turn *= np.exp(-2j * np.pi * TONES_HZ[tone] * _HOP / SAMPLE_RATE_HZ)
        error_hz = np.angle(turn) * SAMPLE_RATE_HZ / (2 * np.pi * _HOP)
        if abs(error_hz) > _MOST_FREQUENCY_ERROR * TONES_HZ[tone]:
            return -1
        spectrum[16 + group] = error_hz
    return 4 * row + column - 4


@vector_kernel
def _detect(samples: Floats, hops: int, basis: Floats, state: Ints, last: Doubles) -> Ints:
    """(hop, key, whether it is newly pressed) for each hop at which a key is down."""
    sounding, count = np.empty((hops, 3), np.int32), 0
    spectrum = np.zeros(len(last))
    for hop in range(hops):
        key = _key_in(samples[hop * _HOP : hop * _HOP + _WINDOW], basis, spectrum, last)
        for line in range(16):
            last[line] = spectrum[line]
        # A voice glides. The second hit is the measure, since the first straddles the onset.
        drift_hz = max(abs(spectrum[16] - last[16]), abs(spectrum[17] - last[17]))
        steady = key == state[_CANDIDATE] and (state[_HITS] < 2 or drift_hz < _MOST_DRIFT_HZ)
        state[_CANDIDATE], state[_HITS] = key, min(state[_HITS], 100) + 1 if steady else 1
        if state[_HITS] == 2:
            last[16], last[17] = spectrum[16], spectrum[17]
        is_new = key >= 0 and key != state[_HELD] and state[_HITS] >= _HITS_TO_BEGIN
        if is_new:
            state[_HELD] = key
        if key >= 0 and key == state[_HELD]:
            sounding[count, 0], sounding[count, 1], sounding[count, 2] = hop, key, is_new
            count, state[_MISSES] = count + 1, 0
        elif state[_HELD] >= 0:
            state[_MISSES] += 1
            if state[_MISSES] >= _MISSES_TO_END:
                state[_HELD] = -1
    return sounding[:count]
