"""The samples that a windowed analysis keeps from one block to the next."""

import numpy as np

from engine.basics.arrays import Floats

NO_SAMPLES = np.zeros(0, np.float32)


class HeldSamples:
    def __init__(self, window_samples: int, hop_samples: int) -> None:
        self._window_samples, self._hop_samples = window_samples, hop_samples
        self.samples = NO_SAMPLES

    def join(self, samples: Floats) -> tuple[Floats, int]:
        """The held samples and the new ones, and how many whole windows begin in them.

        What the next window needs is held again.
        """
        joined = np.concatenate((self.samples, samples))
        windows = max((len(joined) - self._window_samples) // self._hop_samples + 1, 0)
        self.samples = joined[windows * self._hop_samples :].copy()
        return joined, windows
