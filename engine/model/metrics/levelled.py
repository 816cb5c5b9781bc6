"""The learned metric, with the phone head's opinion mixed into the whole words.

The word head has few rivals, so by itself it fits "eight" to "May" better than the phone head fits
the right word. That does no harm among digits, but it does wherever the two kinds of word compete.
It also takes faint speech that is none of its words for silence, so the gap is levelled too.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.basics.arrays import Floats, Ints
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
        steps, first, second = self._mixed
        if steps:
            by_phones = np.minimum(first.distances(rows), second.distances(rows))
            table[:, steps[0] : steps[-1] + 1] *= 1 - _PHONE_SHARE
            table[:, steps[0] : steps[-1] + 1] += _PHONE_SHARE * by_phones
        if SILENCE in self.plain.prototypes[:1]:
            by_phones = np.minimum(rows.learned_distances[:, self.phone_silence], self.filler_cost)
            table[:, 0] += _PHONE_SHARE * (by_phones - table[:, 0])
        return table

    def only(self, prototypes: Ints) -> "LevelledMetric":
        """They must be in order, so that the steps of whole words stay together."""
        if (np.diff(prototypes) < 0).any():
            raise ValueError("the prototypes must be in order")
        return replace(self, plain=self.plain.only(prototypes), halves=self.halves[:, prototypes])

    @cached_property
    def _mixed(self) -> tuple[list[int], LearnedMetric, LearnedMetric]:
        steps = np.flatnonzero(self.halves[0] >= 0)
        first, second = (LearnedMetric(half[steps]) for half in self.halves)
        return steps.tolist(), first, second
