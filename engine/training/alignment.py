"""Forced alignment: the best path through a known text, with its choice of pronunciations."""

from collections.abc import Callable, Sequence

import numpy as np

from engine.arrays import Floats, Ints, as_floats, as_ints, check_indices, kernel
from engine.frontend.timing import ROW_SAMPLES
from engine.grammar.lexicon import Pronunciation
from engine.inventory import half_names
from engine.model import Model
from engine.rows import LEAD_ROWS
from engine.training.corpus import Recording, SpokenWord
from engine.training.progress import Report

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

    def steps_of(pronunciation: Pronunciation) -> list[int]:
        return [model.half_phones[name] for name in half_names(pronunciation)]

    assert model.network is not None
    phone_silence = model.network.word_head_size
    for done, recording in enumerate(recordings):
        report("aligning", done / len(recordings))
        if recording.words:
            rows = model.analyse(recording.samples)[LEAD_ROWS:][: len(recording.pcm) // ROW_SAMPLES]
            TextPath(recording, steps_of, phone_silence).align(rows.learned_distances)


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
