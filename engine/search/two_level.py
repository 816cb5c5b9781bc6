"""Two-level DP matching (Myers and Rabiner 1981, section 2.1).

The first level warps every template from every row. The second joins those spans into strings.
The paper keeps the best few words of each span and has no grammar. Here each word keeps its own
spans, so that the second level can follow a word network, with gaps, and still rank exactly.
"""

from dataclasses import dataclass

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints, as_ints
from engine.basics.kernels import kernel
from engine.search.graph import SearchGraph
from engine.search.paper_units import rows_for
from engine.search.sloped import Found, ending_costs, skip_table
from engine.search.span_strings import join_spans
from engine.search.sweep import NO_SKIPS, UNLIMITED, Skips, sweep


@dataclass(frozen=True, slots=True)
class TwoLevel:
    range_rows: int = UNLIMITED  # R: how far a path may stray from the line of slope 1
    skips: Skips = NO_SKIPS
    end_rows: int = 0  # delta END

    def __post_init__(self) -> None:
        if min(self.range_rows, self.end_rows) < 0:
            raise ValueError("the range and the end region cannot be negative")


# The least range past which the paper's error stops falling (figure 9).
ORIGINAL = TwoLevel(rows_for(20))
# With level building's skips and end region (section IV).
MODIFIED = TwoLevel(rows_for(99), Skips(rows_for(4), rows_for(6)), rows_for(4))


def two_level(
    graph: SearchGraph, distances: Floats, count: int, settings: TwoLevel = TwoLevel()
) -> Found:
    """The `count` best paths through the network, exactly. The templates must be sloped."""
    distances, arrays = graph.checked(distances), graph.arrays
    offsets = np.arange(longest_span(graph, settings))
    limits = np.column_stack([offsets - settings.range_rows, offsets + settings.range_rows])
    spans, cells = _warp_from_every_row(
        distances,
        arrays.steps,
        arrays.first_step,
        arrays.first_template,
        skip_table(graph, settings.skips),
        as_ints(limits, None, 2),
    )
    endings = ending_costs(distances, settings.end_rows)
    return Found(join_spans(graph, distances, spans, endings, count), cells)


def longest_span(graph: SearchGraph, settings: TwoLevel) -> int:
    """The most rows that one word can cover."""
    longest = int(np.diff(graph.arrays.first_step).max())
    return longest + min(longest, settings.range_rows)


@kernel
def _warp_from_every_row(
    distances: Floats,
    steps: Ints,
    first_step: Ints,
    first_template: Ints,
    skips: Ints,
    limits: Ints,
) -> tuple[Doubles, int]:
    """Equation 1, by word: [word, first row, rows - 1]."""
    spans = np.full((len(first_template) - 1, len(distances), len(limits)), np.inf)
    entry, no_ceilings, no_lattice = np.zeros(1), np.zeros(0), np.zeros((0, 0, 2))
    starts, cells = np.empty(len(limits), np.int32), 0
    for word in range(len(spans)):
        for template in range(first_template[word], first_template[word + 1]):
            own = steps[first_step[template] : first_step[template + 1]]
            start, end = np.int64(skips[template, 0]), np.int64(skips[template, 1])
            rules = start, end, np.int64(UNLIMITED), False
            for row in range(len(distances)):
                table, exits = distances[row:], spans[word, row][: len(distances) - row]
                cells += sweep(
                    table, own, entry, limits, no_ceilings, rules, exits, starts, no_lattice
                )
    return spans, cells
