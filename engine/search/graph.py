"""A word network joined with its words' templates, as the arrays that kernels read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints, as_floats, as_ints, offsets
from engine.basics.kernels import inlined_part, unsigned
from engine.grammar.grammar import ASIDES
from engine.grammar.network import WordNetwork
from engine.model.metrics.metric import GAP
from engine.model.templates import PathRule, Template
from engine.search.openings import Openings

_HOLD = int(PathRule.HOLD)
_MOST_ARCS_TRIED_BLINDLY = 600  # from one state


Plain = tuple[Any, ...]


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
    opening: Ints  # by template: its first step, or else its column in a table of `Openings`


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

    @property
    def answer_words(self) -> list[WordMatch]:
        """Without the asides, such as a lead-in."""
        return [word for word in self.words if word.word not in ASIDES]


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
            offsets([len(templates[word]) for word in network.words]),
            first_step := offsets([len(template.steps) for template in listed]),
            offsets([len(template.steps) * (1 + template.rule) for template in listed]),
            as_ints([template.rule for template in listed], None),
            steps,
            steps[first_step[:-1]],
        )
        self.openings: Openings | None = None
        if np.diff(network.first_arc).max(initial=0) > _MOST_ARCS_TRIED_BLINDLY:
            self.openings = Openings(listed)

    @cached_property
    def widest_word_cells(self) -> int:
        return int(np.diff(self.arrays.first_cell[self.arrays.first_template]).max(initial=0))

    @cached_property
    def plain_arrays(self) -> Plain:
        """The same as a plain tuple, whose type numba checks several times quicker.

        A kernel gets the names back with `GraphArrays(*plain)`.
        """
        return tuple(self.arrays)

    def checked(self, distances: Floats) -> Floats:
        distances = as_floats(distances, None, None)
        if distances.shape[1] < self.columns:
            raise ValueError(f"the templates need {self.columns} columns, got {distances.shape[1]}")
        return distances


class Cells(NamedTuple):
    """The paths that are inside templates. Each carries the tag with which it entered."""

    scores: Doubles
    tags: Ints


@inlined_part
def carry_template(
    old: Cells,
    was_at: int,
    new: Cells,
    at: int,
    steps: Ints,
    first_step: int,
    direction: int,
    length: int,
    rule: int,
    entry: float,
    entry_tag: int,
    distances: Floats,
) -> tuple[float, int]:
    """Move one template's cells on by a row with these `distances`. They may stay where they are.

    Both path rules read the same backwards, so `direction` -1 serves the backward pass. Returns
    the best score, and the cell from which a path leaves.
    """
    best = np.inf
    if rule == _HOLD:
        score, tag = entry, entry_tag
        for step in range(length):
            cell, old_cell = unsigned(at + step), unsigned(was_at + step)
            held, held_tag = old.scores[old_cell], old.tags[old_cell]
            stays = held <= score
            column = unsigned(steps[unsigned(first_step + direction * step)])
            new.scores[cell] = (held if stays else score) + distances[column]
            new.tags[cell] = held_tag if stays else tag
            best = min(best, new.scores[cell])
            score, tag = held, held_tag
        return best, at + length - 1
    # Cells come in pairs: just moved to this step, and stayed on it.
    for step in range(length - 1, -1, -1):
        moved, old_moved = at + 2 * step, was_at + 2 * step
        distance = distances[steps[first_step + direction * step]]
        new.scores[moved + 1] = old.scores[old_moved] + distance
        new.tags[moved + 1] = old.tags[old_moved]
        score, tag = entry if step == 0 else np.inf, entry_tag
        for source in range(max(old_moved - 4, was_at), old_moved):
            if old.scores[source] < score:
                score, tag = old.scores[source], old.tags[source]
        new.scores[moved], new.tags[moved] = score + distance, tag
        best = min(best, min(new.scores[moved], new.scores[moved + 1]))
    last = at + 2 * length - 2
    return best, last if new.scores[last] <= new.scores[last + 1] else last + 1
