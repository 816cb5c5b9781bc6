"""The samples that a windowed analysis keeps from one block to the next."""

import numpy as np

from engine.arrays import Floats, Ints, kernel

# A buffer, and how many samples are in it.
Held = tuple[Floats, Ints]


def nothing_held(window_samples: int) -> Held:
    return np.zeros(window_samples, np.float32), np.zeros(1, np.int32)


@kernel
def join_windows(held: Held, samples: Floats, hop_samples: int) -> tuple[Floats, int]:
    """The held samples and the new ones, and how many whole windows begin in them.

    What the next window needs is held again.
    """
    buffer, count = held
    joined = np.empty(count[0] + len(samples), np.float32)
    fresh = joined[count[0] :]
    for i in range(count[0]):
        joined[i] = buffer[i]
    for i in range(len(samples)):
        fresh[i] = samples[i]
    windows = max((len(joined) - len(buffer)) // hop_samples + 1, 0)
    rest = joined[windows * hop_samples :]
    for i in range(len(rest)):
        buffer[i] = rest[i]
    count[0] = len(rest)
    return joined, windows
