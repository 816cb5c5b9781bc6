"""The exact best strings, by a backward best-first pass over level building's stored scores.

Keeping a few words at each level can miss the true runner-up (Myers and Rabiner 1981, figure 7).
Here a string grows from its last word to its first. The stored forward score is the exact cost of
the best way to complete it, so whole strings come out in order and hardly any work is wasted.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Doubles, Floats, Ints, int64, kernel, with_room
from engine.grammar.network import START
from engine.metrics.metric import GAP
from engine.search.graph import GraphArrays, Match, SearchGraph, WordMatch, advance_template

# The fields of a trellis entry: its state, the last word's arc, the entry at which that word
# began, and the row after the word.
STATE, ARC, BACK, END_ROW = range(4)

# An ending is the last words of a string. It has a score for each row at which it may begin;
# these lie in a pool, latest row first.
_PARENT, _ARC, _STATE, _POOL_AT, _LATEST_ROW, _ROWS = range(6)
_WHOLE = -2  # in place of an arc: the ending is a whole string
_ROUNDING = 1e-3


class Trellis(NamedTuple):
    """For each number of rows, the states reached between words, in order, and their scores."""

    entries: Ints  # (n, 4)
    scores: Doubles
    first_entry: Ints  # by number of rows
    row_bests: Doubles  # the best score of any path, within a word or not
    # Every word that ended, in the order of the states reached, and how far behind the best.
    exit_arcs: Ints
    exit_gaps: Floats
    first_exit: Ints  # by number of rows


def best_strings(
    graph: SearchGraph, distances: Floats, trellis: Trellis, count: int, limit: float
) -> list[Match]:
    """Up to `count` paths whose scores are within `limit`."""
    distances = graph.checked(distances)
    if count < 1 or len(trellis.first_entry) < len(distances) + 2:
        raise ValueError("count must be positive, and the trellis must cover the distances")
    scores, found, word_distances = _search(graph.plain_arrays, distances, *trellis, count, limit)
    # The strings share most of their words, so each is made once.
    names = graph.network.words
    words: list[list[WordMatch]] = [[] for _ in range(len(scores))]
    made: dict[int, WordMatch] = {}
    for number, (string, twin, word, start_row, end_row) in enumerate(found.tolist()):
        if twin == number:
            made[twin] = WordMatch(names[word], start_row, end_row, word_distances.item(number))
        words[string].append(made[twin])
    matches = [
        Match(tuple(part), score) for part, score in zip(words, scores.tolist(), strict=True)
    ]
    return sorted(matches, key=lambda match: match.score)


@kernel
def _forward_score(
    entries: Ints, entry_scores: Doubles, first_entry: Ints, row: int, state: int
) -> float:
    low, end = int(first_entry[row]), int(first_entry[row + 1])
    high = end
    while low < high:
        middle = (low + high) // 2
        if entries[middle, STATE] < state:
            low = middle + 1
        else:
            high = middle
    return entry_scores[low] if low < end and entries[low, STATE] == state else np.inf


@kernel
def _prepend(
    graph: GraphArrays,
    distances: Floats,
    trellis: tuple[Ints, Doubles, Ints, Doubles],
    arc: int,
    state: int,
    after: Doubles,
    latest_row: int,
    limit: float,
    scores: Doubles,
    spans: Ints,
) -> tuple[int, int]:
    """Put `arc`'s word, and a gap, before an ending; or, if `arc` is -1, only a gap.

    `after` has the ending's scores. The new ones go in `scores`, and the word's rows in `spans`,
    both by row. Returns the range of rows worth keeping.
    """
    arc_word, arc_cost = graph[2], graph[4]
    first_template, first_step, first_cell, rules, steps = graph[8:]
    entries, entry_scores, first_entry, row_bests = trellis
    first = end = 0
    if arc >= 0:
        first, end = first_template[arc_word[arc]], first_template[arc_word[arc] + 1]
    cells = np.full(first_cell[end] - first_cell[first], np.inf)
    end_rows = np.zeros(len(cells), np.int32)
    earliest, latest = 0, -1
    score = after[0] if arc < 0 else np.inf
    start_row = end_row = latest_row
    for row in range(latest_row, -1, -1):
        lowest = np.inf
        if row < latest_row:
            score += distances[row, GAP]
            waiting = latest_row - row - 1
            for template in range(first, end):
                inside, last = advance_template(
                    cells,
                    end_rows,
                    first_cell[template] - first_cell[first],
                    steps,
                    first_step[template + 1] - 1,
                    -1,
                    first_step[template + 1] - first_step[template],
                    rules[template],
                    after[waiting] + arc_cost[arc] if waiting < len(after) else np.inf,
                    row + 1,
                    distances,
                    row,
                )
                lowest = min(lowest, inside)
                if cells[last] < score:
                    score, start_row, end_row = cells[last], row, end_rows[last]
            if arc >= 0:
                lowest -= arc_cost[arc]  # a forward path inside this word has paid that too
            hopeless = min(lowest, score) == np.inf or min(lowest, score) + row_bests[row] > limit
            if hopeless and waiting >= len(after) - 1:
                break
        scores[row], spans[row, 0], spans[row, 1] = score, start_row, end_row
        if score + row_bests[row] <= limit:
            whole = score + _forward_score(entries, entry_scores, first_entry, row, state)
            if whole <= limit and whole < np.inf:
                earliest, latest = row, max(latest, row)
    return earliest, latest


@kernel
def _offer(
    open_scores: Doubles,
    open_items: Ints,
    size: int,
    room: int,
    score: float,
    item: tuple[int, int, int],
) -> int:
    """Insert in order, keeping at most `room` items. Returns the new size."""
    if score == np.inf or (size == room and score >= open_scores[size - 1]):
        return size
    size = min(size + 1, room)
    at = size - 1
    while at > 0 and open_scores[at - 1] > score:
        open_scores[at] = open_scores[at - 1]
        for field in range(3):
            open_items[at, field] = open_items[at - 1, field]
        at -= 1
    open_scores[at] = score
    open_items[at, _PARENT], open_items[at, _ARC], open_items[at, _STATE] = item
    return size


@kernel
def _search(
    graph: GraphArrays,
    distances: Floats,
    entries: Ints,
    entry_scores: Doubles,
    first_entry: Ints,
    row_bests: Doubles,
    exit_arcs: Ints,
    exit_gaps: Floats,
    first_exit: Ints,
    count: int,
    limit: float,
) -> tuple[Doubles, Ints, Doubles]:
    """The strings' scores; for each word its string, twin, number and rows; and its distance."""
    _, arc_from, arc_word, arc_to, arc_cost, final_cost, first_arriving, arriving = graph[:8]
    trellis = entries, entry_scores, first_entry, row_bests
    rows = len(distances)
    # Each open item is worth exactly one string, so no more than `count` need be kept.
    open_scores, open_items, size = np.empty(count), np.empty((count, 3), np.int32), 0
    for entry in range(first_entry[rows], first_entry[rows + 1]):
        state = int64(entries[entry, STATE])
        if entry_scores[entry] + final_cost[state] <= limit:
            score = entry_scores[entry] + final_cost[state]
            size = _offer(open_scores, open_items, size, count, score, (-1, -1, state))
    limit += _ROUNDING

    endings, pool, pool_spans = (
        np.empty((32, 6), np.int32),
        np.empty(512),
        np.empty((512, 2), np.int32),
    )
    scores, spans = np.empty(rows + 1), np.empty((rows + 1, 2), np.int32)
    totals, words, word_distances = np.empty(count), np.empty((64, 5), np.int32), np.empty(64)
    first_ending_at = np.full(rows + 1, -1, np.int32)
    done = ending = pooled = listed = 0
    while size and done < count:
        if size == count - done:
            limit = min(limit, open_scores[size - 1] + _ROUNDING)
        score, parent = open_scores[0], int64(open_items[0, _PARENT])
        arc, state = int64(open_items[0, _ARC]), int64(open_items[0, _STATE])
        size -= 1
        for at in range(size):
            open_scores[at] = open_scores[at + 1]
            for field in range(3):
                open_items[at, field] = open_items[at + 1, field]

        if arc == _WHOLE:
            row = 0
            while endings[parent, _ARC] >= 0:
                at = endings[parent, _POOL_AT] + endings[parent, _LATEST_ROW] - row
                start_row, end_row = pool_spans[at, 0], pool_spans[at, 1]
                arc, parent = endings[parent, _ARC], endings[parent, _PARENT]
                rest = pool[endings[parent, _POOL_AT] + endings[parent, _LATEST_ROW] - end_row]
                distance = pool[at] - rest - arc_cost[arc]
                for gap_row in range(row, start_row):
                    distance -= distances[gap_row, GAP]
                words = with_room(words, listed + 1)
                word_distances = with_room(word_distances, listed + 1)
                # A twin is the same word on the same rows, in an earlier string.
                twin = int64(first_ending_at[end_row])
                if twin < 0 or words[twin, 2] != arc_word[arc] or words[twin, 3] != start_row:
                    twin = listed
                    if first_ending_at[end_row] < 0:
                        first_ending_at[end_row] = listed
                words[listed, :] = (
                    done,
                    twin,
                    int64(arc_word[arc]),
                    int64(start_row),
                    int64(end_row),
                )
                word_distances[listed] = distance
                listed, row = listed + 1, end_row
            totals[done], done = score, done + 1
            continue

        after, latest = np.full(1, np.float64(final_cost[state])), rows
        if parent >= 0:
            at, latest = endings[parent, _POOL_AT], int64(endings[parent, _LATEST_ROW])
            after = pool[at : at + endings[parent, _ROWS]]
        earliest, latest = _prepend(
            graph, distances, trellis, arc, state, after, latest, limit, scores, spans
        )
        length = latest - earliest + 1
        if length <= 0:
            continue
        endings = with_room(endings, ending + 1)
        pool, pool_spans = with_room(pool, pooled + length), with_room(pool_spans, pooled + length)
        endings[ending, :] = (parent, arc, state, pooled, latest, length)
        for row in range(latest, earliest - 1, -1):
            pool[pooled] = scores[row]
            pool_spans[pooled, 0], pool_spans[pooled, 1] = spans[row, 0], spans[row, 1]
            pooled += 1
        after, room = pool[pooled - length : pooled], count - done
        if state == START and earliest == 0:
            size = _offer(open_scores, open_items, size, room, after[-1], (ending, _WHOLE, state))
        # The forward pass knows what each word cost to end at each row, so none is warped yet.
        words_before = arriving[first_arriving[state] : first_arriving[state + 1]]
        bests = np.full(len(words_before), np.inf)
        for row in range(earliest, latest + 1):
            rest, at = after[latest - row] + row_bests[row], 0
            for ended in range(first_exit[row], first_exit[row + 1]):
                if arc_to[exit_arcs[ended]] == state:
                    while words_before[at] != exit_arcs[ended]:
                        at += 1
                    bests[at] = min(bests[at], rest + exit_gaps[ended])
        for at, arc in enumerate(words_before):
            if bests[at] <= limit:
                item = ending, int64(arc), int64(arc_from[arc])
                size = _offer(open_scores, open_items, size, room, bests[at], item)
        ending += 1
    return totals[:done], words[:listed], word_distances
