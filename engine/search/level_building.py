"""Level building, frame by frame (Myers and Rabiner 1981, section 2.3).

A level is a state of the word network. The paper finishes one level before it starts the next;
here all advance with each row, which gives the same scores and has them ready when speech stops.
Only the arcs within the beam are held, so a search costs nothing for the size of its network.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Doubles, Floats, Ints, inlined, int64, kernel, with_room
from engine.errors import LimitError
from engine.grammar.network import START
from engine.metrics.metric import GAP
from engine.search.best_strings import ARC, BACK, END_ROW, STATE, Trellis, best_strings
from engine.search.graph import GraphArrays, Match, SearchGraph, advance_template

_CLEAR_DISTANCE = 1.2  # for each row of a word
_NARROWEST_BEAM = 32.0  # any less, and a word could not pay its cost to begin
_MOST_BYTES = 512 * 2**20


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
        self._active = _Active(
            np.zeros(0, np.int32), np.zeros(0), np.zeros(0), np.zeros(0, np.int32)
        )
        self._trellis = Trellis(
            np.array([[START, -1, -1, 0]], np.int32),
            np.zeros(1),
            np.array([0, 1], np.int32),
            np.zeros(1),
            np.zeros(0, np.int32),
            np.zeros(0, np.float32),
            np.zeros(2, np.int32),
        )
        self._best_entry, self._inside_word = 0, False
        self._verdicts: dict[tuple[int, int, int], bool] = {}

    def feed(self, distances: Floats) -> None:
        distances = self._graph.checked(distances)
        if not len(distances):
            return
        state: tuple[Any, ...] = (*self._active, *self._trellis)
        active, trellis, self._best_entry, self._inside_word, cells = _advance(
            self._graph.plain_arrays,
            distances,
            self.rows,
            self._pruning.beam,
            self._pruning.most_arcs,
            *state,
        )
        self._active, self._trellis = _Active(*active), Trellis(*trellis)
        self._blocks.append(distances)
        self.rows += len(distances)
        self.cells_computed += cells
        self._table_bytes += distances.nbytes
        trellis_bytes = 3 * self._trellis.scores.nbytes + 2 * self._trellis.exit_arcs.nbytes
        if self._table_bytes + trellis_bytes > _MOST_BYTES:
            raise LimitError("the speech is too long for a grammar this large: send it in parts")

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
        first, end = self._trellis.first_entry[self.rows : self.rows + 2]
        finals = self._graph.network.final_cost[self._trellis.entries[first:end, STATE]]
        return float((self._trellis.scores[first:end] + finals).min(initial=np.inf))

    def progress(self) -> Progress:
        entries = self._trellis.entries
        entry = entries[self._best_entry].tolist()
        state, since = entry[STATE], 0 if self._inside_word else self.rows - entry[END_ROW]
        arcs, clear_row = [], 0
        while entry[ARC] >= 0:
            arcs.append(entry[ARC])
            clear_row = clear_row or entry[END_ROW] * self._fits_well(entry)
            entry = entries[entry[BACK]].tolist()
        return Progress(tuple(reversed(arcs)), state, since, self.rows - clear_row)

    def _fits_well(self, entry: list[int]) -> bool:
        word = entry[ARC], entry[BACK], entry[END_ROW]
        if word not in self._verdicts:
            entries, scores, first_entry = self._trellis[:3]
            first, end = first_entry[entry[END_ROW] : entry[END_ROW] + 2]
            arrival = first + np.searchsorted(entries[first:end, STATE], entry[STATE])
            start_row = np.searchsorted(first_entry[: self.rows + 2], entry[BACK], "right") - 1
            total = scores[arrival] - scores[entry[BACK]] - self._graph.arrays.arc_cost[entry[ARC]]
            self._verdicts[word] = bool(total < _CLEAR_DISTANCE * (entry[END_ROW] - start_row))
        return self._verdicts[word]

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


class _Active(NamedTuple):
    """The arcs within the beam, in order, and their templates' cells, end to end."""

    arcs: Ints
    arc_bests: Doubles
    scores: Doubles
    tags: Ints  # the trellis entry at which each cell's word began


