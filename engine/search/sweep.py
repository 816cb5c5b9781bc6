"""The time warp that the papers' searches share: one template, one vertical strip at a time.

A path moves on by 0, 1 or 2 steps a row, and never by 0 twice running (Rabiner 1982, equation 6).
The searches differ in where a path may enter and leave, and in how much of each strip they compute.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints, as_floats, as_ints, check_indices, offsets
from engine.basics.kernels import kernel

UNLIMITED = 2**20
MOVED, STAYED = 0, 1
_Whole = int | np.int64


class Skips(NamedTuple):
    """The steps that a path may leave out at each end of a template: delta R1 and delta R2."""

    start: int = 0
    end: int = 0

    def within(self, length: int) -> "Skips":
        """Cut down to leave half of a short template, which could otherwise match anywhere."""
        if min(self) < 0:
            raise ValueError("skips cannot be negative")
        wanted, spare = self.start + self.end, length // 2
        if wanted <= spare:
            return self
        return Skips(self.start * spare // wanted, self.end * spare // wanted)


NO_SKIPS = Skips()


class References:
    """Templates' steps, end to end, as kernels read them. Make it once for many warps."""

    def __init__(self, templates: Sequence[Sequence[int] | Ints]) -> None:
        self.lengths = as_ints([len(steps) for steps in templates], None)
        if not len(templates) or self.lengths.min() < 1:
            raise ValueError("there must be a template, and every template needs a step")
        self.steps = as_ints(np.concatenate(templates), None)
        self.first_step = offsets(self.lengths)

    def __len__(self) -> int:
        return len(self.lengths)

    def checked(self, distances: Floats) -> Floats:
        distances = as_floats(distances, None, None)
        check_indices(self.steps, distances.shape[1], "steps")
        return distances


@kernel
def sweep(
    distances: Floats,
    steps: Ints,
    entries: Doubles,
    limits: Ints,
    ceilings: Doubles,
    rules: tuple[_Whole, _Whole, _Whole, bool],
    exits: Doubles,
    starts: Ints,
    lattice: Doubles,
) -> int:
    """Warp over `len(exits)` rows, and return the cells computed. Only kernels call this.

    A path may begin on row r with the score `entries[r]`. On that row it keeps between the two
    steps `limits[r]`, and is dropped above `ceilings[r]`, if there are any. `rules` has the two
    skips; how far a strip may reach from the last one's best step; and whether a cell keeps only
    its best path, as Itakura's does. A path that ends on row r and beats `exits[r]` replaces it,
    and puts its first row in `starts[r]`. A `lattice` with rows receives every cell's two scores.
    """
    skip_start, skip_end, width, best_only = int(rules[0]), int(rules[1]), int(rules[2]), rules[3]
    length = len(steps)
    # Two cells of padding stand before the first step.
    best, moved = np.full(length + 2, np.inf), np.full(length + 2, np.inf)
    best_start, moved_start = np.zeros(length + 2, np.int32), np.zeros(length + 2, np.int32)
    low, high, centre, cells = length, -1, 0, 0
    for row in range(len(exits)):
        entry = entries[row] if row < len(entries) else np.inf
        if high < 0 and entry == np.inf:
            if row >= len(entries):
                break
            continue
        first, last = max(low, centre - width), min(high + 2, centre + width) if high >= 0 else -1
        if entry < np.inf:
            first, last = 0, max(last, skip_start)
        first, last = max(first, limits[row, 0]), min(last, limits[row, 1], length - 1)
        ceiling = ceilings[row] if len(ceilings) else np.inf
        old_low, old_high, low, high, lowest = low, high, length, -1, np.inf
        for step in range(last, first - 1, -1):
            cell = np.uint64(step + 2)
            source = np.uint64(step + 1)
            if best[np.uint64(step)] < best[source]:
                source = np.uint64(step)
            score, start = best[source], best_start[source]
            if step <= skip_start and entry < score:
                score, start = entry, np.int32(row)
            distance = distances[np.uint64(row), np.uint64(steps[np.uint64(step)])]
            score, stayed, stayed_start = (
                score + distance,
                moved[cell] + distance,
                moved_start[cell],
            )
            if score > ceiling or (best_only and stayed < score):
                score = np.inf
            if stayed > ceiling:
                stayed = np.inf
            if len(lattice):
                lattice[row, step, MOVED], lattice[row, step, STAYED] = score, stayed
            moved[cell], moved_start[cell] = score, start
            if stayed < score:
                score, start = stayed, stayed_start
            best[cell], best_start[cell] = score, start
            if score < np.inf:
                low, high = step, max(high, step)
                if score < lowest:
                    lowest, centre = score, step
                if step >= length - 1 - skip_end and score < exits[row]:
                    exits[row], starts[row] = score, start
        cells += max(last - first + 1, 0)
        for step in range(old_low, min(first, old_high + 1)):
            best[step + 2] = moved[step + 2] = np.inf
        for step in range(max(last + 1, old_low), old_high + 1):
            best[step + 2] = moved[step + 2] = np.inf
    return cells
