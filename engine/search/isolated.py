"""Dynamic time warping of one whole word against many templates (Rabiner 1982)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints, as_ints, check_indices
from engine.basics.kernels import kernel
from engine.search.paper_units import rows_for
from engine.search.sweep import MOVED, STAYED, UNLIMITED, References, sweep


class Constraints(Enum):
    """Both allow slopes of 1/2 to 2 (equation 6). They differ in how they bar a second stay."""

    ITAKURA = "itakura"  # a path may stay on a step only if the best path to that cell did not
    TYPE_III = "type_iii"  # any path that did not just stay may: the exact minimum


@dataclass(frozen=True, slots=True)
class Warp:
    constraints: Constraints = Constraints.TYPE_III
    test_end_rows: int = 0  # delta T: the rows that may be left out at the end of the test
    reference_end_steps: int = 0  # delta R
    # The paper fixes the start. Each row allowed here costs one more warp.
    test_start_rows: int = 0
    reference_start_steps: int = 0
    parallelogram: bool = True  # leave out the cells from which the end cannot be reached

    def __post_init__(self) -> None:
        if min(self.slack) < 0:
            raise ValueError("the rows and steps left out cannot be negative")

    @property
    def slack(self) -> tuple[int, int, int, int]:
        return (
            self.test_start_rows,
            self.test_end_rows,
            self.reference_start_steps,
            self.reference_end_steps,
        )


FIXED_ENDS = Warp()
# The best row of the paper's table I.
RABINER_1982 = Warp(Constraints.ITAKURA, rows_for(4), rows_for(4))


class Warped(NamedTuple):
    means: Doubles  # by template: distance per test row; infinite where no path fits
    cells: int  # local distances read


class WarpingPath(NamedTuple):
    first_row: int
    positions: Ints  # for each row from the first: how far along the template the path is
    mean: float


def warp_all(
    distances: Floats, references: References, warp: Warp = FIXED_ENDS, chosen: Ints | None = None
) -> Warped:
    """Equation 10, for each template. Those that are not among `chosen` are infinitely far."""
    means, _, cells = _run(distances, references, warp, chosen, np.zeros((0, 0, 2)))
    return Warped(means, cells)


def warp_vectors(
    test: Floats,
    templates: Sequence[Floats],
    distance: Callable[[Floats, Floats], Floats],
    warp: Warp = FIXED_ENDS,
) -> Warped:
    """As `warp_all`, for templates that are their own frames and not columns of a table."""
    edges = np.cumsum([0, *map(len, templates)])
    references = References(
        [np.arange(first, end, dtype=np.int32) for first, end in pairwise(edges)]
    )
    return warp_all(distance(test, np.concatenate(templates)), references, warp)


def warping_path(
    distances: Floats, steps: Sequence[int] | Ints, warp: Warp = FIXED_ENDS
) -> WarpingPath | None:
    """The best path along one template, or None if the two lengths are too unlike."""
    lattice = np.full((len(distances), len(steps), 2), np.inf)
    means, spans, _ = _run(distances, References([steps]), warp, None, lattice)
    if means[0] == np.inf:
        return None
    first_row, end_row = spans[0].tolist()
    first_exit = max(len(steps) - 1 - warp.reference_end_steps, 0)
    cells = lattice[: end_row - first_row].reshape(end_row - first_row, -1)
    position, kind = divmod(2 * first_exit + int(cells[-1, 2 * first_exit :].argmin()), 2)
    positions = [position]
    for strip in cells[-2::-1]:
        if kind == STAYED:
            kind = MOVED
        else:
            lowest = 2 * max(position - 2, 0)
            position, kind = divmod(lowest + int(strip[lowest : 2 * position].argmin()), 2)
        positions.append(position)
    return WarpingPath(first_row, as_ints(positions[::-1], None), float(means[0]))


def nearest_neighbour_scores(means: Doubles, owners: Ints, words: int, neighbours: int) -> Doubles:
    """By word, the mean of its nearest templates (Pan, Soong and Rabiner 1985, equation 7).

    `owners` has each template's word. A word of which fewer templates fit is judged on those.
    """
    owners = as_ints(owners, len(means))
    check_indices(owners, words, "owners")
    if neighbours < 1:
        raise ValueError("there must be at least one neighbour")
    order = np.lexsort((means, owners))
    owners, means = owners[order], means[order]
    rank = np.arange(len(owners)) - np.searchsorted(owners, owners)
    near = (rank < neighbours) & (means < np.inf)
    counts = np.bincount(owners[near], minlength=words)
    totals = np.bincount(owners[near], means[near], words)
    return np.where(counts > 0, totals / np.maximum(counts, 1), np.inf)


def _run(
    distances: Floats, references: References, warp: Warp, chosen: Ints | None, lattice: Doubles
) -> tuple[Doubles, Ints, int]:
    chosen = as_ints(np.arange(len(references)) if chosen is None else chosen, None)
    check_indices(chosen, len(references), "chosen templates")
    return _warp_all(
        references.checked(distances),
        references.steps,
        references.first_step,
        chosen,
        warp.slack,
        warp.constraints is Constraints.ITAKURA,
        warp.parallelogram,
        lattice,
    )


@kernel
def _warp_all(
    distances: Floats,
    steps: Ints,
    first_step: Ints,
    chosen: Ints,
    slack: tuple[int, int, int, int],
    best_only: bool,
    parallelogram: bool,
    lattice: Doubles,
) -> tuple[Doubles, Ints, int]:
    start_rows, end_rows, start_steps, end_steps = slack
    rows, cells = len(distances), 0
    means = np.full(len(first_step) - 1, np.inf)
    spans = np.zeros((len(means), 2), np.int32)
    limits, starts = np.empty((rows, 2), np.int32), np.empty(rows, np.int32)
    entry, no_ceilings, exits = np.zeros(1), np.zeros(0), np.empty(rows)
    rules = start_steps, end_steps, np.int64(UNLIMITED), best_only
    for template in chosen:
        own = steps[first_step[template] : first_step[template + 1]]
        # Equation 8. Its other two sides are those of the cells that a path can reach.
        for row in range(rows):
            left = rows - 1 - row
            limits[row, 0] = len(own) - 1 - end_steps - 2 * left if parallelogram else 0
            limits[row, 1] = len(own) - 1 - (max(left - end_rows, 0) // 2 if parallelogram else 0)
        # A mean cannot be minimised over starts cell by cell, so each start is warped alone.
        for first in range(min(start_rows + 1, rows)):
            exits[:] = np.inf
            cells += sweep(
                distances[first:],
                own,
                entry,
                limits[first:],
                no_ceilings,
                rules,
                exits[first:],
                starts,
                lattice[:0],
            )
            for row in range(max(rows - 1 - end_rows, first), rows):
                if exits[row] / (row + 1 - first) < means[template]:
                    means[template] = exits[row] / (row + 1 - first)
                    spans[template, 0], spans[template, 1] = first, row + 1
        if len(lattice):
            first = spans[template, 0]
            table, reach = distances[first:], limits[first:]
            sweep(table, own, entry, reach, no_ceilings, rules, exits[first:], starts, lattice)
    return means, spans, cells
