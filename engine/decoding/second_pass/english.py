"""The rival to every grammar: the words of ordinary English, each as likely as it is common."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints, as_floats, as_ints, check_indices
from engine.basics.kernels import kernel
from engine.decoding.second_pass.phone_paths import PhonePath
from engine.model.inventory import SILENCE
from engine.model.model import Model

# Neighbouring rows are far from independent, so a prior must weigh this much more than they do.
_PRIOR_SCALE = 2.0
# Callers' words are rarer than a text's, so the counts are evened out by this power.
_EVENNESS = 0.7
BEAM = 22.0
MOST_NODES = 3000
_ROOT = 0


class _Tree(NamedTuple):
    """Words share their first steps. A node's children are in a row, the likeliest first."""

    first_child: Ints
    columns: Ints
    entry_costs: Floats  # the part of a word's cost that is certain from this node on
    exit_costs: Floats  # the rest of it; infinite where no word ends


class English:
    def __init__(self, counted: Iterable[tuple[Sequence[int], float]]) -> None:
        """From each word's prototypes of the phone head, and how often it is said."""
        self._tree = _tree_of(word_costs(counted))
        self._columns = int(self._tree.columns.max()) + 1
        check_indices(self._tree.columns, self._columns, "steps")

    def gain(self, answer: PhonePath, distances: Floats, beam: float = BEAM) -> float:
        """How much better the answer fits once English replaces some of its words, or fills a
        pause. It is negative, or even infinitely so, if every such change is for the worse."""
        distances = as_floats(distances, len(answer.before) - 1, None)
        if distances.shape[1] < self._columns:
            raise ValueError(f"the words need {self._columns} columns")
        return answer.score - _best_change(*self._tree, distances, *answer[1:], float(beam))


@lru_cache(maxsize=4)
def english_of(model: Model) -> English:
    counts = model.word_counts.items()
    return English((model.phone_columns(tuple(said.split())), n) for said, n in counts)


def word_costs(counted: Iterable[tuple[Sequence[int], float]]) -> dict[tuple[int, ...], float]:
    weights: dict[tuple[int, ...], float] = {}
    for steps, count in counted:
        weights[tuple(steps)] = weights.get(tuple(steps), 0.0) + count**_EVENNESS
    total = sum(weights.values())
    return {steps: _PRIOR_SCALE * math.log(total / weight) for steps, weight in weights.items()}


def _tree_of(costs: dict[tuple[int, ...], float]) -> _Tree:
    nodes = [(SILENCE, 0.0, 0, sorted(costs, key=costs.__getitem__))]
    first_child, entry_costs, exit_costs = [], [0.0], []
    for _, least, depth, words in nodes:
        first_child.append(len(nodes))
        exit_costs.append(math.inf)
        branches: dict[int, list[tuple[int, ...]]] = {}
        for steps in words:
            if len(steps) > depth:
                branches.setdefault(steps[depth], []).append(steps)
            else:
                exit_costs[-1] = costs[steps] - least
        words.clear()
        for column, below in branches.items():
            nodes.append((column, costs[below[0]], depth + 1, below))
            entry_costs.append(costs[below[0]] - least)
    return _Tree(
        as_ints([*first_child, len(nodes)], None),
        as_ints([node[0] for node in nodes], None),
        as_floats(entry_costs, None),
        as_floats(exit_costs, None),
    )


@kernel
def _best_change(
    first_child: Ints,
    columns: Ints,
    entry_costs: Floats,
    exit_costs: Floats,
    distances: Floats,
    before: Doubles,
    after: Doubles,
    leading: Doubles,
    beam: float,
) -> float:
    """The best score of the answer with one stretch of English words, and pauses, put in."""
    nodes, scores = np.empty((2, MOST_NODES + 1), np.uint32), np.empty((2, MOST_NODES + 1))
    # Where each node is in the list that is being made. A stale place points to another node.
    places = np.empty(len(columns), np.uint16)
    places[:] = 0
    best = pausing_before = pausing_after = lowest = np.inf
    live = 0
    for row in range(len(distances)):
        heard, now, later = distances[row], row % 2, 1 - row % 2
        pausing_before = min(pausing_before, before[row])
        nodes[now, live], scores[now, live] = _ROOT, min(pausing_before, pausing_after)
        # A list that nearly filled up narrows the beam.
        width = beam if live < MOST_NODES // 2 else beam / 2
        cutoff = min(lowest + (leading[row + 1] - leading[row]), leading[row + 1]) + width
        kept, lowest = 0, np.inf
        for at in range(live, -1, -1):
            node, score = nodes[now, at], scores[now, at]
            if score > cutoff:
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
                place = places[target]
                if place < kept and nodes[later, place] == target:
                    scores[later, place] = min(scores[later, place], reached)
                elif kept < MOST_NODES:
                    nodes[later, kept], scores[later, kept], places[target] = target, reached, kept
                    kept += 1
                lowest, cutoff = min(lowest, reached), min(cutoff, reached + width)
        live = kept
        pausing_before += heard[SILENCE]
        pausing_after += heard[SILENCE]
        for at in range(live):
            pausing_after = min(pausing_after, scores[later, at] + exit_costs[nodes[later, at]])
        best = min(best, pausing_after + after[row + 1])
    return best
