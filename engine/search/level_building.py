"""Level building, frame by frame (Myers and Rabiner 1981, section 2.3).

A level is a state of the word network. The paper finishes one level before it starts the next;
here all advance with each row, which gives the same scores and has them ready when speech stops.
Only the arcs within the beam are held, so a search costs nothing for the size of its network.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, with_room
from engine.errors import LimitError
from engine.grammar.network import START
from engine.search.best_strings import Trellis, best_strings
from engine.search.forward_pass import NOTHING_ACTIVE, advance, best_final, trace_back
from engine.search.graph import Match, SearchGraph

_MOST_BYTES = 512 * 2**20
# What a short string of digits needs, so that it never has to wait for more.
_FIRST_ROWS, _FIRST_ENTRIES, _FIRST_EXITS, _FIRST_ARCS = 256, 1024, 4096, 96


@dataclass(frozen=True, slots=True)
class Pruning:
    beam: float = 100.0  # paths this far behind the best are dropped
    most_arcs: int = 600  # the beam narrows, as far as it safely can, to keep to this many


NO_PRUNING = Pruning(np.inf, 2**30)


class Progress(NamedTuple):
    """Where the best path is now."""

    arcs: tuple[int, ...]  # the words that it has finished
    state: int
    rows_since_word: int  # 0 while it is inside a word
    rows_since_clear_word: int  # since the end of the last one that fitted well, or the start


class LevelBuilder:
    def __init__(self, graph: SearchGraph, pruning: Pruning = Pruning()) -> None:
        self._graph, self._pruning = graph, pruning
        self._blocks: list[Floats] = []
        self._table_bytes = 0
        self.rows = 0
        self.cells_computed = 0
        self._active, self._arc_room = NOTHING_ACTIVE, _FIRST_ARCS
        self._set_trellis(_new_trellis())
        self._best_entry, self._inside_word = 0, False
        self._traced: tuple[list[int], tuple[int, ...], int] = [], (), 0

    def feed(self, distances: Floats) -> None:
        graph = self._graph
        left = distances = graph.checked(distances)
        if not len(distances):
            return
        self._table_bytes += distances.nbytes
        if self.rows + len(distances) + 2 > len(self._trellis.first_entry):
            self._grow(len(distances), 0)
        while True:
            self._active, done, room, self._best_entry, self._inside_word, cells = advance(
                graph.plain_arrays,
                self._plain_trellis,
                self._active,
                left,
                self.rows,
                (float(self._pruning.beam), self._pruning.most_arcs),
                self._arc_room,
                graph.widest_word_cells,
            )
            self.rows += done
            self.cells_computed += cells
            if self._table_bytes + self._trellis_bytes > _MOST_BYTES:
                raise LimitError(
                    "the speech is too long for a grammar this large: send it in parts"
                )
            if done == len(left):
                break
            left = left[done:]
            self._grow(len(left), room)
        self._blocks.append(distances)

    def _grow(self, rows: int, arcs: int) -> None:
        """Make room for so many more rows, and for one row with so many arcs."""
        self._arc_room = max(self._arc_room, arcs + arcs // 2)
        old, rows = self._trellis, self.rows + rows + 2
        entries = int(old.first_entry[self.rows + 1]) + arcs
        exits = int(old.first_exit[self.rows + 1]) + arcs
        arrays: tuple[NDArray[Any], ...] = old
        lengths = entries, entries, rows, rows, exits, exits, rows
        self._set_trellis(Trellis._make(map(_with_room, arrays, lengths)))

    def _set_trellis(self, trellis: Trellis) -> None:
        self._trellis = trellis
        self._plain_trellis = cast(Trellis, tuple(trellis))  # numba checks its type sooner
        self._trellis_bytes = 3 * trellis.scores.nbytes + 2 * trellis.exit_arcs.nbytes

    @property
    def distances(self) -> Floats:
        """Every row fed so far."""
        if len(self._blocks) != 1:
            self._blocks = [
                np.concatenate(self._blocks or [np.zeros((0, self._graph.columns), np.float32)])
            ]
        return self._blocks[0]

    @property
    def best_final_score(self) -> float:
        """The score of the best whole string; infinite if there is none."""
        return best_final(*self._trellis[:3], self._graph.network.final_cost, self.rows)

    def progress(self) -> Progress:
        state, _, _, end_row = entry = self._trellis.entries[self._best_entry].tolist()
        if entry != self._traced[0]:
            arc_cost = self._graph.arrays.arc_cost
            arcs, clear_row = trace_back(*self._trellis[:3], arc_cost, self._best_entry)
            self._traced = entry, tuple(arcs.tolist()), clear_row
        since = 0 if self._inside_word else self.rows - end_row
        return Progress(self._traced[1], state, since, self.rows - self._traced[2])

    def best(self, count: int) -> list[Match]:
        """The best paths through the network, in order. Feeding may go on afterwards."""
        limit = self.best_final_score + self._pruning.beam
        return best_strings(self._graph, self.distances, self._trellis, count, limit)


def level_building(
    graph: SearchGraph, distances: Floats, count: int, pruning: Pruning = NO_PRUNING
) -> list[Match]:
    search = LevelBuilder(graph, pruning)
    search.feed(distances)
    return search.best(count)


def _with_room(array: NDArray[Any], length: int) -> NDArray[Any]:
    """Uncompiled, so that a call never waits for a kernel that the warm-up did not need."""
    grown: NDArray[Any] = with_room.py_func(array, length)  # type: ignore[attr-defined]
    return grown


def _new_trellis() -> Trellis:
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
    trellis.entries[0], trellis.scores[0], trellis.first_entry[1] = (START, -1, -1, 0), 0, 1
    return trellis
