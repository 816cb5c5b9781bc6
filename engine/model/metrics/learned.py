"""The learned metric. The network has already measured each row; this picks the columns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.basics.arrays import Floats, Ints, as_floats
from engine.basics.kernels import kernel
from engine.frontend.rows import Rows


@dataclass(frozen=True, eq=False)
class LearnedMetric:
    prototypes: Ints

    def __len__(self) -> int:
        return len(self.prototypes)

    def distances(self, rows: Rows) -> Floats:
        table = as_floats(rows.learned_distances, None, None)
        if self._highest >= table.shape[1]:
            raise IndexError("the rows were not made by the model that has these prototypes")
        return _columns(table, self.prototypes)

    @cached_property
    def _highest(self) -> int:
        """Read without a sign, so that a negative number is out of range too."""
        return int(self.prototypes.astype(np.uint32).max(initial=0))

    def only(self, prototypes: Ints) -> "LearnedMetric":
        return LearnedMetric(self.prototypes[prototypes])


@kernel
def _columns(table: Floats, columns: Ints) -> Floats:
    """Several times quicker than `take`."""
    picked = np.empty((len(table), len(columns)), np.float32)
    for row in range(len(table)):
        for at in range(len(columns)):
            picked[row, at] = table[row, np.uint32(columns[at])]
    return picked
