"""The learned metric. The network has already measured each row; this picks the columns."""

from dataclasses import dataclass

from engine.arrays import Floats, Ints
from engine.rows import Rows


@dataclass(frozen=True, eq=False)
class LearnedMetric:
    prototypes: Ints

    def __len__(self) -> int:
        return len(self.prototypes)

    def distances(self, rows: Rows) -> Floats:
        return rows.learned_distances.take(self.prototypes, axis=1)

    def only(self, prototypes: Ints) -> "LearnedMetric":
        return LearnedMetric(self.prototypes[prototypes])
