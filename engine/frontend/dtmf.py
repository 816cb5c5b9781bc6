"""Keypad tones.

Every 5 ms the eight frequencies are measured over 16 ms. The change of phase since the last
measurement gives a tone's exact frequency, which is what tells a key from a sung vowel.
"""

import math
from collections import deque
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints, as_samples
from engine.basics.kernels import vector_kernel, vector_part
from engine.frontend.held_samples import HeldSamples
from engine.frontend.masked_tones import (
    HOP,
    POWER_AT,
    RING,
    STEADY_HOPS,
    TONES_HZ,
    masked_key,
    room_for_a_key,
    strength,
)
from engine.frontend.timing import SAMPLE_RATE_HZ

KEYS = "123A456B789C*0#D"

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
# Under talk a key stays down while its tones keep these shares of their power. A voice can
# cancel much of one.
_HOLDING_SHARE, _LEAST_HOLDING_SHARE = 0.7, 0.12
# Sound with this share of a heard key's weaker tone, at a row and at a column, may hide another.
_HIDING_SHARE = 0.4
# That is weighed so many hops late, when it is known whether the sound was a key's own start.
_DOUBT_DELAY, _HOPS_AROUND_A_KEY = 18, 27
_HOPS_OF_DOUBT, _DOUBT_DECAY = (
    800,
    10 ** (-10 / 10 / 200),
)  # after a key; and before, 10 dB a second

_TAPER = np.hanning(_WINDOW + 2)[1:-1] / np.hanning(_WINDOW + 2).sum()
_ANGLES = 2 * np.pi * np.outer(TONES_HZ, np.arange(_WINDOW)) / SAMPLE_RATE_HZ
_BASIS = np.vstack([np.cos(_ANGLES) * _TAPER, -np.sin(_ANGLES) * _TAPER, _TAPER]).astype(np.float32)
_CANDIDATE, _HITS, _HELD, _MISSES, _IS_ABRUPT, _LATEST, _NOW, _SINCE_DOWN = range(8)
# In place of a key: the sound had room for one that was not heard.
_DOUBT = -1


class Doubt(IntEnum):
    """When, before a key, there was sound that could have hidden another."""

    NONE = 0
    SINCE_THE_LAST_KEY = 1
    JUST_BEFORE = 2


class Press(NamedTuple):
    key: str
    sample: int  # where its tone began
    doubt: Doubt = Doubt.NONE


class ToneDetector:
    def __init__(self) -> None:
        self._held = HeldSamples(_WINDOW, HOP)
        self._state = np.array([-1, 0, -1, 0, 0, -1, 0, _HOPS_OF_DOUBT], np.int32)
        # The last spectrum, the present tones as first measured, the latest powers, room for two
        # measurements, what is known of the latest key, and sums over the latest hops.
        self._memory = np.zeros((7, 2 * len(TONES_HZ)))
        self._recent = np.zeros((RING, POWER_AT + 1))
        self.is_in_doubt = False  # a key may have been lost since the latest that was heard
        self._hops = self._samples = 0
        self._ahead: deque[tuple[int, ...]] = deque()  # as `_detect` gives them, by sample
        # Stretches of samples with a tone in them. Their user removes those that it has passed.
        self.spans: list[list[int]] = []

    def feed(self, samples: Floats) -> list[Press]:
        self.scan(samples)
        return self.advance(len(samples))

    def scan(self, samples: Floats) -> None:
        """Look ahead. Nothing shows until `advance` has passed these samples."""
        joined, hops = self._held.join(as_samples(samples))
        sounding = np.empty((hops, 4), np.int32)
        count = _detect(joined, _BASIS, self._state, self._memory, self._recent, sounding)
        for hop, *found in sounding[:count].tolist() if count else ():
            self._ahead.append(((self._hops + hop) * HOP, *found))
        self._hops += hops

    def sounds_within(self, n_samples: int) -> bool:
        return bool(self._ahead) and self._ahead[0][0] + _WINDOW <= self._samples + n_samples

    def advance(self, n_samples: int) -> list[Press]:
        self._samples += n_samples
        presses = []
        while self.sounds_within(0):
            sample, key, age, follows_doubt = self._ahead.popleft()
            if key == _DOUBT:
                self.is_in_doubt = True
                continue
            if age:
                start = max(sample - age * HOP, 0)
                doubt = Doubt.JUST_BEFORE if follows_doubt else Doubt(self.is_in_doubt)
                presses.append(Press(KEYS[key], start, doubt))
                self.is_in_doubt = False
            if age or not self.spans:
                self.spans.append([sample - age * HOP, sample])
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
        turns = math.atan2(imaginary, real) / (2 * math.pi) - TONES_HZ[tone] * HOP / SAMPLE_RATE_HZ
        error_hz = (turns - math.floor(turns + 0.5)) * SAMPLE_RATE_HZ / HOP
        if abs(error_hz) > _MOST_FREQUENCY_ERROR * TONES_HZ[tone]:
            return -1
        measured[group] = error_hz
        measured[2 + group] = (high if group else low) * math.exp(
            error_hz * error_hz / _FALL_OFF_HZ**2
        )
    low, high = measured[2], measured[3]
    balanced = low < _MOST_LOW_TWIST * high and high < _MOST_HIGH_TWIST * low
    return 4 * row + column - 4 if balanced and low + high > _LEAST_PURITY * power else -1


