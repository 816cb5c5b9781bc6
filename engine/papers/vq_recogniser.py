"""The whole recogniser of Pan, Soong and Rabiner (1985): codebooks first, then DTW if need be."""

from collections.abc import Mapping, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats, Ints, as_ints
from engine.model.codebooks import Distance
from engine.search.isolated import (
    FIXED_ENDS,
    Warp,
    nearest_neighbour_scores,
    warp_all,
    warp_vectors,
)
from engine.search.sweep import References
from engine.search.vq_preprocessor import Thresholds, average_distortions, screen

# Choosing a path through a cell costs this share of a distance (section III-C).
_COMBINATORICS = 0.2


class Quantisation(Enum):
    """What the references' frames are replaced by: methods 1, 2 and 3."""

    NONE = "none"
    OWN = "own"  # the nearest codeword of their own word
    ALL = "all"  # the nearest of any word


class Trial(NamedTuple):
    word: str
    passed: list[str]  # by the preprocessor
    final: bool  # the preprocessor decided alone
    work: float  # in distance calculations, as equations 20 to 24 count them


class Measures(NamedTuple):
    """Section III-B. Each is a share of all trials, except beta."""

    c1: float  # decided by the preprocessor, rightly
    e1: float  # decided by it, wrongly
    e2: float  # not decided, and the true word not passed on
    c3: float  # decided by DTW, rightly
    e3: float  # decided by DTW, wrongly
    beta: float  # the share of the vocabulary that is passed on, when it is

    @property
    def gamma(self) -> float:
        return self.c1 + self.e1

    @property
    def error(self) -> float:
        return self.e1 + self.e2 + self.e3


class VqRecogniser:
    """Templates and codebooks are vectors that `distance` compares, of either metric."""

    def __init__(
        self,
        templates: Mapping[str, Sequence[Floats]],
        codebooks: Mapping[str, Floats],
        distance: Distance,
        quantisation: Quantisation = Quantisation.NONE,
        warp: Warp = FIXED_ENDS,
        neighbours: int = 2,
    ) -> None:
        self.words = list(templates)
        self._distance, self._warp, self._neighbours = distance, warp, neighbours
        self._codewords = np.concatenate([codebooks[word] for word in self.words])
        self._first_codeword = as_ints(
            np.cumsum([0, *(len(codebooks[w]) for w in self.words)]), None
        )
        self._vectors = [vectors for word in self.words for vectors in templates[word]]
        self._owners = as_ints([n for n, w in enumerate(self.words) for _ in templates[w]], None)
        self._quantised = None
        if quantisation is not Quantisation.NONE:
            pairs = zip(self._vectors, self._owners.tolist(), strict=True)
            self._quantised = References([self._quantise(*pair, quantisation) for pair in pairs])

    def recognise(self, vectors: Floats, thresholds: Thresholds | None) -> Trial:
        """With no thresholds there is no preprocessor, and every word is warped."""
        words, final = as_ints(range(len(self.words)), None), False
        table = np.zeros((len(vectors), 0), np.float32)
        if thresholds or self._quantised:
            table = self._distance(vectors, self._codewords)
        if thresholds:
            screening = screen(average_distortions(table, self._first_codeword), thresholds)
            words, final = screening.words, screening.final
        best, work = words[0], float(table.size)
        if not final:
            chosen = as_ints(np.flatnonzero(np.isin(self._owners, words)), None)
            if self._quantised:
                means, cells = warp_all(table, self._quantised, self._warp, chosen)
                means = means[chosen]
            else:
                means, cells = warp_vectors(
                    vectors, [self._vectors[n] for n in chosen], self._distance, self._warp
                )
            owners = self._owners[chosen]
            scores = nearest_neighbour_scores(means, owners, len(self.words), self._neighbours)
            best = words[scores[words].argmin()]
            work += cells * (_COMBINATORICS + (self._quantised is None))
        return Trial(self.words[best], [self.words[word] for word in words], final, work)

    def _quantise(self, vectors: Floats, word: int, quantisation: Quantisation) -> Ints:
        own = quantisation is Quantisation.OWN
        first, end = self._first_codeword[[word, word + 1] if own else [0, -1]]
        nearest = self._distance(vectors, self._codewords[first:end]).argmin(axis=1)
        return as_ints(first + nearest, None)


def measure(trials: Sequence[Trial], spoken: Sequence[str], vocabulary_size: int) -> Measures:
    final = np.array([trial.final for trial in trials])
    right = np.array([trial.word == word for trial, word in zip(trials, spoken, strict=True)])
    passed = np.array([word in trial.passed for trial, word in zip(trials, spoken, strict=True)])
    shares = [len(trial.passed) / vocabulary_size for trial in trials if not trial.final]
    outcomes = (
        final & right,
        final & ~right,
        ~final & ~passed,
        ~final & right,
        ~final & passed & ~right,
    )
    c1, e1, e2, c3, e3 = (float(outcome.mean()) for outcome in outcomes)
    return Measures(c1, e1, e2, c3, e3, sum(shares) / max(len(shares), 1))
