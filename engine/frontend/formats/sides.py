"""Which channels of a recording hold the same sound, and which are the two ends of a call."""

from collections.abc import Sequence

import numpy as np

from engine.basics.arrays import Floats

# Of a channel's power, the share that may be its own if it is to count as a copy of another. An
# agent's few words beside the echo of a long answer are still far more.
_MOST_OWN_SHARE = 0.02


def distinct_sides(channels: Sequence[Floats]) -> list[Floats]:
    """Copies are mixed, after one that is upside down has been turned. Empty ones are left out."""
    groups: list[list[Floats]] = []
    for channel in (channel for channel in channels if channel.min() < channel.max()):
        for group in groups:
            if (likeness := _correlation(group[0], channel)) ** 2 > 1 - _MOST_OWN_SHARE:
                group.append(channel if likeness > 0 else -channel)
                break
        else:
            groups.append([channel])
    return [np.mean(group, axis=0, dtype=np.float32) for group in groups] or [channels[0]]


def _correlation(one: Floats, other: Floats) -> float:
    one, other = one - one.mean(), other - other.mean()
    pairs = (one, other), (one, one), (other, other)
    both, first, second = (np.einsum("i,i", *pair, dtype=np.float64) for pair in pairs)
    return float(both / np.sqrt(first * second + 1e-30))