@vector_part
def _remember(spectrum: Doubles, power: float, now: int, recent: Doubles, sums: Doubles) -> None:
    for line in range(POWER_AT):
        recent[now, line] = spectrum[line]
    recent[now, POWER_AT] = power
    for tone in range(8):
        sums[tone] += strength(recent, now, tone) - strength(recent, now - STEADY_HOPS, tone)
    sums[8] += power - recent[(now - STEADY_HOPS) & (RING - 1), POWER_AT]


@vector_kernel
def _detect(
    samples: Floats, basis: Floats, state: Ints, memory: Doubles, recent: Doubles, sounding: Ints
) -> int:
    """Go through `len(sounding)` hops, and return the number of those with a key down or a doubt.

    For each of these, `sounding` gets the hop, the key and, if it is new, its age in hops and
    whether another may have been lost before it.
    """
    last, reference, powers = memory[0], memory[1], memory[2]
    spectrum, measured, sums, count = memory[3], memory[4], memory[6], 0
    # Of the latest key: its power, those of its two tones, and the room for one since.
    latest = memory[5]
    for hop in range(len(sounding)):
        power = _transform(samples[hop * HOP : hop * HOP + _WINDOW], basis, spectrum)
        key = _key_in(spectrum, last, power, measured)
        for line in range(15, -1, -1):
            last[line], powers[line] = spectrum[line], powers[line - 1] if line else power

        now = state[_NOW] = (state[_NOW] + 1) & (RING - 1)
        _remember(spectrum, power, now, recent, sums)

        is_echo = key == state[_LATEST] and state[_MISSES] < _ECHO_HOPS
        is_echo &= power < _ECHO_POWER * latest[0]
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
        held = state[_HELD]
        is_down = key >= 0 and key == held and not is_echo
        if key < 0 and held >= 0:
            low, high = strength(recent, now, held // 4), strength(recent, now, 4 + held % 4)
            low, high = low / latest[1], high / latest[2]
            is_down = min(low, high) > _LEAST_HOLDING_SHARE and max(low, high) > _HOLDING_SHARE
            key = held if is_down else key
        if not (is_new or is_down or is_echo) and power > _LEAST_POWER:
            masked = masked_key(recent, now, sums, measured[4:])
            is_soon = masked == state[_LATEST] and state[_MISSES] < _ECHO_HOPS
            is_faint = measured[4] + measured[5] < _ECHO_POWER * latest[0]
            if masked >= 0 and masked != held and not (is_soon and is_faint):
                key, is_new, needed = masked, True, STEADY_HOPS + 1
                measured[2], measured[3], power = (
                    measured[4],
                    measured[5],
                    measured[4] + measured[5],
                )
        follows_doubt = False
        if is_new:
            follows_doubt = latest[3] > _HIDING_SHARE * min(measured[2], measured[3])
            state[_HELD], state[_LATEST], is_down = key, key, True
            latest[0], latest[1], latest[2], latest[3] = power, measured[2], measured[3], 0.0
        is_sounding = is_down or (key >= 0 and is_echo)
        state[_SINCE_DOWN] = 0 if is_sounding else min(state[_SINCE_DOWN] + 1, _HOPS_OF_DOUBT)
        is_doubt = False
        if state[_SINCE_DOWN] > _HOPS_AROUND_A_KEY and now % 2:
            room = room_for_a_key(recent, now - _DOUBT_DELAY)
            latest[3] = max(latest[3] * _DOUBT_DECAY**2, room)
            is_doubt = state[_SINCE_DOWN] < _HOPS_OF_DOUBT
            is_doubt &= room > _HIDING_SHARE * min(latest[1], latest[2])
        if is_sounding or is_doubt:
            sounding[count, 0], sounding[count, 1] = hop, key if is_sounding else _DOUBT
            sounding[count, 2], sounding[count, 3] = needed if is_new else 0, follows_doubt
            count += 1
        state[_MISSES] = 0 if is_down else min(state[_MISSES] + 1, _ECHO_HOPS)
        if state[_MISSES] >= _MISSES_TO_END:
            state[_HELD] = -1
    return count
