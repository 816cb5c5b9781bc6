"""The learned metric, with the phone head's opinion mixed into the whole words.

The word head has few rivals, so by itself it fits "eight" to "May" better than the phone head fits
the right word. That does no harm among digits, but it does wherever the two kinds of word compete.
It also takes faint speech that is none of its words for silence, so the gap is levelled too.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.basics.arrays import Floats, Ints, as_floats, as_ints
from engine.basics.kernels import kernel
from engine.frontend.rows import Rows
from engine.model.inventory import SILENCE, WHOLE_WORDS, Inventory, steps_per_phone
from engine.model.metrics.learned import LearnedMetric

_PHONE_SHARE = np.float32(0.6)


@dataclass(frozen=True, eq=False)
class LevelledMetric:
    plain: LearnedMetric
    halves: Ints  # (2, prototypes): those of the phone in which a step lies, or else -1
    phone_silence: int
    filler_cost: float

    @staticmethod
    def of(inventory: Inventory, filler_cost: float) -> "LevelledMetric":
        halves = np.full((2, inventory.size), -1, np.int32)
        for word, phones in WHOLE_WORDS.items():
            pairs = np.reshape(inventory.phone_steps(phones), (-1, 2))
            halves[:, inventory.word_steps[word]] = pairs.repeat(steps_per_phone(phones), axis=0).T
        plain = LearnedMetric(np.arange(inventory.size, dtype=np.int32))
        return LevelledMetric(plain, halves, inventory.word_head_size, filler_cost)

    def __len__(self) -> int:
        return len(self.plain)

    def distances(self, rows: Rows) -> Floats:
        table = self.plain.distances(rows)
        heard = as_floats(rows.learned_distances, len(table), None)
        if self._highest >= heard.shape[1]:
            raise IndexError("the rows were not made by the model that has these prototypes")
        _level(table, heard, self._mixed, self._gap, np.float32(self.filler_cost))
        return table

    def only(self, prototypes: Ints) -> "LevelledMetric":
        """They must be in order, since only the first column is levelled as the gap."""
        if (np.diff(prototypes) < 0).any():
            raise ValueError("the prototypes must be in order")
        return replace(self, plain=self.plain.only(prototypes), halves=self.halves[:, prototypes])

    @cached_property
    def _mixed(self) -> Ints:
        """For each step of a whole word: its column, and the two prototypes of its phone."""
        steps = np.flatnonzero(self.halves[0] >= 0)
        return as_ints(np.column_stack((steps, *self.halves[:, steps])), None, 3)

    @cached_property
    def _gap(self) -> int:
        """The phone head's silence if the first column is the gap's, and else -1."""
        return self.phone_silence if SILENCE in self.plain.prototypes[:1] else -1

    @cached_property
    def _highest(self) -> int:
        return int(self.halves.max(initial=self._gap))


@kernel
def _level(table: Floats, heard: Floats, mixed: Ints, gap: int, filler_cost: np.float32) -> None:
    for row in range(len(table)):
        own, phones = table[row], heard[row]
        for at in range(len(mixed)):
            step = np.uint32(mixed[at, 0])
            by_phones = min(phones[np.uint32(mixed[at, 1])], phones[np.uint32(mixed[at, 2])])
            own[step] = own[step] * (np.float32(1) - _PHONE_SHARE) + _PHONE_SHARE * by_phones
        if gap >= 0:
            own[0] += _PHONE_SHARE * (min(phones[gap], filler_cost) - own[0])
