"""Keypad tones.

Every 5 ms the eight frequencies are measured over 16 ms. The change of phase since the last
measurement gives a tone's exact frequency, which is what tells a key from a sung vowel.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints, as_samples
from engine.basics.kernels import vector_kernel, vector_part
from engine.frontend.held_samples import HeldSamples
from engine.frontend.timing import SAMPLE_RATE_HZ

KEYS = "123A456B789C*0#D"
TONES_HZ = (697.0, 770.0, 852.0, 941.0, 1209.0, 1336.0, 1477.0, 1633.0)

_HOP = 40
_WINDOW = 128
_HITS_AFTER_AN_ABRUPT_ONSET = 5  # a 40 ms tone gives at least this many
_HITS_OTHERWISE = 12
_ABRUPT_RISE = 10 ** (10 / 10)
_MISSES_TO_END = 8  # more than a lost packet gives, and fewer than a 40 ms pause
# The latest key, this much fainter and this soon after, is its echo.
_ECHO_POWER, _ECHO_HOPS = 10 ** (-6.5 / 10), 60
_MOST_FREQUENCY_ERROR = 0.022  # 1.5% must be accepted and 3.5% refused
_MOST_DRIFT_HZ = 9.0
_MOST_SWELL = 10 ** (1.5 / 10)
# For a tone that begins abruptly, as voices seldom do. An echo 10 dB down changes it by up to
# 3.3 dB, and turns its phase.
_ABRUPT_DRIFT_HZ, _ABRUPT_SWELL = 12.0, 10 ** (3.6 / 10)
_MOST_LOW_TWIST, _MOST_HIGH_TWIST = 10 ** (9 / 10), 10 ** (7 / 10)
_FALL_OFF_HZ = 54.0  # of the window's response, taken as a Gaussian
_LEAST_PURITY = 0.9
_LEAST_POWER = 10 ** (-58 / 10)

_TAPER = np.hanning(_WINDOW + 2)[1:-1] / np.hanning(_WINDOW + 2).sum()
_ANGLES = 2 * np.pi * np.outer(TONES_HZ, np.arange(_WINDOW)) / SAMPLE_RATE_HZ
_BASIS = np.vstack([np.cos(_ANGLES) * _TAPER, -np.sin(_ANGLES) * _TAPER, _TAPER]).astype(np.float32)
_CANDIDATE, _HITS, _HELD, _MISSES, _IS_ABRUPT, _LATEST = range(6)


class Press(NamedTuple):
    key: str
    sample: int  # where its tone began


class ToneDetector:
    def __init__(self) -> None:
        self._held = HeldSamples(_WINDOW, _HOP)
        self._state = np.array([-1, 0, -1, 0, 0, -1], np.int32)
        # The last spectrum, the present tones as first measured, the latest powers, room for two
        # measurements, and the power of the latest key.
        self._memory = np.zeros((6, 2 * len(TONES_HZ)))
        self._hops = self._samples = 0
        self._ahead: deque[tuple[int, int, int]] = deque()  # sample, key and age
        # Stretches of samples with a tone in them. Their user removes those that it has passed.
        self.spans: list[list[int]] = []

    def feed(self, samples: Floats) -> list[Press]:
        self.scan(samples)
        return self.advance(len(samples))

    def scan(self, samples: Floats) -> None:
        """Look ahead. Nothing shows until `advance` has passed these samples."""
        joined, hops = self._held.join(as_samples(samples))
        sounding = np.empty((hops, 3), np.int32)
        count = _detect(joined, _BASIS, self._state, self._memory, sounding)
        for hop, key, age in sounding[:count].tolist() if count else ():
            self._ahead.append(((self._hops + hop) * _HOP, key, age))
        self._hops += hops

    def sounds_within(self, n_samples: int) -> bool:
        return bool(self._ahead) and self._ahead[0][0] + _WINDOW <= self._samples + n_samples

    def advance(self, n_samples: int) -> list[Press]:
        self._samples += n_samples
        presses = []
        while self.sounds_within(0):
            sample, key, age = self._ahead.popleft()
            if age:
                presses.append(Press(KEYS[key], max(sample - age * _HOP, 0)))
            if age or not self.spans:
                self.spans.append([sample - age * _HOP, sample])
            self.spans[-1][1] = sample + _WINDOW
        return presses


@vector_part
def _transform(window: Floats, basis: Floats, spectrum: Doubles) -> float:
    """Fill `spectrum` with the eight tones' real parts, then imaginary. Returns the power."""
    mean = power = np.float32(0)
    for i in range(_WINDOW):
        mean += basis[16, i] * window[i]
    for i in range(_WINDOW):
        power += basis[16, i] * (window[i] - mean) * (window[i] - mean)
    for tone in range(4):  # a row and a column together, so that each load serves four sums
        low_real = low_imaginary = high_real = high_imaginary = np.float32(0)
        for i in range(_WINDOW):
            sample = window[i] - mean
            low_real += basis[tone, i] * sample
            high_real += basis[tone + 4, i] * sample
            low_imaginary += basis[tone + 8, i] * sample
            high_imaginary += basis[tone + 12, i] * sample
        spectrum[tone], spectrum[tone + 8] = low_real, low_imaginary
        spectrum[tone + 4], spectrum[tone + 12] = high_real, high_imaginary
    return float(power)


