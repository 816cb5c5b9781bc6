"""A word network joined with its words' templates, as the arrays that kernels read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from engine.arrays import Doubles, Floats, Ints, as_floats, as_ints, inlined
from engine.grammar.network import WordNetwork
from engine.metrics.metric import GAP
from engine.templates import PathRule, Template

_HOLD = int(PathRule.HOLD)


class GraphArrays(NamedTuple):
    first_arc: Ints  # by state
    arc_from: Ints
    arc_word: Ints
    arc_to: Ints
    arc_cost: Floats
    final_cost: Floats
    first_arriving: Ints  # by state, into `arriving`
    arriving: Ints  # arcs, sorted by the state they reach
    first_template: Ints  # by word
    first_step: Ints  # by template, into `steps`
    first_cell: Ints  # by template; a sloped template has two cells for each step
    rules: Ints  # by template
    steps: Ints  # columns of the distance table


class WordMatch(NamedTuple):
    word: str
    start_row: int
    end_row: int  # the row after it
    distance: float  # summed over its rows


@dataclass(frozen=True, slots=True)
class Match:
    """One string of words. Its score is all distances, gaps included, plus the arcs' costs."""

    words: tuple[WordMatch, ...]
    score: float


class SearchGraph:
    """Steps are columns of the distance table, in which column GAP may come between any words."""

    def __init__(
        self,
        network: WordNetwork,
        templates: Mapping[str, Sequence[Template]],
        word_cost: float = 0.0,
    ) -> None:
        self.network, self.templates, self.word_cost = network, templates, word_cost
        listed = [template for word in network.words for template in templates[word]]
        if not all(templates[word] for word in network.words) or not all(t.steps for t in listed):
            raise ValueError("every word needs a template, and every template a step")
        steps = as_ints([step for template in listed for step in template.steps], None)
        if steps.min(initial=GAP) < 0:
            raise ValueError("steps cannot be negative")
        self.columns = int(steps.max(initial=GAP)) + 1
        arriving = as_ints(np.argsort(network.arc_to, kind="stable"), None)
        states = np.arange(len(network.final_cost) + 1)
        self.arrays = GraphArrays(
            network.first_arc,
            network.arc_from,
            network.arc_word,
            network.arc_to,
            as_floats(network.arc_cost + word_cost, None),
            network.final_cost,
            as_ints(np.searchsorted(network.arc_to[arriving], states), None),
            arriving,
            _offsets([len(templates[word]) for word in network.words]),
            _offsets([len(template.steps) for template in listed]),
            _offsets([len(template.steps) * (1 + template.rule) for template in listed]),
            as_ints([template.rule for template in listed], None),
            steps,
        )

    @cached_property
    def widest_word_cells(self) -> int:
        return int(np.diff(self.arrays.first_cell[self.arrays.first_template]).max(initial=0))

    @cached_property
    def plain_arrays(self) -> GraphArrays:
        """The same as a plain tuple, whose type numba checks several times quicker."""
        return cast(GraphArrays, tuple(self.arrays))

    def checked(self, distances: Floats) -> Floats:
        distances = as_floats(distances, None, None)
        if distances.shape[1] < self.columns:
            raise ValueError(f"the templates need {self.columns} columns, got {distances.shape[1]}")
        return distances


def _offsets(sizes: list[int]) -> Ints:
    return as_ints(np.cumsum([0, *sizes]), None)


@inlined
def advance_template(
    scores: Doubles,
    tags: Ints,
    at: int,
    steps: Ints,
    first_step: int,
    direction: int,
    length: int,
    rule: int,
    entry: float,
    entry_tag: int,
    distances: Floats,
    row: int,
) -> tuple[float, int]:
    """Move one template's cells, which begin at `at`, on by one row.

    Both path rules read the same backwards, so `direction` -1 serves the backward pass. Each
    cell carries the tag with which its path entered. Returns the best score, and the exit cell.
    """
    return carry_template(
        scores, tags, at, at, steps, first_step, direction, length, rule, entry, entry_tag,
        distances, row,
    )  # fmt: skip


@inlined
def carry_template(
    scores: Doubles,
    tags: Ints,
    was_at: int,
    at: int,
    steps: Ints,
    first_step: int,
    direction: int,
    length: int,
    rule: int,
    entry: float,
    entry_tag: int,
    distances: Floats,
    row: int,
) -> tuple[float, int]:
    """As `advance_template`, for cells that move from `was_at` as they go."""
    best = np.inf
    if rule == _HOLD:
        score, tag = entry, entry_tag
        for step in range(length):
            cell, old_cell = np.uint64(at + step), np.uint64(was_at + step)
            held, held_tag = scores[old_cell], tags[old_cell]
            stays = held <= score
            column = np.uint64(steps[np.uint64(first_step + direction * step)])
            scores[cell] = (held if stays else score) + distances[np.uint64(row), column]
            tags[cell] = held_tag if stays else tag
            best = min(best, scores[cell])
            score, tag = held, held_tag
        return best, at + length - 1
    # Cells come in pairs: just moved to this step, and stayed on it.
    for step in range(length - 1, -1, -1):
        moved, old_moved = at + 2 * step, was_at + 2 * step
        distance = distances[row, steps[first_step + direction * step]]
        scores[moved + 1], tags[moved + 1] = scores[old_moved] + distance, tags[old_moved]
        score, tag = (entry, entry_tag) if step == 0 else (np.inf, entry_tag)
        for source in range(max(old_moved - 4, was_at), old_moved):
            if scores[source] < score:
                score, tag = scores[source], tags[source]
        scores[moved], tags[moved] = score + distance, tag
        best = min(best, scores[moved], scores[moved + 1])
    last = at + 2 * length - 2
    return best, last if scores[last] <= scores[last + 1] else last + 1
