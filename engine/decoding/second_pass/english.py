"""The rival to every grammar: the words of ordinary English, each as likely as it is common."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from engine.basics.arrays import Floats
from engine.decoding.second_pass.phone_paths import PhonePath
from engine.decoding.second_pass.word_tree import WordTree
from engine.model.model import Model

# Neighbouring rows are far from independent, so a prior must weigh this much more than they do.
_PRIOR_SCALE = 2.0
# Callers' words are rarer than a text's, so the counts are evened out by this power.
_EVENNESS = 0.7
BEAM = 22.0


class English:
    def __init__(self, counted: Iterable[tuple[Sequence[int], float]], silence: int) -> None:
        """From each word's prototypes of the phone head, and how often it is said."""
        self._tree = WordTree(word_costs(counted), silence)

    def gain(self, answer: PhonePath, distances: Floats, beam: float = BEAM) -> float:
        """How much better the answer fits once English replaces some of its words, or fills a
        pause. It is negative, or even infinitely so, if every such change is for the worse."""
        changed = self._tree.search(distances, answer.before, beam, answer.leading).scores
        return answer.score - float(np.minimum.reduce(changed + answer.after))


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
