"""What the papers' connected-word searches share: sloped templates, their skips, the end region."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints, as_ints
from engine.model.templates import PathRule, Template
from engine.search.graph import Match, SearchGraph
from engine.search.sweep import Skips

_USUAL_STEP_ROWS = 2.0


class Found(NamedTuple):
    matches: list[Match]  # best first
    cells: int  # the local distances that the warps read: the papers' measure of work


def sloped_graph(graph: SearchGraph, stretches: Sequence[float] = (1.0,)) -> SearchGraph:
    """Repeat each trained step by its mean duration. Recorded templates stay as they are.

    Slopes of 1/2 to 2 then bound a word's length. Each stretch gives one more template, that
    many times as long, for talkers beyond those bounds.
    """
    templates = {
        word: list(dict.fromkeys(_sloped(t, by) for t in graph.templates[word] for by in stretches))
        for word in graph.network.words
    }
    return SearchGraph(graph.network, templates, graph.word_cost)


def skip_table(
    graph: SearchGraph, usual: Skips, special: Mapping[Template, Skips] | None = None
) -> Ints:
    """(templates, 2), in the graph's order. Every template must be sloped."""
    listed = [template for word in graph.network.words for template in graph.templates[word]]
    if any(template.rule != PathRule.SLOPED for template in listed):
        raise ValueError("this search needs sloped templates: pass the graph to `sloped_graph`")
    skips = [(special or {}).get(t, usual).within(len(t.steps)) for t in listed]
    return as_ints(skips, None, 2)


def ending_costs(distances: Floats, end_rows: int) -> Doubles:
    """By number of rows matched: what it costs to stop there. This is the end region, delta END.

    The paper compares strings of unlike extent by their means. So that scores stay sums, a row
    that is left over here costs its least distance to any prototype.
    """
    costs = np.full(len(distances) + 1, np.inf)
    left_over = distances[::-1][:end_rows].min(axis=1, initial=np.inf)
    costs[len(distances) - len(left_over) :] = np.cumsum([0.0, *left_over.tolist()])[::-1]
    return costs


def _sloped(template: Template, stretch: float) -> Template:
    if template.rule == PathRule.SLOPED:
        return template
    rows = np.array(template.mean_rows or [_USUAL_STEP_ROWS] * len(template.steps)) * stretch
    ends = np.floor(np.cumsum(np.maximum(rows, 1)) + 0.5).astype(int)
    steps = np.repeat(template.steps, np.diff(ends, prepend=0))
    return Template(tuple(steps.tolist()), PathRule.SLOPED)
