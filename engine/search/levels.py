"""How loud the rows of one utterance are, beside each other and beside the line's noise."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from engine.basics.arrays import Floats, as_floats
from engine.frontend.lpc import ABSOLUTE_FLOOR
from engine.search.graph import WordMatch

_QUIET_SHARE = 0.15  # of the rows, which show the level of the line's noise
_DIGITAL_SILENCE = np.float32(10 * ABSOLUTE_FLOOR)


class Levels:
    """All are in bels. Digital silence says nothing of the noise."""

    def __init__(self, loudness: Floats) -> None:
        """`loudness` is a power for each row."""
        powers = as_floats(loudness, None)
        self.rows: Floats = np.log10(np.maximum(powers, _DIGITAL_SILENCE))
        heard = np.sort(self.rows[powers > _DIGITAL_SILENCE]).tolist() or self.rows[:1].tolist()
        self.noise: float = heard[int(_QUIET_SHARE * len(heard))]
        self.loudest: float = heard[-1]
        self._powers = powers

    @cached_property
    def holes(self) -> list[list[int]]:
        """The first row and the end of each stretch far below the noise, as of lost packets."""
        is_hole = np.zeros(len(self.rows) + 2, np.bool_)
        is_hole[1:-1] = (self._powers <= _DIGITAL_SILENCE) | (self.rows < self.noise - 1)
        edges: list[list[int]] = (is_hole[1:] != is_hole[:-1]).nonzero()[0].reshape(-1, 2).tolist()
        return edges

    def peaks(self, words: Sequence[WordMatch]) -> list[float]:
        """The words must be in order."""
        edges = [row for word in words for row in word[1:3]]
        peaks: list[float] = np.maximum.reduceat(self.rows[: edges[-1]], edges[:-1])[::2].tolist()
        return peaks
