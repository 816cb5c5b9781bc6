"""What the phone head makes of an answer that the search has found."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints, as_ints
from engine.basics.kernels import int64, vector_kernel
from engine.decoding.second_pass.english import english_of
from engine.decoding.second_pass.phone_paths import Spellings
from engine.model.inventory import SILENCE, WHOLE_WORDS
from engine.model.model import Model
from engine.model.templates import Template
from engine.search.graph import WordMatch

_LEAST_GAIN = -8.0  # below this, a gain tells only how rare the answer's own words are
_USUAL_DISTANCE = 1.5  # of a row that is right, in poor conditions
_NEAR_DISTANCE = 4.0
_WORST_SCORE = 1e4
# No trial is longer, and past its trials a judge would go on forgiving more.
_MOST_ROWS, _MOST_WORDS = 400, 20


class Check(NamedTuple):
    """The second pass's measures of an answer. All are logs."""

    english_gain: float  # how much better it fits with ordinary words in some part of it
    worst_sound: float  # the most that any stretch of rows costs, beyond the usual
    mean: float  # the distance of its phones, for each row of its words
    blur: float  # how many prototypes are near the best in those rows, as they are in noise
    least_support: float  # how far from silence its faintest word is
    rows: float
    words: float


class Checker:
    def __init__(self, model: Model, templates: Mapping[str, Sequence[Template]]) -> None:
        """`templates` are the model's own, for every word of a grammar."""
        assert model.network is not None
        self._english, first = english_of(model), model.network.word_head_size
        self._phone_distances = model.network.phone_distances
        steps_of = {
            word: [
                [step - first for step in template.steps]
                if template.steps[0] >= first
                else model.phone_columns(WHOLE_WORDS[word])
                for template in listed
            ]
            for word, listed in templates.items()
        }
        self._spellings = Spellings(steps_of, model.tuning.filler_cost)

    def check(self, words: Sequence[WordMatch], embeddings: Floats) -> Check:
        distances = self._phone_distances(embeddings)
        path = self._spellings.path(words, distances)
        spans = as_ints([word[1:3] for word in words], None, 2)
        worst_sound, near, support = _measure(spans, distances, path.leading)
        rows = sum(word.end_row - word.start_row for word in words)
        gain = self._english.gain(path, distances) if path.score < np.inf else _WORST_SCORE
        return Check(
            math.log1p(max(gain - _LEAST_GAIN, 0) / 10),
            math.log1p(min(worst_sound, _WORST_SCORE) / 5),
            math.log1p(min(path.score, _WORST_SCORE) / rows),
            math.log(near / rows),
            math.log1p(support / 10),
            math.log(min(rows, _MOST_ROWS)),
            math.log(min(len(words), _MOST_WORDS)),
        )


@vector_kernel
def _measure(spans: Ints, distances: Floats, leading: Doubles) -> tuple[float, int, float]:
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
            support += distances[row, SILENCE]
            count = np.int32(0)
            for column in range(distances.shape[1]):
                count += np.int32(distances[row, column] < np.float32(_NEAR_DISTANCE))
            near += int64(count)
        least_support = min(least_support, support)
    return worst, near, least_support