@vector_part
def _key_in(spectrum: Doubles, last: Doubles, power: float, measured: Doubles) -> int:
    """The key in this spectrum, or -1. `measured` gets both tones' errors in Hz, then powers."""
    row, column, low, high = 0, 4, 0.0, 0.0
    for tone in range(8):
        strength = 2 * (spectrum[tone] * spectrum[tone] + spectrum[tone + 8] * spectrum[tone + 8])
        if tone < 4 and strength > low:
            row, low = tone, strength
        elif tone >= 4 and strength > high:
            column, high = tone, strength
    if power < _LEAST_POWER or low + high < power / 2:
        return -1
    for group in range(2):
        tone = column if group else row
        real = spectrum[tone] * last[tone] + spectrum[tone + 8] * last[tone + 8]
        imaginary = spectrum[tone + 8] * last[tone] - spectrum[tone] * last[tone + 8]
        turns = math.atan2(imaginary, real) / (2 * math.pi) - TONES_HZ[tone] * _HOP / SAMPLE_RATE_HZ
        error_hz = (turns - math.floor(turns + 0.5)) * SAMPLE_RATE_HZ / _HOP
        if abs(error_hz) > _MOST_FREQUENCY_ERROR * TONES_HZ[tone]:
            return -1
        measured[group] = error_hz
        measured[2 + group] = (high if group else low) * math.exp(
            error_hz * error_hz / _FALL_OFF_HZ**2
        )
    low, high = measured[2], measured[3]
    balanced = low < _MOST_LOW_TWIST * high and high < _MOST_HIGH_TWIST * low
    return 4 * row + column - 4 if balanced and low + high > _LEAST_PURITY * power else -1


@vector_kernel
def _detect(samples: Floats, basis: Floats, state: Ints, memory: Doubles, sounding: Ints) -> int:
    """Go through `len(sounding)` hops, and return the number of those with a key down.

    For each of these, `sounding` gets the hop, the key and, if it is new, its age in hops.
    """
    last, reference, powers = memory[0], memory[1], memory[2]
    spectrum, measured, count = memory[3], memory[4], 0
    for hop in range(len(sounding)):
        power = _transform(samples[hop * _HOP : hop * _HOP + _WINDOW], basis, spectrum)
        key = _key_in(spectrum, last, power, measured)
        for line in range(15, -1, -1):
            last[line], powers[line] = spectrum[line], powers[line - 1] if line else power

        is_echo = key == state[_LATEST] and state[_MISSES] < _ECHO_HOPS
        is_echo &= power < _ECHO_POWER * memory[5, 0]
        most_drift_hz = _ABRUPT_DRIFT_HZ if state[_IS_ABRUPT] else _MOST_DRIFT_HZ
        most_swell = _ABRUPT_SWELL if state[_IS_ABRUPT] else _MOST_SWELL

        # A voice glides and swells. The second hit is the measure: the first straddles the onset.
        steady = key == state[_CANDIDATE]
        for group in range(2 if key >= 0 and state[_HITS] >= 2 else 0):
            swell = measured[2 + group] / (reference[2 + group] + 1e-12)
            steady &= abs(measured[group] - reference[group]) < most_drift_hz
            steady &= 1 / most_swell < swell < most_swell
        state[_CANDIDATE], state[_HITS] = key, min(state[_HITS], 100) + 1 if steady else 1
        if key >= 0 and state[_HITS] == 2:
            for line in range(4):
                reference[line] = measured[line]
            state[_IS_ABRUPT] = False
            for line in range(3, 8):
                state[_IS_ABRUPT] |= powers[line] < power / _ABRUPT_RISE
        needed = _HITS_AFTER_AN_ABRUPT_ONSET if state[_IS_ABRUPT] else _HITS_OTHERWISE
        is_new = key >= 0 and key != state[_HELD] and state[_HITS] >= needed and not is_echo
        if is_new:
            state[_HELD], state[_LATEST], memory[5, 0] = key, key, power
        if key >= 0 and (key == state[_HELD] or is_echo):
            sounding[count, 0], sounding[count, 1] = hop, key
            sounding[count, 2] = needed if is_new else 0
            count += 1
        is_down = key >= 0 and key == state[_HELD] and not is_echo
        state[_MISSES] = 0 if is_down else min(state[_MISSES] + 1, _ECHO_HOPS)
        if state[_MISSES] >= _MISSES_TO_END:
            state[_HELD] = -1
    return count
