"""Forced alignment: the best path through a known text, with its choice of pronunciations."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from engine.basics.arrays import Floats, Ints, as_floats, as_ints, check_indices
from engine.basics.kernels import kernel
from engine.frontend.rows import LEAD_ROWS
from engine.frontend.timing import ROW_SAMPLES
from engine.grammar.phones import Pronunciation
from engine.model.inventory import Inventory
from engine.model.model import Model
from engine.training.corpus.recordings import Recording, SpokenWord
from engine.training.progress import Report, in_parallel

_PRIOR_WEIGHT = 0.55
_MOST_PRONUNCIATIONS = 3
_WAYS_IN = _MOST_PRONUNCIATIONS + 1


class TextPath:
    """The steps of one recording's text, with optional silence around every word."""

    def __init__(
        self,
        recording: Recording,
        steps_of: Callable[[Pronunciation], Sequence[int]],
        silence: int,
    ) -> None:
        self._recording = recording
        self._first_steps: list[tuple[int, str, Pronunciation]] = []
        columns, sources = [silence], [[-1] * _WAYS_IN]
        exits = [0]
        for word, choices in zip(recording.words, recording.choices, strict=True):
            ends = []
            for pronunciation in choices[:_MOST_PRONUNCIATIONS]:
                self._first_steps.append((len(columns), word, pronunciation))
                for at, column in enumerate(steps_of(pronunciation)):
                    sources.append(_padded([len(columns) - 1] if at else exits))
                    columns.append(column)
                ends.append(len(columns) - 1)
            exits = [*ends, len(columns)]
            sources.append(_padded(ends))
            columns.append(silence)
        self._columns, self._sources = as_ints(columns, None), as_ints(sources, None, _WAYS_IN)
        self._exits = as_ints(exits, None)

    def align(self, distances: Floats) -> Ints | None:
        """Set the recording's `spoken`, and return the column of each row, if the text fits."""
        distances = as_floats(distances, None, None)
        check_indices(self._columns, distances.shape[1], "steps")
        path = _best_path(distances, self._columns, self._sources, self._exits)
        if not len(path):
            self._recording.spoken = []
            return None
        # The path never goes back to a lower step, so it can be searched by bisection.
        first_rows = np.searchsorted(path, np.arange(len(self._columns) + 1)).astype(np.int32)
        self._recording.spoken = [
            SpokenWord(word, phones, first_rows[first : first + 2 * len(phones) + 1])
            for first, word, phones in self._first_steps
            if first_rows[first + 1] > first_rows[first]
        ]
        return self._columns[path]


def align_with(model: Model, recordings: Sequence[Recording], report: Report) -> None:
    """Align every recording that has a text, by a learned model's phone head."""
    # Labels must not change with a setting that is tuned for decoding.
    model = replace(model, tuning=replace(model.tuning, prior_weight=_PRIOR_WEIGHT))

    def distances_of(recording: Recording) -> Floats:
        return model.analyse(recording.samples).learned_distances[LEAD_ROWS:]

    align_by(distances_of, model.inventory, recordings, report)


def align_by(
    distances_of: Callable[[Recording], Floats],
    inventory: Inventory,
    recordings: Sequence[Recording],
    report: Report,
) -> None:
    """`distances_of` gives a column for each prototype of the inventory."""
    steps_of = cache(inventory.phone_steps)

    def align(recording: Recording) -> None:
        distances = distances_of(recording)[: len(recording.pcm) // ROW_SAMPLES]
        TextPath(recording, steps_of, inventory.word_head_size).align(distances)

    in_parallel(align, [r for r in recordings if r.words], "aligning", report)


def packed_alignments(recordings: Sequence[Recording]) -> Ints:
    """For each recording its number of words, and for each word its choice and its rows."""
    numbers: list[int] = []
    for recording in recordings:
        numbers.append(len(recording.spoken))
        for spoken, choices in zip(recording.spoken, recording.choices, strict=False):
            numbers += [choices.index(spoken.pronunciation), *spoken.half_rows.tolist()]
    return as_ints(numbers, None)


def unpack_alignments(numbers: Ints, recordings: Sequence[Recording]) -> None:
    """Raises ValueError or IndexError if the numbers were packed from other recordings."""
    at = 0
    for recording in recordings:
        recording.spoken, count, at = [], numbers[at], at + 1
        if count not in (0, len(recording.words)):
            raise ValueError("the alignment is of another text")
        for word, choices in zip(recording.words[:count], recording.choices, strict=False):
            phones = choices[numbers[at]]
            end = at + 2 * len(phones) + 2
            recording.spoken.append(SpokenWord(word, phones, numbers[at + 1 : end]))
            at = end
    if at != len(numbers):
        raise ValueError("the alignments are of other recordings")


def _padded(steps: list[int]) -> list[int]:
    return steps + [-1] * (_WAYS_IN - len(steps))


@kernel
def _best_path(distances: Floats, columns: Ints, sources: Ints, exits: Ints) -> Ints:
    rows, steps = len(distances), len(columns)
    came_by = np.empty((rows, steps), np.int8)
    previous = np.full(steps, np.inf, np.float32)
    current = previous.copy()
    previous[0] = 0.0
    for row in range(rows):
        for step in range(steps):
            best, way = previous[step], -1
            for candidate in range(_WAYS_IN):
                source = sources[step, candidate]
                if source < 0:
                    break
                if previous[source] < best:
                    best, way = previous[source], candidate
            current[step] = best + distances[row, columns[step]]
            came_by[row, step] = way
        previous, current = current, previous
    step = int(exits[np.argmin(previous[exits])])
    path = np.empty(rows if previous[step] < np.inf else 0, np.int32)
    for row in range(len(path) - 1, -1, -1):
        path[row] = step
        if came_by[row, step] >= 0:
            step = sources[step, came_by[row, step]]
    return path
