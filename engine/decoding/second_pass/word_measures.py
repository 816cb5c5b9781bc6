"""Measures of each word in rival strings of digits and letters, for the judge of words.

The search gives a word any length for free, ignores the gain, and hears only the word head. So its
best string may have a word from the talk behind the caller, or one long "oh" in place of two.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints, as_floats, as_ints, offsets
from engine.basics.kernels import kernel, part
from engine.frontend.rows import Rows
from engine.model.inventory import SILENCE, WHOLE_WORDS
from engine.model.judge import MEASURES, WORD
from engine.model.model import Model
from engine.search.graph import WordMatch
from engine.search.levels import Levels

_MEASURES = MEASURES[WORD]
_NEARBY_ROWS = 75
_PAUSE_ROWS = 6
# Past its trials a judge would go on counting, so each measure has a ceiling.
_MOST_ROWS, _MOST_BELS, _MOST_DISTANCE, _MOST_SUPPORT = 60, 3.0, 100.0, 600.0
_NUMBERS = {word: number for number, word in enumerate(WHOLE_WORDS)}


class WordMeasurer:
    def __init__(self, model: Model) -> None:
        spellings = [model.phone_steps(phones) for phones in WHOLE_WORDS.values()]
        templates = model.templates(WHOLE_WORDS, {})
        usual_rows = [templates[word][0].usual_rows for word in WHOLE_WORDS]
        self._columns = model.inventory.size
        self._words = (
            offsets(map(len, spellings)),
            as_ints([step for steps in spellings for step in steps], None),
            as_floats(usual_rows, None),
            model.inventory.word_head_size,
        )

    @staticmethod
    def knows(word: WordMatch) -> bool:
        """It has met only the word head's words, and not "double" or "eleven"."""
        return word.word in _NUMBERS

    def measure(
        self, strings: Sequence[Sequence[WordMatch]], rows: Rows, levels: Levels, has_letters: bool
    ) -> Doubles:
        """A line for each word of each string. The first string sets the caller's pace."""
        placed = np.array(
            [
                (string, _NUMBERS[word], start, end, distance)
                for string, words in enumerate(strings)
                for word, start, end, distance in words
            ],
            np.float64,
        ).reshape(-1, 5)
        distances = as_floats(rows.learned_distances, len(levels.rows), self._columns)
        if any(not 0 <= w.start_row < w.end_row <= len(distances) for s in strings for w in s):
            raise ValueError("the words must be within the rows")
        periodicities = as_floats(rows.frames.periodicity, len(distances))
        return _measure(
            placed, self._words, distances, periodicities, levels.rows, levels.noise, has_letters
        )


@lru_cache(maxsize=4)
def measurer_of(model: Model) -> WordMeasurer:
    return WordMeasurer(model)


@part
def _phone_distance(steps: Ints, distances: Floats, cells: Doubles) -> float:
    """Of the best path through these steps that takes exactly these rows."""
    for step in range(len(steps)):
        cells[step] = np.inf
    for row in range(len(distances)):
        arriving = np.inf if row else 0.0
        for step in range(len(steps)):
            best, arriving = min(cells[step], arriving), cells[step]
            cells[step] = best + distances[row, steps[step]]
    return float(cells[len(steps) - 1])


@part
def _highest(values: Floats, start: int, end: int) -> float:
    highest = -np.inf
    for at in range(max(start, 0), min(end, len(values))):
        highest = max(highest, values[at])
    return highest


@kernel
def _measure(
    placed: Doubles,
    words: tuple[Ints, Ints, Floats, int],
    distances: Floats,
    periodicities: Floats,
    levels: Floats,
    noise: float,
    has_letters: bool,
) -> Doubles:
    first_step, steps, usual_rows, phone_silence = words
    measures, cells = np.empty((len(placed), _MEASURES)), np.empty(len(steps))
    count, heard_rows, expected_rows = 0, 0.0, 0.0
    while count < len(placed) and placed[count, 0] == 0:
        heard_rows += placed[count, 3] - placed[count, 2]
        expected_rows += usual_rows[int(placed[count, 1])]
        count += 1
    pace = np.log(heard_rows / expected_rows) * (1 - 1 / count)
    for at in range(len(placed)):
        word, start, end = int(placed[at, 1]), int(placed[at, 2]), int(placed[at, 3])
        before = after = float(_PAUSE_ROWS)
        if at > 0 and placed[at - 1, 0] == placed[at, 0]:
            before = min(start - placed[at - 1, 3], before)
        if at + 1 < len(placed) and placed[at + 1, 0] == placed[at, 0]:
            after = min(placed[at + 1, 2] - end, after)
        by_words = by_phones = 0.0
        for row in range(start, end):
            by_words += distances[row, SILENCE]
            by_phones += distances[row, phone_silence]
        own_steps = steps[first_step[word] : first_step[word + 1]]
        peak, rows = _highest(levels, start, end), min(end - start, _MOST_ROWS)
        own = measures[at]
        own[0] = rows
        own[1] = np.log(rows / usual_rows[word]) - pace
        own[2] = np.log(usual_rows[word])
        own[3] = min(placed[at, 4], _MOST_DISTANCE)
        own[4] = min(_phone_distance(own_steps, distances[start:end], cells), _MOST_DISTANCE)
        own[5] = min(by_words, _MOST_SUPPORT)
        own[6] = min(by_phones, _MOST_SUPPORT)
        own[7] = _highest(periodicities, start, end)
        own[8] = min(peak - noise, _MOST_BELS)
        own[9] = min(max(_highest(levels, start - _NEARBY_ROWS, start) - peak, 0), _MOST_BELS)
        own[10] = min(max(_highest(levels, end, end + _NEARBY_ROWS) - peak, 0), _MOST_BELS)
        own[11], own[12], own[13], own[14] = before, after, has_letters, pace
    return measures
