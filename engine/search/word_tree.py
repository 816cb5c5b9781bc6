"""A search through any string of many words, which share their first steps as a tree."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.basics.arrays import Doubles, Floats, Ints, as_floats, as_ints, check_indices
from engine.basics.kernels import kernel

Steps = tuple[int, ...]

MOST_NODES = 3000
_ROOT = 0
_NO_GUIDE = np.zeros(0)
_USUAL_DISTANCE = 2.0  # of the best path on one row


class Strings(NamedTuple):
    """Each has a value for every number of rows."""

    entries: Doubles  # the best score before any word, with the pause since
    scores: Doubles  # the best score after one or more words, with the pause since
    last_words: Ints  # (n, 3): the node, first row and end row of the last of them


class WordTree:
    def __init__(self, costs: Mapping[Steps, float], silence: int, loops: bool = True) -> None:
        """Steps and `silence` are columns of distances. Without `loops`, a string is one word."""
        # A node's children are in a row, the likeliest first. Entering one pays the part of a
        # word's cost that is certain from there on, and leaving pays the rest.
        nodes = [(silence, 0.0, 0, sorted(costs, key=costs.__getitem__))]
        first_child, entry_costs, exit_costs = [], [0.0], []
        self._word_at: dict[int, Steps] = {}
        for number, (_, least, depth, words) in enumerate(nodes):
            first_child.append(len(nodes))
            exit_costs.append(math.inf)
            branches: dict[int, list[Steps]] = {}
            for steps in words:
                if len(steps) > depth:
                    branches.setdefault(steps[depth], []).append(steps)
                else:
                    exit_costs[-1], self._word_at[number] = costs[steps] - least, steps
            words.clear()
            for column, below in branches.items():
                nodes.append((column, costs[below[0]], depth + 1, below))
                entry_costs.append(costs[below[0]] - least)
        columns = as_ints([node[0] for node in nodes], None)
        self._columns = int(columns.max()) + 1
        check_indices(columns, self._columns, "steps")
        self._arrays = (
            as_ints([*first_child, len(nodes)], None),
            columns,
            as_floats(entry_costs, None),
            as_floats(exit_costs, None),
            loops,
        )

    def search(
        self, distances: Floats, entries: Doubles, beam: float, guide: Doubles = _NO_GUIDE
    ) -> Strings:
        """A string may begin after n rows, with the score `entries[n]`, if there is one.

        Paths are dropped that are `beam` behind the best, or behind `guide`, which has a score for
        every number of rows.
        """
        distances, rows = as_floats(distances, None, None), len(distances)
        if distances.shape[1] < self._columns or len(guide) not in (0, rows + 1):
            raise ValueError(f"the words need {self._columns} columns, and a guide every row")
        found = Strings(np.empty(rows + 1), np.empty(rows + 1), np.empty((rows + 1, 3), np.int32))
        # Where each node is in the list that is being made. A stale place points to another node.
        places = np.zeros(len(self._arrays[1]), np.uint16)
        _search(*self._arrays, distances, entries, guide, float(beam), places, *found)
        return found

    def words_before(self, strings: Strings, row: int) -> Iterator[tuple[Steps, int, int]]:
        """Those of the best string that ends at `row`, last first, each with its rows."""
        while strings.scores[row] < strings.entries[row]:
            node, row, end_row = strings.last_words[row].tolist()
            yield self._word_at[node], row, end_row


@kernel
def _search(
    first_child: Ints,
    columns: Ints,
    entry_costs: Floats,
    exit_costs: Floats,
    loops: bool,
    distances: Floats,
    entries: Doubles,
    guide: Doubles,
    beam: float,
    places: NDArray[np.uint16],
    waiting: Doubles,
    ended: Doubles,
    last_words: Ints,
) -> None:
    nodes, starts = np.empty((2, MOST_NODES + 1), np.int32), np.empty((2, MOST_NODES + 1), np.int32)
    scores = np.empty((2, MOST_NODES + 1))
    waiting[0], ended[0], lowest, live = entries[0], np.inf, np.inf, 0
    for row in range(len(distances)):
        heard, now, later = distances[row], row % 2, 1 - row % 2
        nodes[now, live], starts[now, live] = _ROOT, row
        scores[now, live] = min(waiting[row], ended[row] if loops else np.inf)
        # A list that nearly filled up narrows the beam.
        width = beam if live < MOST_NODES // 2 else beam / 2
        cutoff = lowest + _USUAL_DISTANCE + width
        if len(guide):
            cutoff = min(lowest + (guide[row + 1] - guide[row]), guide[row + 1]) + width
        kept, lowest = 0, np.inf
        for at in range(live, -1, -1):
            node, score = np.uint32(nodes[now, at]), scores[now, at]
            if score > cutoff or score == np.inf:
                continue
            # The child before the first stands for staying on the node.
            for child in range(first_child[node] - (node != _ROOT), first_child[node + 1]):
                target, reached = node, score
                if child >= first_child[node]:
                    target, reached = np.uint32(child), score + entry_costs[np.uint32(child)]
                    if reached > cutoff:
                        break
                reached += heard[np.uint32(columns[target])]
                if reached > cutoff:
                    continue
                place = np.uint32(places[target])
                if place < kept and nodes[later, place] == target:
                    if reached < scores[later, place]:
                        scores[later, place], starts[later, place] = reached, starts[now, at]
                elif kept < MOST_NODES:
                    nodes[later, kept], scores[later, kept], places[target] = target, reached, kept
                    starts[later, kept], kept = starts[now, at], kept + 1
                lowest, cutoff = min(lowest, reached), min(cutoff, reached + width)
        live, pause = kept, heard[columns[_ROOT]]
        waiting[row + 1] = min(
            waiting[row] + pause, entries[row + 1] if row + 1 < len(entries) else np.inf
        )
        ended[row + 1], last = ended[row] + pause, last_words[row + 1]
        for field in range(3):
            last[field] = last_words[row, field]
        for at in range(live):
            score = scores[later, at] + exit_costs[np.uint32(nodes[later, at])]
            if score < ended[row + 1]:
                ended[row + 1], last[0], last[1], last[2] = (
                    score,
                    nodes[later, at],
                    starts[later, at],
                    row + 1,
                )
