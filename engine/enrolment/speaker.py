"""A speaker's words, ready for recognition."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats, as_floats, offsets
from engine.basics.text import fold
from engine.enrolment.vectors import EnrolledMetric, unit_distances
from engine.enrolment.warping import warp_distances, warp_path
from engine.enrolment.words import EnrolledWord
from engine.grammar.phones import Pronunciation
from engine.model.codebooks import unit_length
from engine.model.model import Model
from engine.model.templates import PathRule, Template
from engine.search.vq_preprocessor import Thresholds, average_distortions, screen

# With fewer words than this the preprocessor costs more than it saves.
FEWEST_WORDS_FOR_VQ = 13
_THRESHOLDS = Thresholds(0.7, 0.16, 0.07)
_FEWEST_SURVIVORS, _MOST_SURVIVORS = 5, 40
# The K-nearest-neighbour rule, with K = 2 and the nearer counting for more.
_NEAREST_WEIGHT = 0.6
_STRETCH_PAIRS = 6, 16  # of rows, along a warp
# The mean of few rows is the words' and not the speaker's, so it is shrunk towards nothing.
_ROWS_TO_TRUST_THE_MEAN = 150


class Nearest(NamedTuple):
    keys: list[str]  # best first
    distances: list[float]
    cells: int  # of DTW, as a measure of work


class Speaker:
    """Never changes. Words are known by `fold` of their text."""

    def __init__(self, model: Model, words: Sequence[EnrolledWord]) -> None:
        self.model = model
        self.words = {fold(word.text): word for word in words}
        self.texts = {key: word.text for key, word in self.words.items()}
        self._keys = list(self.words)
        self._first_codeword = offsets(len(word.codebook) for word in words)

    @cached_property
    def metric(self) -> EnrolledMetric:
        """Its prototypes are all the words' codebooks."""
        codewords = np.concatenate(
            [w.codebook for w in self.words.values()] or [np.zeros((0, 1), np.float32)]
        )
        centre = as_floats(codewords.sum(axis=0) / (len(codewords) + _ROWS_TO_TRUST_THE_MEAN), None)
        return EnrolledMetric(self.model, centre, unit_length(codewords - centre))

    def templates(
        self, words: Collection[str], pronunciations: Mapping[str, Sequence[Pronunciation]]
    ) -> dict[str, list[Template]]:
        wanted = set(words)
        return {
            key: [
                Template(tuple((first + codes).tolist()), PathRule.SLOPED) for codes in word.codes
            ]
            for (key, word), first in zip(self.words.items(), self._first_codeword, strict=False)
            if key in wanted
        }

    def nearest(self, vectors: Floats, preprocess: bool | None = None) -> Nearest:
        """Rank the words for one saying. `preprocess` forces the VQ preprocessor on or off."""
        test = self.metric.centred(vectors)
        survivors: Sequence[int] = range(len(self._keys))
        if len(self._keys) >= FEWEST_WORDS_FOR_VQ if preprocess is None else preprocess:
            table = unit_distances(test, self.metric.prototypes)
            distortions = average_distortions(table, self._first_codeword)
            screening = screen(distortions, _THRESHOLDS)
            # Rejection needs a warped distance, and in a close case those of some rivals too.
            count = min(max(len(screening.words), _FEWEST_SURVIVORS), _MOST_SURVIVORS)
            count = 1 if screening.final else count
            survivors = np.argsort(distortions, kind="stable")[:count].tolist()
        words = [self.words[self._keys[number]] for number in survivors]
        patterns = [pattern for word in words for pattern in word.patterns]
        table = unit_distances(test, self.metric.centred(np.concatenate(patterns)))
        steps = np.arange(table.shape[1], dtype=np.int32)
        by_pattern = warp_distances(table, steps, offsets(map(len, patterns)))
        ends = np.cumsum([len(word.patterns) for word in words])
        distances = [_by_nearest_two(part) for part in np.split(by_pattern, ends[:-1])]
        order = np.argsort(distances, kind="stable")
        keys = [self._keys[survivors[at]] for at in order]
        return Nearest(keys, [distances[at] for at in order], len(test) * len(steps))

    def worst_stretches(self, vectors: Floats, key: str) -> list[float]:
        """The mean distances of the sound, and of the syllable, that fit this word worst.

        A mean over a whole phrase hides one wrong word. Each is taken on the pattern that it
        suits best, since one take may have a flaw of its own.
        """
        test, worst = self.metric.centred(vectors), []
        for pattern in self.words[key].patterns:
            table = unit_distances(test, self.metric.centred(pattern))
            along = table[tuple(warp_path(table).T)]
            windows = (np.ones(min(pairs, len(along))) for pairs in _STRETCH_PAIRS)
            worst.append([np.convolve(along, w / len(w), "valid").max() for w in windows])
        return list(map(float, np.min(worst, axis=0)))


def _by_nearest_two(distances: Floats) -> float:
    nearest = sorted(distances.tolist())[:2]
    return float(_NEAREST_WEIGHT * nearest[0] + (1 - _NEAREST_WEIGHT) * nearest[-1])
