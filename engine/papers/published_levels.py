"""Level building as published: one whole level after another (Myers and Rabiner 1981, 2.3).

The paper lists its parameters and cites others for their use, so these are reconstructed:

- M_T: a level may begin from the first to the last row at which the level before has a score
  per row within M_T times its least.
- Epsilon: a strip reaches that many steps from the best step of the strip before it. The first
  steps stay open on any row where a path may begin.
- T_MIN and T_MAX: a path whose distance over n rows passes T_MIN + n T_MAX is dropped.
- The grammar: level l holds the states that l words can reach, so a loop is unrolled.

The first and the third are ratios and limits on distances, so they suit a metric whose matched
rows are well above zero, as Itakura's are. Gaps are ours: an infinite GAP column turns them off.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints
from engine.basics.kernels import kernel
from engine.grammar.network import START
from engine.model.metrics.metric import GAP
from engine.model.templates import Template
from engine.search.graph import SearchGraph
from engine.search.paper_units import row_distance_for, rows_for, total_distance_for
from engine.search.sloped import ending_costs, skip_table
from engine.search.sweep import NO_SKIPS, UNLIMITED, Skips, sweep


@dataclass(frozen=True, slots=True)
class Published:
    skips: Skips = NO_SKIPS
    end_rows: int = 0  # delta END
    multiplier: float = np.inf  # M_T
    width_steps: int = UNLIMITED  # epsilon
    spare_distance: float = np.inf  # T_MIN
    most_row_distance: float = np.inf  # T_MAX
    kept_words: int = 2  # K, at each state and row of a level
    most_levels: int = UNLIMITED  # L_MAX

    def __post_init__(self) -> None:
        sizes = self.end_rows, self.width_steps, self.spare_distance, self.most_row_distance
        if min(sizes) < 0 or min(self.multiplier, self.kept_words, self.most_levels) < 1:
            raise ValueError("sizes cannot be negative, nor counts and the multiplier under 1")


# Section IV: its comparison with two-level matching, and its speaker-trained operating point.
FULL_RANGE = Published()
SPEAKER_TRAINED = Published(
    Skips(rows_for(4), rows_for(6)),
    rows_for(4),
    multiplier=1.4,
    width_steps=rows_for(99),
    spare_distance=total_distance_for(3.0),
    most_row_distance=row_distance_for(0.7),
)
# With the epsilon of table IIb: one local-minimum warp for each template and level.
REDUCED = replace(SPEAKER_TRAINED, width_steps=rows_for(12))


class Level(NamedTuple):
    """For each arc tried and each number of rows: the best path whose last word is that arc."""

    arcs: Ints
    scores: Doubles  # (arcs, rows + 1), any gap after the word included
    word_rows: Ints  # (arcs, rows + 1, 2): the word's first row, and the row after it
    entries: dict[int, Doubles]  # by state: the scores from which this level began
    arrivals: dict[int, Doubles]  # by state: the best of `scores`


class Levels(NamedTuple):
    levels: list[Level]
    endings: Doubles  # by number of rows: the cost of stopping there
    cells: int


def build_levels(
    graph: SearchGraph,
    distances: Floats,
    settings: Published = FULL_RANGE,
    own_skips: Mapping[Template, Skips] | None = None,
) -> Levels:
    """`own_skips` has the templates, all sloped, whose skips are not those of `settings`."""
    distances, arrays = graph.checked(distances), graph.arrays
    skips, rows = skip_table(graph, settings.skips, own_skips), len(distances)
    longest_word_rows = 2 * int(np.diff(arrays.first_step).max())
    has_gaps = np.isfinite(distances[:, GAP]).any()
    ceilings = settings.spare_distance + settings.most_row_distance * np.arange(1, rows + 1)
    entries = {START: np.cumsum([0.0, *distances[:, GAP].tolist()])}
    levels: list[Level] = []
    cells = 0
    while entries and len(levels) < settings.most_levels:
        arcs = np.flatnonzero(np.isin(arrays.arc_from, list(entries))).astype(np.int32)
        scores = np.full((len(arcs), rows + 1), np.inf)
        level = Level(arcs, scores, np.zeros((*scores.shape, 2), np.int32), entries, {})
        later_levels = settings.most_levels - len(levels) - 1
        later_rows = rows if has_gaps else later_levels * longest_word_rows + settings.end_rows
        paid = graph.word_cost * len(levels)
        for at, arc in enumerate(arcs):
            first, end = arrays.first_template[arrays.arc_word[arc] :][:2]
            cells += _warp_word(
                distances,
                arrays.steps,
                arrays.first_step[first : end + 1],
                skips[first:end],
                entries[arrays.arc_from[arc]],
                np.asarray(ceilings + paid, np.float64),
                settings.width_steps,
                later_rows,
                scores[at],
                level.word_rows[at],
            )
            scores[at] += arrays.arc_cost[arc]
        for state in np.unique(arrays.arc_to[arcs]).tolist():
            level.arrivals[state] = scores[arrays.arc_to[arcs] == state].min(axis=0)
        levels.append(level)
        entries = _beginning_regions(level.arrivals, settings.multiplier, paid + graph.word_cost)
    return Levels(levels, ending_costs(distances, settings.end_rows), cells)


def _beginning_regions(
    arrivals: dict[int, Doubles], multiplier: float, word_costs: float
) -> dict[int, Doubles]:
    means = {
        state: np.maximum(scores - word_costs, 0) / np.maximum(np.arange(len(scores)), 1)
        for state, scores in arrivals.items()
    }
    least = min((float(own.min()) for own in means.values()), default=np.inf)
    limit = np.inf if multiplier == np.inf else multiplier * least
    entries = {}
    for state, own in means.items():
        near = np.flatnonzero((own <= limit) & (own < np.inf))
        if len(near):
            entries[state] = np.full(near[-1] + 1, np.inf)
            entries[state][near[0] :] = arrivals[state][near[0] : near[-1] + 1]
    return entries


@kernel
def _warp_word(
    distances: Floats,
    steps: Ints,
    first_step: Ints,
    skips: Ints,
    entries: Doubles,
    ceilings: Doubles,
    width: int,
    later_rows: int,
    scores: Doubles,
    word_rows: Ints,
) -> int:
    """Fill one arc's part of a level. What follows it can cover no more than `later_rows`."""
    rows, cells = len(distances), 0
    limits, starts = np.empty((rows, 2), np.int32), np.zeros(rows, np.int32)
    exits, no_lattice = scores[1:], np.zeros((0, 0, 2))
    for template in range(len(skips)):
        own = steps[first_step[template] : first_step[template + 1]]
        start, end = np.int64(skips[template, 0]), np.int64(skips[template, 1])
        for row in range(rows):  # the closing sides of the parallelogram in figure 4
            limits[row, 0] = len(own) - 1 - end - 2 * (rows - 1 - row)
            limits[row, 1] = len(own) - 1 - max(rows - 1 - row - later_rows, 0) // 2
        rules = start, end, width, False
        cells += sweep(distances, own, entries, limits, ceilings, rules, exits, starts, no_lattice)
    for row in range(rows):
        word_rows[row + 1, 0], word_rows[row + 1, 1] = starts[row], row + 1
        if scores[row] + distances[row, GAP] < scores[row + 1]:
            scores[row + 1] = scores[row] + distances[row, GAP]
            word_rows[row + 1, 0], word_rows[row + 1, 1] = word_rows[row, 0], word_rows[row, 1]
    return cells
