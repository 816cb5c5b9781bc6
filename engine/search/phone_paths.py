"""How well a string of words fits the phone head, near the rows where the search found it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints, as_floats, as_ints, check_indices, offsets
from engine.basics.kernels import kernel
from engine.search.graph import WordMatch

SLACK_ROWS = 6  # how far the edge of a word may move


class PhonePath(NamedTuple):
    """Each array has a score for every number of rows."""

    score: float
    before: Doubles  # of the rows so far, if they end between words
    after: Doubles  # of the rest, if they begin between words
    leading: Doubles  # of the rows so far, wherever they end


class Spellings:
    """Each word's pronunciations, as prototypes of the phone head."""

    def __init__(
        self, steps_of: Mapping[str, Sequence[Sequence[int]]], silence: int, filler_cost: float
    ) -> None:
        self._numbers = {word: number for number, word in enumerate(steps_of)}
        listed = [steps for ways in steps_of.values() for steps in ways]
        if not all(steps_of.values()) or not all(map(len, listed)):
            raise ValueError("every word needs a pronunciation, and each of those a step")
        steps = as_ints([step for steps in listed for step in steps], None)
        self._columns = int(steps.max(initial=silence)) + 1
        check_indices(steps, self._columns, "steps")
        first_way, first_step = offsets(map(len, steps_of.values())), offsets(map(len, listed))
        self._most_steps = max(map(len, listed), default=0)
        self._arrays = first_way, first_step, steps, silence, float(filler_cost)

    def path(self, words: Sequence[WordMatch], distances: Floats) -> PhonePath:
        """Its score is infinite if the words have too few rows for their phones."""
        distances = as_floats(distances, None, None)
        edges = [0, *(row for word in words for row in word[1:3]), len(distances)]
        if distances.shape[1] < self._columns or edges != sorted(edges):
            raise ValueError("the words must be in order, and within the rows and columns")
        spans = [(self._numbers[word], start, end) for word, start, end, _ in words]
        placed = np.array(spans, np.int32).reshape(-1, 3)
        forwards, backwards = np.full((2, 4, len(distances) + 1), np.inf)
        cells = np.empty(self._most_steps)
        _sweep(placed, distances, self._arrays, False, forwards, cells)
        _sweep(placed, distances, self._arrays, True, backwards, cells)
        before, leading, after = forwards[0], forwards[1], backwards[0, ::-1].copy()
        return PhonePath(float(before[-1]), before, after, leading)


@kernel
def _sweep(
    words: Ints,
    distances: Floats,
    spellings: tuple[Ints, Ints, Ints, int, float],
    backwards: bool,
    scores: Doubles,
    room: Doubles,
) -> None:
    """Fill in the best scores between words, and anywhere. Two more lines of `scores` are room."""
    first_way, first_step, steps, silence, filler_cost = spellings
    rows = len(distances)
    between, leading, waiting, ended = scores[0], scores[1], scores[2], scores[3]
    ended[0], gap_from = 0.0, 0
    for place in range(len(words) + 1):
        word, start, end = -1, rows, rows
        if place < len(words):
            at = len(words) - 1 - place if backwards else place
            word, start, end = words[at, 0], words[at, 1], words[at, 2]
            start, end = (rows - end, rows - start) if backwards else (start, end)
        first, last = max(start - SLACK_ROWS, 0), min(end + SLACK_ROWS, rows)
        score = np.inf
        for row in range(gap_from, last + 1):
            score = min(score, ended[row])
            waiting[row], ended[row] = score if row <= start + SLACK_ROWS else np.inf, np.inf
            if row < rows or word < 0:
                between[row] = min(between[row], waiting[row])
            leading[row] = min(leading[row], waiting[row])
            if row < rows:
                score += min(distances[rows - 1 - row if backwards else row, silence], filler_cost)
        if word < 0:
            break
        gap_from = max(end - SLACK_ROWS, first)
        for way in range(first_way[word], first_way[word + 1]):
            columns = steps[first_step[way] : first_step[way + 1]]
            cells = room[: len(columns)]
            for step in range(len(cells)):
                cells[step] = np.inf
            for row in range(first, last):
                heard, arriving = distances[rows - 1 - row if backwards else row], waiting[row]
                for step in range(len(cells)):
                    column = columns[len(cells) - 1 - step if backwards else step]
                    cells[step], arriving = min(cells[step], arriving) + heard[column], cells[step]
                    leading[row + 1] = min(leading[row + 1], cells[step])
                if row + 1 >= gap_from:
                    ended[row + 1] = min(ended[row + 1], cells[-1])
