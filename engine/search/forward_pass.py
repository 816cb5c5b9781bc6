"""The kernel of level building, which moves every level on by some rows.

On each row, paths wait in the gaps between words or move through the words, and then each state
keeps the best of the paths that arrived at it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.basics.arrays import Doubles, Floats, Ints
from engine.basics.kernels import allocating_part, int64, kernel, part, unsigned
from engine.grammar.network import START
from engine.model.metrics.metric import GAP
from engine.search.graph import Cells, GraphArrays, Plain, carry_template
from engine.search.trellis import ARC, BACK, END_ROW, NO_ARC, STATE, Trellis

_NARROWEST_BEAM = 32.0  # any less, and a word could not pay its cost to begin
_BUCKETS = 64

# What a search has counted: its rows; the arcs within the beam and their cells; the arcs that its
# next row may need room for; the best path's entry, and whether that path is inside a word; and
# all the cells that it has computed.
ROWS, LIVE_ARCS, LIVE_CELLS, WANTED_ARCS, BEST_ENTRY, IS_INSIDE_WORD, ALL_CELLS = range(7)
Counts = NDArray[np.int64]


class Frontier(NamedTuple):
    """The arcs within the beam, in order, with their best scores and then all their cells."""

    arcs: Ints
    arc_bests: Doubles
    scores: Doubles
    tags: Ints  # the trellis entry at which each cell's word began


class _Arrivals(NamedTuple):
    """The paths that reach a state on this row, in the form of trellis entries."""

    entries: Ints
    scores: Doubles
    order: NDArray[np.int64]  # each one's state, and then its number


class _Row(NamedTuple):
    number: int
    distances: Floats
    openings: Floats  # what it costs to begin a template here, by its opening
    beam: float
    cutoff: float


NO_FRONTIER: Plain = tuple(
    Frontier(np.zeros(0, np.int32), np.zeros(0), np.zeros(0), np.zeros(0, np.int32))
)


def new_counts() -> Counts:
    return np.zeros(ALL_CELLS + 1, np.int64)


@part
def _copy_frontier(source: Frontier, target: Frontier, counts: Counts) -> None:
    for at in range(counts[LIVE_ARCS]):
        target.arcs[at], target.arc_bests[at] = source.arcs[at], source.arc_bests[at]
    for at in range(counts[LIVE_CELLS]):
        target.scores[at], target.tags[at] = source.scores[at], source.tags[at]


@part
def _cutoff(arc_bests: Doubles, best: float, beam: float, most_arcs: int, counts: Ints) -> float:
    """The beam narrows, as far as it safely can, to keep to `most_arcs`."""
    if len(arc_bests) <= most_arcs or beam == np.inf:
        return best + beam
    for bucket in range(_BUCKETS + 1):
        counts[bucket] = 0
    for score in arc_bests:
        counts[int(min((score - best) / beam, 1.0) * _BUCKETS)] += 1
    kept = 0
    for bucket in range(_BUCKETS):
        kept += counts[bucket]
        if kept > most_arcs:
            return best + max(beam * bucket / _BUCKETS, min(beam / 3, _NARROWEST_BEAM))
    return best + beam


@part
def _wanted_arcs(first_arc: Ints, trellis: Trellis, row: _Row, live_arcs: int) -> int:
    """No fewer than this row can keep, or than can arrive on it."""
    first, end = trellis.first_entry[row.number], trellis.first_entry[row.number + 1]
    for entry in range(first, end):
        if trellis.scores[entry] <= row.cutoff:
            state = trellis.entries[entry, STATE]
            live_arcs += first_arc[state + 1] - first_arc[state]
    return int64(min(live_arcs, int64(first_arc[-1])) + end - first + 1)


@part
def _wait_in_gaps(trellis: Trellis, row: _Row, arrivals: _Arrivals) -> int:
    """Returns the number of arrivals."""
    arrived = 0
    for entry in range(trellis.first_entry[row.number], trellis.first_entry[row.number + 1]):
        if trellis.scores[entry] <= row.cutoff:
            for field in range(4):
                arrivals.entries[arrived, field] = trellis.entries[entry, field]
            arrivals.scores[arrived] = trellis.scores[entry] + row.distances[GAP]
            arrived += 1
    return arrived


@part
def _move_through_words(
    graph: GraphArrays,
    trellis: Trellis,
    row: _Row,
    old: Frontier,
    new: Frontier,
    arrivals: _Arrivals,
    arrived: int,
    counts: Counts,
) -> tuple[int, float]:
    """Fill `new`, and `counts` for it. Returns the number of arrivals, and the best score."""
    old_cells, new_cells = Cells(old.scores, old.tags), Cells(new.scores, new.tags)
    dead_at = len(old.scores) - len(old.scores) // (len(old.arcs) + 1)
    entry, end_entry = trellis.first_entry[row.number] - 1, trellis.first_entry[row.number + 1]
    entered = end_entered = held = held_at = kept = filled = best_at = best_cells = 0
    best, no_arc, end_held = np.inf, len(graph.arc_word), counts[LIVE_ARCS]
    # Held arcs and the arcs that leave waiting states are both in order, so they merge.
    while True:
        while entered == end_entered:
            entry += 1
            if entry == end_entry:
                entered, end_entered = no_arc, -1
            elif trellis.scores[entry] <= row.cutoff:
                state = trellis.entries[entry, STATE]
                entered, end_entered = graph.first_arc[state], graph.first_arc[state + 1]
        held_arc = int64(old.arcs[unsigned(held)]) if held < end_held else no_arc
        if min(entered, held_arc) == no_arc:
            break
        arc = unsigned(min(entered, held_arc))
        word = np.uint32(graph.arc_word[arc])
        first = np.uint32(graph.first_template[word])
        end = np.uint32(graph.first_template[word + 1])
        cells = int64(graph.first_cell[end] - graph.first_cell[first])
        entry_score, was_at = np.inf, dead_at
        is_entered, is_held = entered <= held_arc, held_arc <= entered
        if is_entered:
            entry_score = trellis.scores[unsigned(entry)] + graph.arc_cost[arc]
            entered += 1
        if is_held:
            was_at = held_at if old.arc_bests[unsigned(held)] <= row.cutoff else dead_at
            held, held_at = held + 1, held_at + cells
        if was_at == dead_at:
            nearest = np.inf
            for template in range(first, end):
                nearest = min(nearest, row.openings[unsigned(graph.opening[template])])
            if not is_entered or entry_score + nearest > row.cutoff + row.distances[GAP]:
                continue
        arc_best, exit_score, exit_tag = np.inf, np.inf, 0
        for template in range(first, end):
            offset = graph.first_cell[template] - graph.first_cell[first]
            first_step = int64(graph.first_step[template])
            lowest, last = carry_template(
                old_cells, was_at + offset, new_cells, filled + offset,
                graph.steps, first_step, int64(1), graph.first_step[template + 1] - first_step,
                graph.rules[template], entry_score, entry, row.distances,
            )  # fmt: skip
            arc_best = min(arc_best, lowest)
            if new.scores[unsigned(last)] < exit_score:
                exit_score, exit_tag = new.scores[unsigned(last)], new.tags[unsigned(last)]
        if arc_best < best:
            best, best_at, best_cells = arc_best, filled, cells
        if exit_score < np.inf and exit_score <= best + row.beam:
            arrival = arrivals.entries[unsigned(arrived)]
            arrival[STATE], arrival[ARC] = graph.arc_to[arc], arc
            arrival[BACK], arrival[END_ROW] = exit_tag, row.number + 1
            arrivals.scores[unsigned(arrived)], arrived = exit_score, arrived + 1
        new.arcs[unsigned(kept)], new.arc_bests[unsigned(kept)] = arc, arc_best
        kept, filled = kept + 1, filled + cells
    counts[LIVE_ARCS], counts[LIVE_CELLS], counts[IS_INSIDE_WORD] = kept, filled, best_cells > 0
    for cell in range(best_at + best_cells - 1, best_at - 1, -1):
        if new.scores[cell] == best:
            counts[BEST_ENTRY] = new.tags[cell]
    return arrived, best


@part
def _sort(keys: NDArray[np.int64]) -> None:
    """Shell's sort. The keys are mostly few and nearly in order, and then it only inserts."""
    stride = 1
    while 12 * stride < len(keys) > 64:
        stride = 3 * stride + 1
    while stride:
        for end in range(stride, len(keys)):
            key, at = keys[end], end
            while at >= stride and keys[at - stride] > key:
                keys[at], at = keys[at - stride], at - stride
            keys[at] = key
        stride //= 3


