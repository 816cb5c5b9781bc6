"""Level building, frame by frame (Myers and Rabiner 1981, section 2.3).

A level is a state of the word network. The paper finishes one level before it starts the next;
here all advance with each row, which gives the same scores and has them ready when speech stops.
Only the arcs within the beam are held, so a search costs nothing for the size of its network.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats
from engine.errors import LimitError
from engine.search.best_strings import NO_MARGINS, Margins, best_strings
from engine.search.forward_pass import (
    ALL_CELLS,
    BEST_ENTRY,
    IS_INSIDE_WORD,
    NO_FRONTIER,
    ROWS,
    WANTED_ARCS,
    advance,
    new_counts,
)
from engine.search.graph import Match, SearchGraph
from engine.search.trellis import Trellis, best_final_score, grown, new_trellis, trace_back

_MOST_BYTES = 512 * 2**20
_FIRST_ARCS = 96


@dataclass(frozen=True, slots=True)
class Pruning:
    beam: float = 100.0  # paths this far behind the best are dropped
    most_arcs: int = 600  # the beam narrows, as far as it safely can, to keep to this many
    # In a wide graph, a word is not begun if its first sounds would cost more. That looks ahead,
    # so it is for rows that are fed all at once.
    most_opening_cost: float = np.inf


NO_PRUNING = Pruning(np.inf, 2**30)
# It begins one word in nine, and loses one right word in 400 of held-out speech.
LOOKING_AHEAD = Pruning(most_opening_cost=24.0)


class Progress(NamedTuple):
    """Where the best path is now."""

    arcs: tuple[int, ...]  # the words that it has finished
    state: int
    rows_since_word: int  # 0 while it is inside a word
    rows_since_clear_word: int  # since the end of the last one that fitted well, or the start
    score: float


class LevelBuilder:
    def __init__(
        self, graph: SearchGraph, pruning: Pruning = Pruning(), margins: Margins = NO_MARGINS
    ) -> None:
        self._graph, self._pruning, self._margins = graph, pruning, margins
        self._blocks: list[Floats] = []
        self._table_bytes = self.rows = 0
        self._frontier, self._counts, self._arc_room = NO_FRONTIER, new_counts(), _FIRST_ARCS
        self._set_trellis(new_trellis())
        self._traced: tuple[list[int], tuple[int, ...], int] = [], (), 0

    def feed(self, distances: Floats) -> None:
        graph, distances = self._graph, self._graph.checked(distances)
        first_row, end_row = self.rows, self.rows + len(distances)
        self._table_bytes += distances.nbytes
        arrays, openings = graph.plain_arrays, distances
        if graph.openings and self._pruning.most_opening_cost < np.inf:
            arrays = tuple(graph.arrays._replace(opening=graph.openings.of_template))
            openings = graph.openings.table(distances, self._pruning.most_opening_cost)
        if end_row + 2 > len(self._trellis.first_entry):
            self._set_trellis(grown(self._trellis, self.rows, len(distances), 0))
        while self.rows < end_row:
            self._frontier = advance(
                arrays,
                self._plain_trellis,
                self._frontier,
                self._counts,
                distances[self.rows - first_row :],
                openings[self.rows - first_row :],
                self._margins.before,
                float(self._pruning.beam),
                self._pruning.most_arcs,
                self._arc_room,
                graph.widest_word_cells,
            )
            self.rows = self._counts.item(ROWS)
            if self._table_bytes + self._trellis_bytes > _MOST_BYTES:
                raise LimitError(
                    "the speech is too long for a grammar this large: send it in parts"
                )
            if self.rows < end_row:
                arcs = self._counts.item(WANTED_ARCS)
                self._arc_room = max(self._arc_room, arcs + arcs // 2)
                self._set_trellis(grown(self._trellis, self.rows, end_row - self.rows, arcs))
        if len(distances):
            self._blocks.append(distances)

    def _set_trellis(self, trellis: Trellis) -> None:
        self._trellis = trellis
        self._plain_trellis = tuple(trellis)  # numba checks its type sooner
        self._trellis_bytes = 3 * trellis.scores.nbytes + 2 * trellis.exit_arcs.nbytes

    @property
    def cells_computed(self) -> int:
        return int(self._counts[ALL_CELLS])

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
        return best_final_score(self._trellis, self._graph.network.final_cost, self.rows)

    def progress(self) -> Progress:
        best_entry = self._counts.item(BEST_ENTRY)
        state, _, _, end_row = entry = self._trellis.entries[best_entry].tolist()
        if entry != self._traced[0]:
            arcs, clear_row = trace_back(self._trellis, self._graph.arrays.arc_cost, best_entry)
            self._traced = entry, tuple(arcs), clear_row
        since = 0 if self._counts.item(IS_INSIDE_WORD) else self.rows - end_row
        score = self._trellis.row_bests.item(self.rows)
        return Progress(self._traced[1], state, since, self.rows - self._traced[2], score)

    def best(self, count: int) -> list[Match]:
        """The best paths through the network, in order. Feeding may go on afterwards."""
        beam = float(self._pruning.beam)
        return best_strings(self._graph, self.distances, self._trellis, count, beam, self._margins)


def level_building(
    graph: SearchGraph, distances: Floats, count: int, pruning: Pruning = NO_PRUNING
) -> list[Match]:
    search = LevelBuilder(graph, pruning)
    search.feed(distances)
    return search.best(count)
