"""Isolated DTW between two sayings of a word, with all four ends relaxed.

The papers' path rule scores each test row once and may skip every other row of a template. This
one is symmetric: each row of both patterns counts once, so half of a long word cannot pass for a
short one. On real takes that halves the errors.
"""

import numpy as np

from engine.basics.arrays import Floats, Ints, as_floats, as_ints, check_indices
from engine.basics.kernels import kernel

# A row at either end of either pattern may be left out, at about the price of a fair match.
MOST_SKIPPED_ROWS = 8
SKIP_DISTANCE = 0.72


def warp_distances(table: Floats, steps: Ints, first_step: Ints) -> Floats:
    """The mean distance from the rows of `table` to each template.

    Template t is steps[first_step[t] : first_step[t + 1]], and its steps are columns.
    """
    table, steps = as_floats(table, None, None), as_ints(steps, None)
    first_step = as_ints(first_step, None)
    check_indices(steps, table.shape[1], "steps")
    check_indices(first_step, len(steps) + 1, "first steps")
    if not len(table) or (np.diff(first_step) < 1).any():
        raise ValueError("both patterns need at least one row")
    return _warp_all(table, steps, first_step)


def warp_path(table: Floats) -> Ints:
    """The pairs (row, column) on the best path through a whole table."""
    table = as_floats(table, None, None)
    if not table.size:
        raise ValueError("both patterns need at least one row")
    totals, _, row, column = _warp(table, np.arange(table.shape[1], dtype=np.int32))
    pairs = []
    while True:
        pairs.append((row - 1, column - 1))
        here = table[row - 1, column - 1]
        moves = {(1, 1): 2 * here, (1, 0): here, (0, 1): here}
        up, back = min(moves, key=lambda m: totals[row - m[0], column - m[1]] + moves[m])
        began = abs(totals[row, column] - 2 * here - SKIP_DISTANCE * (row + column - 2)) < 1e-4
        row, column = row - up, column - back
        if began or not row or not column:
            return as_ints(pairs[::-1], None, 2)


@kernel
def _warp(table: Floats, steps: Ints) -> tuple[Floats, float, int, int]:
    rows, columns = len(table), len(steps)
    # A short pattern keeps most of itself.
    spare_rows = min(MOST_SKIPPED_ROWS, rows // 3)
    spare_columns = min(MOST_SKIPPED_ROWS, columns // 3)
    totals = np.full((rows + 1, columns + 1), np.inf, np.float32)
    best, best_row, best_column = np.inf, rows, columns
    for row in range(rows):
        for column in range(columns):
            here = table[row, steps[column]]
            diagonal = totals[row, column]
            if row <= spare_rows and column <= spare_columns:
                diagonal = min(diagonal, np.float32(SKIP_DISTANCE * (row + column)))
            sideways = min(totals[row, column + 1], totals[row + 1, column])
            totals[row + 1, column + 1] = min(diagonal + here, sideways) + here
    for row in range(rows - spare_rows, rows + 1):
        for column in range(columns - spare_columns, columns + 1):
            total = totals[row, column] + SKIP_DISTANCE * (rows - row + columns - column)
            if total < best:
                best, best_row, best_column = total, row, column
    return totals, best / (rows + columns), best_row, best_column


@kernel
def _warp_all(table: Floats, steps: Ints, first_step: Ints) -> Floats:
    distances = np.empty(len(first_step) - 1, np.float32)
    for template in range(len(distances)):
        distances[template] = _warp(table, steps[first_step[template] : first_step[template + 1]])[
            1
        ]
    return distances
