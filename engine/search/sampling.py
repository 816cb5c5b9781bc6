"""The sampling algorithm: spot one word after another (Rabiner and Schmidt 1980).

The paper names some parts without giving them, so these are reconstructed:

- The unconstrained-endpoint local-minimum warp (UELM) steps along the template. It begins within
  epsilon rows of a trial start, and keeps within epsilon rows of the last step's best row.
- A word must end half its template past the last one, or a short word would be found twice.
- The candidates kept after each word are those within a margin of the best, or under a threshold.
- The last rescoring matches each whole string from the first row to the last, with no overlap.

Its strings had no pauses. Here a pause is where the gap fits best, or nearly enough that no word
could repay its cost, and the word after one is looked for as the first word is. A grammar is
followed as Myers and Rabiner (1981, section 2.2) sketch.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Flags, Floats, Ints, as_ints
from engine.basics.kernels import kernel
from engine.grammar.network import START
from engine.model.metrics.metric import GAP
from engine.search.graph import SearchGraph
from engine.search.paper_units import row_distance_for, rows_for
from engine.search.rescoring import rescore_strings
from engine.search.sloped import Found, skip_table, sloped_graph
from engine.search.sweep import UNLIMITED, Skips, sweep

_LEAD_ROWS = rows_for(5)  # how far before the speech the first word is looked for


@dataclass(frozen=True, slots=True)
class Sampling:
    width_rows: int = rows_for(8)  # epsilon
    cut_back_rows: int = rows_for(12)  # how far a word may begin before the last one ended
    shift_rows: int = rows_for(3)  # IS, between trial starts
    tries: int = 4  # NTRY
    end_rows: int = rows_for(10)  # a string is finished when no more speech than this is left
    skipped_end_steps: int = 0  # the warp stops this far short of a template's end
    neighbours: int = 1  # KNN
    margin: float = row_distance_for(0.1)  # keep strings this near the best sum of word means
    always_kept: float = row_distance_for(0.25)  # and those whose words average under this
    most_strings: int = 4
    pause_margin: float = 0.0  # a row is sound if some step beats the gap by more than this
    stretches: tuple[float, ...] = (1.0,)  # for trained templates: see `sloped_graph`

    def __post_init__(self) -> None:
        rows = self.width_rows, self.cut_back_rows, self.shift_rows, self.end_rows
        if min(*rows, self.margin) < 0 or min(self.tries, self.neighbours, self.most_strings) < 1:
            raise ValueError("counts must be positive, and rows and the margin not negative")


# Tables IIb and IIIa.
SPEAKER_TRAINED = Sampling()
SPEAKER_INDEPENDENT = Sampling(neighbours=2)


class SpottedString(NamedTuple):
    total: float  # its words' mean distances, summed
    arcs: tuple[int, ...]
    end_row: int  # the row after its last word


class Spotted(NamedTuple):
    finished: list[SpottedString]  # by mean distance, best first
    unfinished: list[SpottedString]  # the grammar lets them end, but speech is left over
    cells: int


def sampling(
    graph: SearchGraph, distances: Floats, count: int, settings: Sampling = SPEAKER_TRAINED
) -> Found:
    """The best of the spotted strings, rescored. As in the papers, work counts spotting only."""
    finished, unfinished, cells = spot_strings(graph, distances, settings)
    strings = [string.arcs for string in finished + unfinished]
    return Found(rescore_strings(graph, distances, strings, count), cells)


def spot_strings(graph: SearchGraph, distances: Floats, settings: Sampling) -> Spotted:
    """Steps 1 to 4 of section II."""
    network, spotter = graph.network, Spotter(graph, distances, settings)
    partial = [SpottedString(0.0, (), 0)]
    finished: list[SpottedString] = []
    unfinished: list[SpottedString] = []
    while partial:
        longer = []
        for total, arcs, end_row in partial:
            state = int(network.arc_to[arcs[-1]]) if arcs else START
            for arc in range(network.first_arc[state], network.first_arc[state + 1]):
                mean, word_end = spotter.spot(int(network.arc_word[arc]), end_row)
                longer.append(SpottedString(total + mean, (*arcs, arc), word_end))
        longer = sorted(string for string in longer if string.total < np.inf)
        partial = []
        for string in longer[: settings.most_strings]:
            good = string.total <= settings.always_kept * len(string.arcs)
            if good or string.total <= longer[0].total + settings.margin:
                can_end = network.can_end(int(network.arc_to[string.arcs[-1]]))
                done = can_end and spotter.speech_left[string.end_row] <= settings.end_rows
                (finished if done else partial).append(string)
                unfinished += [string] * (can_end and not done)
    finished.sort(key=lambda string: string.total / len(string.arcs))
    return Spotted(finished, unfinished, spotter.cells)


class Spotter:
    """Looks for a word after a given row. Strings that end on the same row share the work."""

    def __init__(self, graph: SearchGraph, distances: Floats, settings: Sampling) -> None:
        distances = graph.checked(distances)
        graph = sloped_graph(graph, settings.stretches)
        self._arrays, self._settings = graph.arrays, settings
        self._skips = skip_table(graph, Skips(0, settings.skipped_end_steps))
        self._by_step = np.ascontiguousarray(distances.T[graph.arrays.steps])
        gap_excess = distances[:, GAP] - self._by_step.min(axis=0) - settings.pause_margin
        self._speech = _worth_a_word(gap_excess, graph.word_cost)
        self._spotted: dict[tuple[int, int], tuple[float, int]] = {}
        self.speech_left = np.append(np.cumsum(self._speech[::-1])[::-1], 0)
        self.cells = 0

    def spot(self, word: int, after_row: int) -> tuple[float, int]:
        """Equation 11: the word's mean distance for each step, and the row after its end."""
        if (word, after_row) not in self._spotted:
            self._spotted[word, after_row] = self._warp(word, after_row)
        return self._spotted[word, after_row]

    def _warp(self, word: int, after_row: int) -> tuple[float, int]:
        settings = self._settings
        sound_row = after_row + int(
            self._speech[after_row:].argmax() if self.speech_left[after_row] else 0
        )
        earliest = max(after_row - settings.cut_back_rows, 0)
        paused = after_row == 0 or sound_row > after_row + _LEAD_ROWS
        first_try = max(sound_row - _LEAD_ROWS, 0) if paused else earliest
        tries = as_ints(first_try + settings.shift_rows * np.arange(settings.tries), None)
        first, end = self._arrays.first_template[word : word + 2]
        means, end_rows, cells = _local_minimum_warps(
            self._by_step,
            self._arrays.first_step[first : end + 1],
            self._skips[first:end],
            tries,
            settings.width_rows,
            earliest,
            sound_row,
        )
        self.cells += cells
        nearest = np.argsort(means, kind="stable")[: settings.neighbours]
        fitting = means[nearest][means[nearest] < np.inf]
        return float(fitting.mean()) if len(fitting) else np.inf, int(end_rows[nearest[0]])