@kernel
def _cutoff(arc_bests: Doubles, best: float, beam: float, most_arcs: int) -> float:
    if len(arc_bests) <= most_arcs or beam == np.inf:
        return best + beam
    counts = np.zeros(65, np.int32)
    for score in arc_bests:
        counts[int(min((score - best) / beam, 1.0) * 64)] += 1
    kept = 0
    for bucket in range(64):
        kept += counts[bucket]
        if kept > most_arcs:
            return best + max(beam * bucket / 64, min(beam / 3, _NARROWEST_BEAM))
    return best + beam


@inlined
def _sort_few(keys: NDArray[np.int64]) -> None:
    """They are mostly few and nearly in order, and then insertion is far the quickest."""
    if len(keys) > 64:
        keys.sort()
        return
    for end in range(1, len(keys)):
        key, at = keys[end], end
        while at and keys[at - 1] > key:
            keys[at], at = keys[at - 1], at - 1
        keys[at] = key


@kernel
def _advance(
    graph: GraphArrays,
    distances: Floats,
    rows_before: int,
    beam: float,
    most_arcs: int,
    arcs: Ints,
    arc_bests: Doubles,
    scores: Doubles,
    tags: Ints,
    entries: Ints,
    entry_scores: Doubles,
    first_entry: Ints,
    row_bests: Doubles,
    exit_arcs: Ints,
    exit_gaps: Floats,
    first_exit: Ints,
) -> tuple[
    tuple[Ints, Doubles, Doubles, Ints],
    tuple[Ints, Doubles, Ints, Doubles, Ints, Floats, Ints],
    int,
    bool,
    int,
]:
    first_arc, arc_from, arc_word, arc_to, arc_cost = graph[:5]
    first_template, first_step, first_cell, rules, steps = graph[8:]
    first_entry = with_room(first_entry, rows_before + len(distances) + 2)
    row_bests = with_room(row_bests, rows_before + len(distances) + 1)
    first_exit = with_room(first_exit, len(first_entry))
    widest = int(np.max(first_cell[first_template[1:]] - first_cell[first_template[:-1]]))
    best_entry, inside_word, computed = 0, False, 0
    for row in range(len(distances)):
        now = rows_before + row
        cutoff = _cutoff(arc_bests, row_bests[now], beam, most_arcs)
        entry, end_entry = int(first_entry[now]), int(first_entry[now + 1])
        room = len(arcs)
        for waiting in range(entry, end_entry):
            if entry_scores[waiting] <= cutoff:
                room += first_arc[entries[waiting, STATE] + 1] - first_arc[entries[waiting, STATE]]
        room = min(room, len(arc_from))
        new_arcs, new_bests = np.empty(room, np.int32), np.empty(room)
        new_scores, new_tags = np.empty(room * widest), np.empty(room * widest, np.int32)
        arrivals = np.empty((room + end_entry - entry, 4), np.int32)
        arrival_scores = np.empty(len(arrivals))
        arrived = kept = filled = held = held_at = 0
        best = np.inf

        for waiting in range(entry, end_entry):
            if entry_scores[waiting] <= cutoff:
                for field in range(4):
                    arrivals[arrived, field] = entries[waiting, field]
                arrival_scores[arrived] = entry_scores[waiting] + distances[row, GAP]
                arrived += 1

        # Held arcs and the arcs that leave waiting states are both in order, so they merge.
        arc, no_arc = -1, len(arc_from)
        while True:
            while entry < end_entry and (
                entry_scores[entry] > cutoff
                or max(arc + 1, first_arc[entries[entry, STATE]])
                >= first_arc[entries[entry, STATE] + 1]
            ):
                entry += 1
            entered = (
                max(arc + 1, first_arc[entries[entry, STATE]]) if entry < end_entry else no_arc
            )
            arc = min(entered, arcs[held] if held < len(arcs) else no_arc)
            if arc == no_arc:
                break
            first, end = first_template[arc_word[arc]], first_template[arc_word[arc] + 1]
            cells = first_cell[end] - first_cell[first]
            entry_score = entry_scores[entry] + arc_cost[arc] if arc == entered else np.inf
            alive = False
            if held < len(arcs) and arcs[held] == arc:
                alive = arc_bests[held] <= cutoff
                for cell in range(cells if alive else 0):
                    new_scores[np.uint64(filled + cell)] = scores[np.uint64(held_at + cell)]
                    new_tags[np.uint64(filled + cell)] = tags[np.uint64(held_at + cell)]
                held, held_at = held + 1, held_at + cells
            if not alive:
                nearest = np.inf
                for template in range(first, end):
                    nearest = min(nearest, distances[row, steps[first_step[template]]])
                if arc != entered or entry_score + nearest > cutoff + distances[row, GAP]:
                    continue
                for cell in range(cells):
                    new_scores[np.uint64(filled + cell)] = np.inf
            arc_best = exit_score = np.inf
            exit_tag = 0
            for template in range(first, end):
                lowest, last = advance_template(
                    new_scores,
                    new_tags,
                    filled + first_cell[template] - first_cell[first],
                    steps,
                    first_step[template],
                    1,
                    first_step[template + 1] - first_step[template],
                    rules[template],
                    entry_score,
                    entry,
                    distances,
                    row,
                )
                arc_best = min(arc_best, lowest)
                if new_scores[last] < exit_score:
                    exit_score, exit_tag = new_scores[last], new_tags[last]
            if arc_best < best:
                best, inside_word = arc_best, True
                best_entry = new_tags[filled + np.argmin(new_scores[filled : filled + cells])]
            if exit_score < np.inf and exit_score <= best + beam:
                arrivals[arrived, STATE], arrivals[arrived, ARC] = arc_to[arc], arc
                arrivals[arrived, BACK], arrivals[arrived, END_ROW] = exit_tag, now + 1
                arrival_scores[arrived] = exit_score
                arrived += 1
            new_arcs[kept], new_bests[kept] = arc, arc_best
            kept, filled, computed = kept + 1, filled + cells, computed + cells
        arcs, arc_bests = new_arcs[:kept], new_bests[:kept]
        scores, tags = new_scores[:filled], new_tags[:filled]

        # Each state keeps its best arrival. States stay in order, for the merge and for look-up.
        entries = with_room(entries, end_entry + arrived)
        entry_scores = with_room(entry_scores, end_entry + arrived)
        keys = np.empty(arrived, np.int64)
        for arrival in range(arrived):
            keys[arrival] = (np.int64(arrivals[arrival, STATE]) << 32) + arrival
        _sort_few(keys)
        stored = end_entry
        for key in keys:
            arrival = int64(key & 0xFFFFFFFF)
            score = arrival_scores[arrival]
            if stored == end_entry or entries[stored - 1, STATE] != key >> 32:
                stored += 1
            elif score >= entry_scores[stored - 1]:
                continue
            for field in range(4):
                entries[stored - 1, field] = arrivals[arrival, field]
            entry_scores[stored - 1] = score
            if score <= best:
                best, best_entry, inside_word = score, stored - 1, False
        first_entry[now + 2], row_bests[now + 1] = stored, best

        ended = int(first_exit[now + 1])
        exit_arcs = with_room(exit_arcs, ended + arrived)
        exit_gaps = with_room(exit_gaps, ended + arrived)
        for key in keys:
            arrival = int64(key & 0xFFFFFFFF)
            if arrivals[arrival, END_ROW] == now + 1 and arrival_scores[arrival] <= best + beam:
                exit_arcs[ended] = arrivals[arrival, ARC]
                exit_gaps[ended], ended = arrival_scores[arrival] - best, ended + 1
        first_exit[now + 2] = ended
    active = arcs, arc_bests, scores.copy(), tags.copy()
    return (
        active,
        (entries, entry_scores, first_entry, row_bests, exit_arcs, exit_gaps, first_exit),
        best_entry,
        inside_word,
        computed,
    )
