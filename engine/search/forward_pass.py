"""The kernels of level building: moving every level on by some rows, and tracing the best path."""

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Doubles, Floats, Ints, inlined, int64, kernel
from engine.metrics.metric import GAP
from engine.search.best_strings import ARC, BACK, END_ROW, STATE, Trellis
from engine.search.graph import GraphArrays, carry_template

_CLEAR_DISTANCE = 1.2  # for each row of a word
_NARROWEST_BEAM = 32.0  # any less, and a word could not pay its cost to begin

# How many arcs are within the beam. Then those arcs, in order, followed by the trellis entry at
# which each of their cells' words began; and their best scores, followed by each cell's score.
Active = tuple[int, Ints, Doubles]
NOTHING_ACTIVE: Active = 0, np.zeros(0, np.int32), np.zeros(0)


@kernel
def _cutoff(arc_bests: Doubles, best: float, beam: float, most_arcs: int) -> float:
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
def _sort_few(keys: NDArray[np.int64], count: int) -> None:
    """They are mostly few and nearly in order, and then insertion is far the quickest."""
    if count > 64:
        keys[:count].sort()
        return
    for end in range(1, count):
        key, at = keys[end], end
        while at and keys[at - 1] > key:
            keys[at], at = keys[at - 1], at - 1
        keys[at] = key