def _worth_a_word(gap_excess: Floats, word_cost: float) -> Flags:
    """The rows from which the rest of a sound would cost more as a gap than any word must."""
    sounding = gap_excess > 0
    for start, end in np.flatnonzero(np.diff(sounding, prepend=False, append=False)).reshape(-1, 2):
        sounding[start:end] = np.cumsum(gap_excess[start:end][::-1])[::-1] > word_cost
    return sounding


@kernel
def _local_minimum_warps(
    by_step: Floats,
    first_step: Ints,
    skips: Ints,
    tries: Ints,
    width: int,
    earliest_start: int,
    sound_row: int,
) -> tuple[Doubles, Ints, int]:
    """Each template's best mean over the trial starts. It is `sweep` with its axes exchanged."""
    means, end_rows, cells = np.full(len(skips), np.inf), np.zeros(len(skips), np.int32), 0
    entry, no_ceilings = np.zeros(1), np.zeros(0)
    for template in range(len(skips)):
        table = by_step[first_step[template] : first_step[template + 1] - skips[template, 1]]
        limits, starts = np.zeros((len(table), 2), np.int32), np.empty(len(table), np.int32)
        limits[:, 1] = UNLIMITED
        for centre in tries:
            first = max(centre - width, earliest_start)
            end = min(centre + width + 2 * len(table) - 1, table.shape[1])
            if end <= first:
                continue
            rows = np.arange(first, end).astype(np.int32)
            lattice, exits = np.full((len(table), len(rows), 2), np.inf), np.zeros(len(table))
            rules = np.int64(centre + width - first), np.int64(0), width, False
            cells += sweep(table, rows, entry, limits, no_ceilings, rules, exits, starts, lattice)
            for at in range(max(sound_row + len(table) // 2 - 1 - first, 0), len(rows)):
                mean = min(lattice[-1, at, 0], lattice[-1, at, 1]) / len(table)
                if mean < means[template]:
                    means[template], end_rows[template] = mean, rows[at] + 1
    return means, end_rows, cells
