"""What the phone head makes of an answer that the search has found."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints, as_ints
from engine.basics.kernels import int64, vector_kernel
from engine.decoding.second_pass.english import English, english_of
from engine.model.inventory import WHOLE_WORDS
from engine.model.model import Model
from engine.model.templates import Template
from engine.search.graph import WordMatch
from engine.search.phone_paths import Spellings

_LEAST_GAIN = -8.0  # below this, a gain tells only how rare the answer's own words are
_USUAL_DISTANCE = 1.5  # of a row that is right, in poor conditions
_NEAR_DISTANCE = 4.0
_WORST_SCORE = 1e4
# No trial is longer, and past its trials a judge would go on forgiving more.
_MOST_ROWS, _MOST_WORDS = 400, 20


class Check(NamedTuple):
    """The second pass's measures of an answer. All are logs."""

    english_gain: float  # how much better it fits with ordinary words in some part of it
    mixing_gain: float  # the same, with other words of its own menu
    english_steps: float  # how many sounds the ordinary words have
    english_rows: float  # and how long they last
    worst_sound: float  # the most that any stretch of rows costs, beyond the usual
    mean: float  # the distance of its phones, for each row of its words
    blur: float  # how many prototypes are near the best in those rows, as they are in noise
    least_support: float  # how far from silence its faintest word is
    rows: float
    words: float


def _squashed(gain: float) -> float:
    return math.log1p(max(min(gain, _WORST_SCORE) - _LEAST_GAIN, 0) / 10)


def phone_spellings(
    model: Model, templates: Mapping[str, Sequence[Template]]
) -> dict[str, list[tuple[int, ...]]]:
    """The model's own templates, with those of whole words spelled in phones too."""
    first = model.inventory.word_head_size
    return {
        word: [
            t.steps if t.steps[0] >= first else model.phone_steps(WHOLE_WORDS[word]) for t in own
        ]
        for word, own in templates.items()
    }


class Checker:
    def __init__(
        self,
        model: Model,
        templates: Mapping[str, Sequence[Template]],
        steps_of: Mapping[str, Sequence[Sequence[int]]],
        is_a_small_menu: bool,
    ) -> None:
        """`steps_of` is from `phone_spellings`, for every word of a grammar.

        A small menu's own words are rivals too, since callers mix up its phrases.
        """
        self._english, self._silence = english_of(model), model.inventory.word_head_size
        self._spellings = Spellings(steps_of, self._silence, model.tuning.filler_cost)
        self.usual_rows = {w: [t.usual_rows for t in own] for w, own in templates.items()}
        own = ((steps, 1.0) for ways in steps_of.values() for steps in ways)
        self._own_words = English(own, self._silence) if is_a_small_menu else None

    def check(self, words: Sequence[WordMatch], distances: Floats) -> Check:
        """`distances` are to all the model's prototypes."""
        path = self._spellings.path(words, distances)
        spans = as_ints([word[1:3] for word in words], None, 2)
        worst_sound, near, support = _measure(spans, distances, self._silence, path.leading)
        rows = sum(word.end_row - word.start_row for word in words)
        english = self._english.challenge(path, distances)
        mixed = self._own_words.challenge(path, distances).gain if self._own_words else -np.inf
        return Check(
            _squashed(english.gain),
            _squashed(mixed),
            math.log1p(min(english.steps, _MOST_ROWS) / 2),
            math.log1p(min(english.rows, _MOST_ROWS) / 10),
            math.log1p(min(worst_sound, _WORST_SCORE) / 5),
            math.log1p(min(path.score, _WORST_SCORE) / rows),
            math.log(near / rows),
            math.log1p(support / 10),
            math.log(min(rows, _MOST_ROWS)),
            math.log(min(len(words), _MOST_WORDS)),
        )


@vector_kernel
def _measure(
    spans: Ints, distances: Floats, silence: int, leading: Doubles
) -> tuple[float, int, float]:
    """The phone head's columns begin at `silence`."""
    worst = running = 0.0
    for row in range(len(distances)):
        if leading[row + 1] == np.inf:
            worst = np.inf
            break
        running = max(running + leading[row + 1] - leading[row] - _USUAL_DISTANCE, 0.0)
        worst = max(worst, running)
    near, least_support = 0, np.inf
    for word in range(len(spans)):
        support = 0.0
        for row in range(spans[word, 0], spans[word, 1]):
            phones, count = distances[row, silence:], np.int32(0)
            support += phones[0]
            for column in range(len(phones)):
                count += np.int32(phones[column] < np.float32(_NEAR_DISTANCE))
            near += int64(count)
        least_support = min(least_support, support)
    return worst, near, least_support