@part
def _keep_best_arrivals(
    trellis: Trellis, row: _Row, arrivals: _Arrivals, arrived: int, best: float, counts: Counts
) -> None:
    """States stay in order, for the next row's merge and for looking them up."""
    order, now = arrivals.order[:arrived], row.number + 1
    for number in range(arrived):
        order[number] = (np.int64(arrivals.entries[number, STATE]) << 32) + number
    _sort(order)
    stored = first = int64(trellis.first_entry[now])
    for key in order:
        arrival = unsigned(key & 0xFFFFFFFF)
        score = arrivals.scores[arrival]
        if stored == first or trellis.entries[stored - 1, STATE] != key >> 32:
            stored += 1
        elif score >= trellis.scores[stored - 1]:
            continue
        for field in range(4):
            trellis.entries[stored - 1, field] = arrivals.entries[arrival, field]
        trellis.scores[stored - 1] = score
        if score <= best:
            best, counts[BEST_ENTRY], counts[IS_INSIDE_WORD] = score, stored - 1, False
    ended = unsigned(trellis.first_exit[now])
    for key in order:
        arrival = unsigned(key & 0xFFFFFFFF)
        arc, score = arrivals.entries[arrival, ARC], arrivals.scores[arrival]
        if arrivals.entries[arrival, END_ROW] == now and arc != NO_ARC and score <= best + row.beam:
            trellis.exit_arcs[ended], trellis.exit_lags[ended] = arc, score - best
            ended += unsigned(1)
    trellis.first_entry[now + 1], trellis.first_exit[now + 1] = stored, ended
    trellis.row_bests[now] = best


