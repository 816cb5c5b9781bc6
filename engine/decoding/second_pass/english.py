"""The rival to every grammar: the words of ordinary English, each as likely as it is common."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats
from engine.model.model import Model
from engine.search.phone_paths import PhonePath
from engine.search.word_tree import WordTree

# Neighbouring rows are far from independent, so a prior must weigh this much more than they do.
_PRIOR_SCALE = 2.0
# Callers' words are rarer than a text's, so the counts are evened out by this power.
_EVENNESS = 0.7
BEAM = 22.0


class Challenge(NamedTuple):
    gain: float  # how much better it fits. Negative, or even infinitely so, if it fits worse
    steps: int  # in the English words; none unless they fit better than a pause would
    rows: int


class English:
    def __init__(self, counted: Iterable[tuple[Sequence[int], float]], silence: int) -> None:
        """From each word's prototypes of the phone head, and how often it is said."""
        self._tree = WordTree(word_costs(counted), silence)

    def challenge(self, answer: PhonePath, distances: Floats, beam: float = BEAM) -> Challenge:
        """The best that English can do, by replacing some of the words or filling a pause."""
        if answer.score == np.inf:
            return Challenge(np.inf, 0, 0)
        strings = self._tree.search(distances, answer.before, beam, answer.leading)
        totals = strings.scores + answer.after
        words = list(self._tree.words_before(strings, end := int(totals.argmin())))
        rows = words[0][2] - words[-1][1] if words else 0
        return Challenge(answer.score - float(totals[end]), sum(len(w[0]) for w in words), rows)


@lru_cache(maxsize=4)
def english_of(model: Model) -> English:
    counts = model.word_counts.items()
    counted = ((model.phone_steps(tuple(said.split())), count) for said, count in counts)
    return English(counted, model.inventory.word_head_size)


def word_costs(counted: Iterable[tuple[Sequence[int], float]]) -> dict[tuple[int, ...], float]:
    weights: dict[tuple[int, ...], float] = {}
    for steps, count in counted:
        weights[tuple(steps)] = weights.get(tuple(steps), 0.0) + count**_EVENNESS
    total = sum(weights.values())
    return {steps: _PRIOR_SCALE * math.log(total / weight) for steps, weight in weights.items()}


@lru_cache(maxsize=4)
def surprises_of(model: Model) -> dict[tuple[int, ...], float]:
    """Minus the log of how often ordinary English has each word, by its sound."""
    total, counts = sum(model.word_counts.values()), model.word_counts.items()
    return {model.phone_steps(tuple(said.split())): math.log(total / n) for said, n in counts}
