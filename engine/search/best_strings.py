"""The exact best strings, by a backward best-first pass over level building's stored scores.

Keeping a few words at each level can miss the true runner-up (Myers and Rabiner 1981, figure 7).
Here a string grows from its last word to its first. The stored forward score is the exact cost of
the best way to complete it, so whole strings come out in order and hardly any work is wasted.
"""

from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints
from engine.basics.kernels import int64, kernel, part
from engine.grammar.network import START
from engine.model.metrics.metric import GAP
from engine.search.graph import (
    Cells,
    GraphArrays,
    Match,
    Plain,
    SearchGraph,
    WordMatch,
    carry_template,
)
from engine.search.trellis import NO_ARC, STATE, Trellis

# An ending is the last words of a string: its first arc, the state before that, and its parent,
# which is the rest. It has a score for each row at which it may begin. These lie in a pool, latest
# row first. An open item is an ending that has yet to be scored, and has the first three fields.
_PARENT, _ARC, _STATE, _POOL_AT, _LATEST_ROW, _ROWS = range(6)
_WHOLE = -2  # in place of an arc: the parent is a whole string, and the state field its first row
# The fields of a word that was found.
_STRING, _WORD, _START_ROW, _END_ROW = range(4)
_ROUNDING = 1e-3
_OUT_OF_ROOM = -1


class Margins(NamedTuple):
    """What the rows around a string cost, by number of rows, where they may be more than gaps."""

    before: Doubles  # of the rows so far
    after: Doubles  # of the rest


NO_MARGINS = Margins(np.zeros(1), np.zeros(0))


class _Open(NamedTuple):
    """In order. Each item is worth exactly one string, so no more need be kept than are wanted."""

    scores: Doubles
    items: Ints


class _Scored(NamedTuple):
    """An ending's scores, and the rows of its first word."""

    scores: Doubles
    spans: Ints


