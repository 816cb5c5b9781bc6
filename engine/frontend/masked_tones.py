"""Keypad tones under talk, which spoils the purity that a clean tone is known by.

A key is known there by what a voice cannot do: for 70 ms, two tones keep their exact frequencies,
phases and strengths, and both begin at once. These parts read `recent`, a ring of the latest
measurements, each with the eight tones' real parts, their imaginary parts, and the whole power.
"""

import math

from engine.basics.arrays import Doubles
from engine.basics.kernels import vector_part
from engine.frontend.timing import SAMPLE_RATE_HZ

TONES_HZ = (697.0, 770.0, 852.0, 941.0, 1209.0, 1336.0, 1477.0, 1633.0)
HOP = 40
RING, POWER_AT = 32, 16
STEADY_HOPS = 12
_BEFORE_HOPS = 15, 18  # ago, for a tone that has just become steady
_BRIEF_HOPS = 5
_ONSET_HOPS, _LEAST_ONSET = 3, 0.55  # a voice swells more slowly
_LEAST_SHARE = 0.45  # of the whole power
_LEAST_COHERENCE, _LEAST_JOINT_COHERENCE = 0.75, 1.78
# A tone may be one and a half of these off. The standard allows more, but so do voices' harmonics.
_FREQUENCY_STEP = 0.002
_MOST_TWIST = 10 ** (4.5 / 10)
_MOST_BEFORE, _MOST_JOINT_BEFORE = 0.3, 0.35  # as shares of the tones' strengths


@vector_part
def strength(recent: Doubles, at: int, tone: int) -> float:
    """The power of a tone at one hop."""
    real, imaginary = recent[at & (RING - 1), tone], recent[at & (RING - 1), tone + 8]
    return float(2 * (real * real + imaginary * imaginary))


@vector_part
def _mean_strength(recent: Doubles, first: int, end: int, tone: int) -> float:
    total = 0.0
    for at in range(first, end):
        total += strength(recent, at, tone)
    return total / (end - first)


@vector_part
def _coherent_strength(recent: Doubles, now: int, tone: int) -> float:
    """The power of the one steady sine that best explains the latest hops; 0 if it is off pitch."""
    best, best_offset = 0.0, 0
    for offset in range(-2, 3):
        step = 2 * math.pi * TONES_HZ[tone] * (1 + offset * _FREQUENCY_STEP) * HOP / SAMPLE_RATE_HZ
        cosine, sine, real, imaginary = math.cos(step), math.sin(step), 0.0, 0.0
        for at in range(now - STEADY_HOPS + 1, now + 1):
            own = recent[at & (RING - 1)]
            real, imaginary = (
                real * cosine - imaginary * sine + own[tone],
                real * sine + imaginary * cosine + own[tone + 8],
            )
        power = 2 * (real * real + imaginary * imaginary) / STEADY_HOPS**2
        if power > best:
            best, best_offset = power, offset
    return best if abs(best_offset) < 2 else 0.0


@vector_part
def masked_key(recent: Doubles, now: int, sums: Doubles, found: Doubles) -> int:
    """The key that has just become steady, or -1. `found` gets the powers of its two tones.

    `sums` has each tone's strength, and then the power, added up over the latest hops.
    """
    row, column = 0, 4
    for tone in range(1, 4):
        row = tone if sums[tone] > sums[row] else row
        column = tone + 4 if sums[tone + 4] > sums[column] else column
    if min(sums[row], sums[column]) * (1 + _MOST_TWIST) < _LEAST_SHARE * sums[8]:
        return -1
    coherence = before = 0.0
    for group in range(2):
        tone = column if group else row
        found[group] = own = _coherent_strength(recent, now, tone)
        earlier = _mean_strength(recent, now - _BEFORE_HOPS[1], now - _BEFORE_HOPS[0] + 1, tone)
        if own * STEADY_HOPS <= _LEAST_COHERENCE * sums[tone] or earlier > _MOST_BEFORE * own:
            return -1
        first = now - STEADY_HOPS + 1
        if _mean_strength(recent, first, first + _ONSET_HOPS, tone) < _LEAST_ONSET * own:
            return -1
        coherence, before = coherence + own * STEADY_HOPS / sums[tone], before + earlier / own
    low, high = found[0], found[1]
    is_key = max(low, high) < _MOST_TWIST * min(low, high) and before < _MOST_JOINT_BEFORE
    is_key &= (low + high) * STEADY_HOPS > _LEAST_SHARE * sums[8]
    return 4 * row + column - 4 if is_key and coherence > _LEAST_JOINT_COHERENCE else -1


@vector_part
def room_for_a_key(recent: Doubles, end: int) -> float:
    """How strong the weaker tone of a key that went unheard in the hops before `end` could be."""
    low = high = 0.0
    for tone in range(4):
        low = max(low, _mean_strength(recent, end - _BRIEF_HOPS, end, tone))
        high = max(high, _mean_strength(recent, end - _BRIEF_HOPS, end, tone + 4))
    return min(low, high)
