"""A metric under which every sound is equally far."""

from dataclasses import dataclass

import numpy as np

from engine.basics.arrays import Floats, Ints
from engine.frontend.rows import Rows


@dataclass(frozen=True)
class FlatMetric:
    distance: float

    def __len__(self) -> int:
        return 1

    def distances(self, rows: Rows) -> Floats:
        return np.full((len(rows), 1), self.distance, np.float32)

    def only(self, prototypes: Ints) -> "FlatMetric":
        return self
