"""The one interface between metrics and searches."""

from typing import Protocol

from engine.basics.arrays import Floats, Ints
from engine.frontend.rows import Rows

# In a model's metric this prototype, and in a search this column, is the gap between words.
GAP = 0


class Metric(Protocol):
    """A table of prototypes, and a way to measure rows against them.

    Distances are never negative and share one scale, so that one search can mix metrics: about 1
    for a row that matches, and 6 or more for another sound.
    """

    def __len__(self) -> int: ...

    def distances(self, rows: Rows) -> Floats:
        """(rows, prototypes)."""

    def only(self, prototypes: Ints) -> "Metric":
        """The metric whose prototypes are these, in this order."""