def best_strings(
    graph: SearchGraph,
    distances: Floats,
    trellis: Trellis,
    count: int,
    beam: float,
    margins: Margins = NO_MARGINS,
) -> list[Match]:
    """Up to `count` paths whose scores are within `beam` of the best."""
    distances, rows = graph.checked(distances), len(distances)
    if count < 1 or len(trellis.first_entry) < rows + 2 or len(margins.after) not in (0, rows + 1):
        raise ValueError("count must be positive, and the trellis and margins must cover the rows")
    arrays = graph.plain_arrays, distances, tuple(trellis), *margins
    room, listed = 64 + count * (8 + rows // 8), _OUT_OF_ROOM
    while listed == _OUT_OF_ROOM:
        scores, found, totals = np.empty(count), np.empty((room, 4), np.int32), np.empty(room)
        listed = _search(*arrays, beam, graph.widest_word_cells, scores, found, totals)
        room *= 4
    # The strings share most of their words, so each is made once.
    names, made = graph.network.words, dict[tuple[int, int, int], WordMatch]()
    strings: list[list[WordMatch]] = [[] for _ in range(count)]
    for number, (string, word, start_row, end_row) in enumerate(found[:listed].tolist()):
        if not (match := made.get((word, start_row, end_row))):
            match = WordMatch(names[word], start_row, end_row, totals.item(number))
            made[word, start_row, end_row] = match
        strings[string].append(match)
    matches = [
        Match(tuple(words), score)
        for words, score in zip(strings, scores.tolist(), strict=True)
        if score < np.inf
    ]
    return sorted(matches, key=lambda match: match.score)


@part
def _forward_score(trellis: Trellis, row: int, state: int) -> float:
    low, end = int64(trellis.first_entry[row]), int64(trellis.first_entry[row + 1])
    high = end
    while low < high:
        middle = (low + high) // 2
        if trellis.entries[middle, STATE] < state:
            low = middle + 1
        else:
            high = middle
    return trellis.scores[low] if low < end and trellis.entries[low, STATE] == state else np.inf


@part
def _offer(
    queue: _Open, size: int, room: int, score: float, parent: int, arc: int, state: int
) -> int:
    """Insert in order, keeping at most `room` items. Returns the new size."""
    if score == np.inf or (size == room and score >= queue.scores[size - 1]):
        return size
    size = min(size + 1, room)
    at = size - 1
    while at > 0 and queue.scores[at - 1] > score:
        queue.scores[at] = queue.scores[at - 1]
        for field in range(3):
            queue.items[at, field] = queue.items[at - 1, field]
        at -= 1
    queue.scores[at], item = score, queue.items[at]
    item[_PARENT], item[_ARC], item[_STATE] = parent, arc, state
    return size


@part
def _remove(queue: _Open, size: int, at: int) -> int:
    for later in range(at + 1, size):
        queue.scores[later - 1] = queue.scores[later]
        for field in range(3):
            queue.items[later - 1, field] = queue.items[later, field]
    return size - 1


@part
def _offer_ends(
    final_cost: Floats, trellis: Trellis, after: Doubles, rows: int, queue: _Open
) -> int:
    """Open each state at which a string can end, once. Returns the size of the queue."""
    size = 0
    for row in range(0 if len(after) else rows, rows + 1):
        for entry in range(trellis.first_entry[row], trellis.first_entry[row + 1]):
            state = int64(trellis.entries[entry, STATE])
            score = trellis.scores[entry] + final_cost[state] + (after[row] if len(after) else 0.0)
            for at in range(size if len(after) and score < np.inf else 0):
                if queue.items[at, _STATE] == state:
                    score, size = min(score, queue.scores[at]), _remove(queue, size, at)
                    break
            size = _offer(queue, size, len(queue.scores), score, int64(-1), int64(NO_ARC), state)
    return size


@part
def _prepend(
    graph: GraphArrays,
    distances: Floats,
    trellis: Trellis,
    arc: int,
    state: int,
    after: Doubles,
    latest_row: int,
    limit: float,
    cells: Cells,
    new: _Scored,
) -> tuple[int, int]:
    """Put `arc`'s word, and a gap, before an ending; or, with NO_ARC, only a gap.

    `after` has the ending's scores, from `latest_row` back. The new ones go in `new`, by row.
    Returns the range of rows worth keeping.
    """
    first = end = 0
    if arc != NO_ARC:
        first, end = (
            graph.first_template[graph.arc_word[arc]],
            graph.first_template[graph.arc_word[arc] + 1],
        )
    for cell in range(graph.first_cell[end] - graph.first_cell[first]):
        cells.scores[cell], cells.tags[cell] = np.inf, 0
    earliest, latest, score = 0, -1, np.inf
    start_row = end_row = latest_row
    for row in range(latest_row, -1, -1):
        lowest, waiting = np.inf, latest_row - row - 1
        if row < latest_row:
            score += distances[row, GAP]
            for template in range(first, end):
                at = int64(graph.first_cell[template] - graph.first_cell[first])
                end_step = int64(graph.first_step[template + 1])
                entry = after[waiting] + graph.arc_cost[arc] if waiting < len(after) else np.inf
                inside, last = carry_template(
                    cells, at, cells, at,
                    graph.steps, end_step - 1, int64(-1), end_step - graph.first_step[template],
                    graph.rules[template], entry, row + 1, distances[row],
                )  # fmt: skip
                # A forward path inside this word has paid the arc's cost too.
                lowest = min(lowest, inside - graph.arc_cost[arc])
                if cells.scores[last] < score:
                    score, start_row, end_row = cells.scores[last], row, cells.tags[last]
        if arc == NO_ARC and waiting + 1 < len(after):
            score = min(score, after[waiting + 1])
        lowest = min(lowest, score)
        if waiting >= len(after) - 1 and (
            lowest == np.inf or lowest + trellis.row_bests[row] > limit
        ):
            break
        new.scores[row], new.spans[row, 0], new.spans[row, 1] = score, start_row, end_row
        if score + trellis.row_bests[row] <= limit:
            whole = score + _forward_score(trellis, row, state)
            if whole <= limit and whole < np.inf:
                earliest, latest = row, max(latest, row)
    return earliest, latest


@part
def _best_by_word_before(
    arc_to: Ints, trellis: Trellis, ending: Ints, pool: Doubles, arcs: Ints, bests: Doubles
) -> None:
    """The best string with each of `arcs` before `ending`.

    The forward pass knows what each word cost to end at each row, so none is warped yet.
    """
    for at in range(len(arcs)):
        bests[at] = np.inf
    for back in range(ending[_ROWS]):
        row, at = ending[_LATEST_ROW] - back, 0
        rest = pool[ending[_POOL_AT] + back] + trellis.row_bests[row]
        for ended in range(trellis.first_exit[row], trellis.first_exit[row + 1]):
            if arc_to[trellis.exit_arcs[ended]] == ending[_STATE]:
                while arcs[at] != trellis.exit_arcs[ended]:
                    at += 1
                bests[at] = min(bests[at], rest + trellis.exit_lags[ended])


@part
def _list_words(
    graph: GraphArrays,
    distances: Floats,
    endings: Ints,
    pool: _Scored,
    ending: int,
    row: int,
    string: int,
    found: Ints,
    totals: Doubles,
    listed: int,
) -> int:
    """Add the words of a whole string that begins at `row`. Returns how many are listed."""
    while endings[ending, _ARC] != NO_ARC:
        if listed == len(found):
            return _OUT_OF_ROOM
        at = endings[ending, _POOL_AT] + endings[ending, _LATEST_ROW] - row
        start_row, end_row = pool.spans[at, 0], pool.spans[at, 1]
        arc, ending = endings[ending, _ARC], int64(endings[ending, _PARENT])
        rest = pool.scores[endings[ending, _POOL_AT] + endings[ending, _LATEST_ROW] - end_row]
        totals[listed] = pool.scores[at] - rest - graph.arc_cost[arc]
        for gap_row in range(row, start_row):
            totals[listed] -= distances[gap_row, GAP]
        word = found[listed]
        word[_STRING], word[_WORD] = string, graph.arc_word[arc]
        word[_START_ROW], word[_END_ROW] = start_row, end_row
        listed, row = listed + 1, int64(end_row)
    return listed


@kernel
def _search(
    plain_graph: Plain,
    distances: Floats,
    plain_trellis: Plain,
    before: Doubles,
    after: Doubles,
    beam: float,
    word_cells: int,
    scores: Doubles,
    found: Ints,
    totals: Doubles,
) -> int:
    """Fill in each string's score, and its words with their distances. Returns how many words."""
    graph, trellis = GraphArrays(*plain_graph), Trellis(*plain_trellis)
    rows, count, room = len(distances), len(scores), len(found)
    queue = _Open(np.empty(count), np.empty((count, 3), np.int32))
    endings, cells = (
        np.empty((room, 6), np.int32),
        Cells(np.empty(word_cells), np.empty(word_cells, np.int32)),
    )
    pool = _Scored(np.empty(16 * room), np.empty((16 * room, 2), np.int32))
    new = _Scored(np.empty(rows + 1), np.empty((rows + 1, 2), np.int32))
    ends, bests = np.empty(max(len(after), 1)), np.empty(len(graph.arc_to))
    for string in range(count):
        scores[string] = np.inf
    size = _offer_ends(graph.final_cost, trellis, after, rows, queue)
    limit = queue.scores[0] + beam + _ROUNDING if size else np.inf
    done = made = pooled = listed = int64(0)
    while size and done < count and queue.scores[0] <= limit:
        if size == count - done:
            limit = min(limit, queue.scores[size - 1] + _ROUNDING)
        score, parent = queue.scores[0], int64(queue.items[0, _PARENT])
        arc, state = int64(queue.items[0, _ARC]), int64(queue.items[0, _STATE])
        size = _remove(queue, size, int64(0))
        if arc == _WHOLE:
            listed = _list_words(
                graph, distances, endings, pool, parent, state, done, found, totals, listed
            )
            if listed == _OUT_OF_ROOM:
                break
            scores[done], done = score, done + 1
            continue

        if arc == NO_ARC:
            for back in range(len(ends)):
                ends[back] = graph.final_cost[state] + (after[rows - back] if len(after) else 0.0)
            rest, latest = ends, rows
        else:
            at, latest = endings[parent, _POOL_AT], int64(endings[parent, _LATEST_ROW])
            rest = pool.scores[at : at + endings[parent, _ROWS]]
        earliest, latest = _prepend(
            graph, distances, trellis, arc, state, rest, latest, limit, cells, new
        )
        if latest < earliest:
            continue
        if made == room or pooled + latest - earliest >= len(pool.scores):
            return _OUT_OF_ROOM
        ending, whole, first_row = endings[made], np.inf, 0
        ending[_PARENT], ending[_ARC], ending[_STATE] = parent, arc, state
        ending[_POOL_AT], ending[_LATEST_ROW], ending[_ROWS] = pooled, latest, latest - earliest + 1
        for row in range(latest, earliest - 1, -1):
            pool.scores[pooled] = new.scores[row]
            pool.spans[pooled, 0], pool.spans[pooled, 1] = new.spans[row, 0], new.spans[row, 1]
            pooled += 1
            if state == START and row < len(before) and before[row] + new.scores[row] < whole:
                whole, first_row = before[row] + new.scores[row], row
        size = _offer(queue, size, count - done, whole, made, int64(_WHOLE), first_row)
        arcs = graph.arriving[graph.first_arriving[state] : graph.first_arriving[state + 1]]
        _best_by_word_before(graph.arc_to, trellis, ending, pool.scores, arcs, bests)
        for at in range(len(arcs)):
            if bests[at] <= limit:
                source = int64(graph.arc_from[arcs[at]])
                size = _offer(queue, size, count - done, bests[at], made, int64(arcs[at]), source)
        made += 1
    return listed