@kernel
def advance(
    graph: GraphArrays,
    trellis: Trellis,
    active: Active,
    distances: Floats,
    rows_before: int,
    pruning: tuple[float, int],
    arc_room: int,
    word_cells: int,
) -> tuple[Active, int, int, int, bool, int]:
    """Fill in the trellis, whose arrays by row must be long enough. No word has over `word_cells`.

    It stops early at a row that has over `arc_room` arcs, or that would overfill the trellis.
    Returns what is active, the rows done, the room that the next row wants, the best path's entry,
    whether that path is inside a word, and the number of cells computed.
    """
    first_arc, arc_from, arc_word, arc_to, arc_cost = graph[:5]
    first_template, first_step, first_cell, rules, steps = graph[8:]
    entries, entry_scores, first_entry, row_bests, exit_arcs, exit_gaps, first_exit = trellis
    (beam, most_arcs), (live, marks, values) = pruning, active
    # Each array has two halves, which rows read and write in turn. Dead cells come after them.
    arc_room = max(arc_room, live)
    cell_room, live_cells = arc_room * word_cells, len(values) - live
    arcs, arc_bests = np.empty(2 * arc_room, np.int32), np.empty(2 * arc_room)
    scores = np.empty(2 * cell_room + word_cells)
    tags = np.empty(len(scores), np.int32)
    for at in range(word_cells):
        scores[2 * cell_room + at], tags[2 * cell_room + at] = np.inf, 0
    for at in range(live):
        arcs[at], arc_bests[at] = marks[at], values[at]
    for at in range(live_cells):
        tags[at], scores[at] = marks[np.uint64(live + at)], values[np.uint64(live + at)]
    arrivals, arrival_scores = np.empty((arc_room, 4), np.int32), np.empty(arc_room)
    keys = np.empty(arc_room, np.int64)

    half = done = room = best_entry = computed = 0
    inside_word = False
    for row in range(len(distances)):
        now = rows_before + row
        held, held_at = half * arc_room, half * cell_room
        end_held, first_kept = held + live, arc_room - held
        kept, filled = first_kept, cell_room - held_at
        cutoff = row_bests[now] + beam
        if live > most_arcs and beam < np.inf:
            cutoff = _cutoff(arc_bests[held:end_held], row_bests[now], beam, most_arcs)
        entry, end_entry = int64(first_entry[now]), int64(first_entry[now + 1])
        room = live
        for waiting in range(entry, end_entry):
            if entry_scores[waiting] <= cutoff:
                room += first_arc[entries[waiting, STATE] + 1] - first_arc[entries[waiting, STATE]]
        room = min(room, len(arc_from)) + end_entry - entry
        if room > arc_room:
            break

        arrived = best_at = best_cells = 0
        best = np.inf
        for waiting in range(entry, end_entry):
            if entry_scores[waiting] <= cutoff:
                for field in range(4):
                    arrivals[arrived, field] = entries[waiting, field]
                arrival_scores[arrived] = entry_scores[waiting] + distances[row, GAP]
                arrived += 1

        # Held arcs and the arcs that leave waiting states are both in order, so they merge.
        entered = end_entered = 0
        entry, no_arc = entry - 1, len(arc_from)
        while True:
            while entered == end_entered:
                entry += 1
                if entry == end_entry:
                    entered, end_entered = no_arc, -1
                elif entry_scores[entry] <= cutoff:
                    state = entries[entry, STATE]
                    entered, end_entered = int64(first_arc[state]), int64(first_arc[state + 1])
            held_arc = int64(arcs[np.uint64(held)]) if held < end_held else no_arc
            if min(entered, held_arc) == no_arc:
                break
            arc = np.uint64(min(entered, held_arc))
            word = np.uint32(arc_word[arc])
            first, end = np.uint32(first_template[word]), np.uint32(first_template[word + 1])
            cells = int64(first_cell[end] - first_cell[first])
            entry_score, was_at, is_alive = np.inf, 2 * cell_room, False
            is_entered, is_held = entered <= held_arc, held_arc <= entered
            if is_entered:
                entry_score, entered = entry_scores[np.uint64(entry)] + arc_cost[arc], entered + 1
            if is_held:
                if arc_bests[np.uint64(held)] <= cutoff:
                    was_at, is_alive = held_at, True
                held, held_at = held + 1, held_at + cells
            if not is_alive:
                nearest = np.inf
                for template in range(first, end):
                    nearest = min(nearest, distances[row, steps[first_step[template]]])
                if not is_entered or entry_score + nearest > cutoff + distances[row, GAP]:
                    continue
            arc_best = exit_score = np.inf
            exit_tag = 0
            for template in range(first, end):
                offset = first_cell[template] - first_cell[first]
                lowest, last = carry_template(
                    scores,
                    tags,
                    was_at + offset,
                    filled + offset,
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
                if scores[np.uint64(last)] < exit_score:
                    exit_score, exit_tag = scores[np.uint64(last)], tags[np.uint64(last)]
            if arc_best < best:
                best, best_at, best_cells = arc_best, filled, cells
            if exit_score < np.inf and exit_score <= best + beam:
                arrival = np.uint64(arrived)
                arrivals[arrival, STATE], arrivals[arrival, ARC] = arc_to[arc], arc
                arrivals[arrival, BACK], arrivals[arrival, END_ROW] = exit_tag, now + 1
                arrival_scores[arrival], arrived = exit_score, arrived + 1
            arcs[np.uint64(kept)], arc_bests[np.uint64(kept)] = arc, arc_best
            kept, filled = kept + 1, filled + cells
        ended = int64(first_exit[now + 1])
        if end_entry + arrived > len(entries) or ended + arrived > len(exit_arcs):
            break
        live, live_cells, half = kept - first_kept, filled - (1 - half) * cell_room, 1 - half
        computed, done = computed + live_cells, row + 1
        if best_cells and done == len(distances):
            best_entry = tags[best_at + np.argmin(scores[best_at : best_at + best_cells])]
        inside_word = best_cells > 0

        # Each state keeps its best arrival. States stay in order, for the merge and for look-up.
        for number in range(arrived):
            keys[number] = (np.int64(arrivals[number, STATE]) << 32) + number
        _sort_few(keys, arrived)
        stored = end_entry
        for number in range(arrived):
            arrival = np.uint64(keys[number] & 0xFFFFFFFF)
            score = arrival_scores[arrival]
            if stored == end_entry or entries[stored - 1, STATE] != keys[number] >> 32:
                stored += 1
            elif score >= entry_scores[stored - 1]:
                continue
            for field in range(4):
                entries[stored - 1, field] = arrivals[arrival, field]
            entry_scores[stored - 1] = score
            if score <= best:
                best, best_entry, inside_word = score, stored - 1, False
        first_entry[now + 2], row_bests[now + 1] = stored, best
        for number in range(arrived):
            arrival = np.uint64(keys[number] & 0xFFFFFFFF)
            if arrivals[arrival, END_ROW] == now + 1 and arrival_scores[arrival] <= best + beam:
                exit_arcs[np.uint64(ended)] = arrivals[arrival, ARC]
                exit_gaps[np.uint64(ended)], ended = arrival_scores[arrival] - best, ended + 1
        first_exit[now + 2] = ended

    marks, values = np.empty(live + live_cells, np.int32), np.empty(live + live_cells)
    for at in range(live):
        marks[at], values[at] = arcs[half * arc_room + at], arc_bests[half * arc_room + at]
    for at in range(live_cells):
        cell = np.uint64(half * cell_room + at)
        marks[np.uint64(live + at)], values[np.uint64(live + at)] = tags[cell], scores[cell]
    return (live, marks, values), done, room, best_entry, inside_word, computed


@kernel
def trace_back(
    entries: Ints, entry_scores: Doubles, first_entry: Ints, arc_cost: Floats, entry: int
) -> tuple[Ints, int]:
    """The arcs that led to `entry`, and the row after the last that fitted well, or else 0."""
    count, at = 0, entry
    while entries[at, ARC] >= 0:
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
            total = entry_scores[arrival] - entry_scores[back] - arc_cost[arcs[place]]
            clear_row = end_row if total < _CLEAR_DISTANCE * (end_row - start_row) else 0
        entry = back
    return arcs, clear_row


@kernel
def best_final(
    entries: Ints, entry_scores: Doubles, first_entry: Ints, final_cost: Floats, rows: int
) -> float:
    best = np.inf
    for entry in range(first_entry[rows], first_entry[rows + 1]):
        best = min(best, entry_scores[entry] + final_cost[entries[entry, STATE]])
    return best