@allocating_part
def _frontier(arcs: int, cells: int) -> Frontier:
    return Frontier(
        np.empty(arcs, np.int32), np.empty(arcs), np.empty(cells), np.empty(cells, np.int32)
    )


@kernel
def advance(
    plain_graph: Plain,
    plain_trellis: Plain,
    held: Plain,
    counts: Counts,
    distances: Floats,
    openings: Floats,
    start_scores: Doubles,
    beam: float,
    most_arcs: int,
    arc_room: int,
    word_cells: int,
) -> Plain:
    """Fill in the trellis, whose arrays by row must be long enough, and return the new frontier.

    A path may also begin after n rows, with the score `start_scores[n]`, if there is one. No word
    has over `word_cells`. It stops early at a row that might overfill `arc_room` or the trellis.
    """
    graph, trellis = GraphArrays(*plain_graph), Trellis(*plain_trellis)
    # Rows read one and write the other in turn. Each ends with a word's worth of dead cells.
    cell_room = (arc_room + 1) * word_cells
    old, new = _frontier(arc_room, cell_room), _frontier(arc_room, cell_room)
    for cell in range(cell_room - word_cells, cell_room):
        old.scores[cell] = new.scores[cell] = np.inf
        old.tags[cell] = new.tags[cell] = 0
    _copy_frontier(Frontier(*held), old, counts)
    arrivals = _Arrivals(
        np.empty((arc_room, 4), np.int32), np.empty(arc_room), np.empty(arc_room, np.int64)
    )
    buckets = np.empty(_BUCKETS + 1, np.int32)
    for at in range(len(distances)):
        now, live_arcs = counts[ROWS], counts[LIVE_ARCS]
        cutoff = _cutoff(
            old.arc_bests[:live_arcs], trellis.row_bests[now], beam, most_arcs, buckets
        )
        row = _Row(now, distances[at], openings[at], beam, cutoff)
        counts[WANTED_ARCS] = wanted = _wanted_arcs(graph.first_arc, trellis, row, live_arcs)
        if (
            wanted > arc_room
            or trellis.first_entry[now + 1] + wanted > len(trellis.entries)
            or trellis.first_exit[now + 1] + wanted > len(trellis.exit_arcs)
        ):
            break
        arrived = _wait_in_gaps(trellis, row, arrivals)
        arrived, best = _move_through_words(
            graph, trellis, row, old, new, arrivals, arrived, counts
        )
        if now + 1 < len(start_scores) and start_scores[now + 1] < np.inf:
            start = arrivals.entries[arrived]
            start[STATE], start[ARC], start[BACK], start[END_ROW] = START, NO_ARC, -1, now + 1
            arrivals.scores[arrived], arrived = start_scores[now + 1], arrived + 1
        _keep_best_arrivals(trellis, row, arrivals, arrived, best, counts)
        counts[ROWS] += 1
        counts[ALL_CELLS] += counts[LIVE_CELLS]
        old, new = new, old
    # Between blocks a call keeps only what is alive.
    kept = _frontier(counts[LIVE_ARCS], counts[LIVE_CELLS])
    _copy_frontier(old, kept, counts)
    return kept.arcs, kept.arc_bests, kept.scores, kept.tags
