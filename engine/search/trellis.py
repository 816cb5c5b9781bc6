"""What level building keeps of each row, from which strings are read afterwards."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.basics.arrays import Doubles, Floats, Ints
from engine.basics.kernels import int64, kernel
from engine.grammar.network import START

# The fields of an entry: its state, the last word's arc, the entry at which that word began, and
# the row after the word.
STATE, ARC, BACK, END_ROW = range(4)
NO_ARC = -1

# What a short string of digits needs, so that it never has to wait for more.
_FIRST_ROWS, _FIRST_ENTRIES, _FIRST_EXITS = 256, 1024, 4096
_CLEAR_DISTANCE = 1.2  # for each row of a word


class Trellis(NamedTuple):
    """For each number of rows, the states reached between words, in order, and their scores."""

    entries: Ints  # (n, 4)
    scores: Doubles
    first_entry: Ints  # by number of rows
    row_bests: Doubles  # the best score of any path, within a word or not
    # Every word that ended, in the order of the states reached, and how far behind the best.
    exit_arcs: Ints
    exit_lags: Floats
    first_exit: Ints  # by number of rows


def new_trellis() -> Trellis:
    """Before the first row there is one entry, at the start."""
    trellis = Trellis(
        np.empty((_FIRST_ENTRIES, 4), np.int32),
        np.empty(_FIRST_ENTRIES),
        np.zeros(_FIRST_ROWS, np.int32),
        np.zeros(_FIRST_ROWS),
        np.empty(_FIRST_EXITS, np.int32),
        np.empty(_FIRST_EXITS, np.float32),
        np.zeros(_FIRST_ROWS, np.int32),
    )
    trellis.entries[0], trellis.scores[0], trellis.first_entry[1] = (START, NO_ARC, -1, 0), 0, 1
    return trellis


def grown(trellis: Trellis, rows_done: int, more_rows: int, arcs: int) -> Trellis:
    """With room for so many more rows, and for one row with so many arcs."""
    rows = rows_done + more_rows + 2
    entries = int(trellis.first_entry[rows_done + 1]) + arcs
    exits = int(trellis.first_exit[rows_done + 1]) + arcs
    arrays: tuple[NDArray[Any], ...] = trellis
    return Trellis._make(
        map(_with_room, arrays, (entries, entries, rows, rows, exits, exits, rows))
    )


def best_final_score(trellis: Trellis, final_cost: Floats, rows: int) -> float:
    entries = slice(*trellis.first_entry[rows : rows + 2].tolist())
    totals = trellis.scores[entries] + final_cost[trellis.entries[entries, STATE]]
    return float(np.minimum.reduce(totals, initial=np.inf))


def trace_back(trellis: Trellis, arc_cost: Floats, entry: int) -> tuple[list[int], int]:
    """The arcs that led to `entry`, and the row after the last that fitted well, or else 0."""
    arcs, clear_row = _trace_back(
        trellis.entries, trellis.scores, trellis.first_entry, arc_cost, entry
    )
    return arcs.tolist(), clear_row


def _with_room(array: NDArray[Any], length: int) -> NDArray[Any]:
    if length <= len(array):
        return array
    longer = np.empty((length + length // 2, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer


@kernel
def _trace_back(
    entries: Ints, scores: Doubles, first_entry: Ints, arc_cost: Floats, entry: int
) -> tuple[Ints, int]:
    count, at = 0, entry
    while entries[at, ARC] != NO_ARC:
        count, at = count + 1, int64(entries[at, BACK])
    arcs, clear_row = np.empty(count, np.int32), 0
    for place in range(count - 1, -1, -1):
        arcs[place], back = entries[entry, ARC], int64(entries[entry, BACK])
        end_row = start_row = int64(entries[entry, END_ROW])
        if not clear_row:
            # The entry may be a copy that has since waited in a gap.
            arrival = first_entry[end_row]
            while entries[arrival, STATE] != entries[entry, STATE]:
                arrival += 1
            while first_entry[start_row] > back:
                start_row -= 1
            total = scores[arrival] - scores[back] - arc_cost[arcs[place]]
            clear_row = end_row if total < _CLEAR_DISTANCE * (end_row - start_row) else 0
        entry = back
    return arcs, clear_row
