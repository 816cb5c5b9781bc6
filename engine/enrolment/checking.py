"""Checking an enrolled phrase, sound by sound, with the large model.

The vectors that find the phrase are made to forgive, and "light on" is nearly the same as
"light off". Here each row is the chance of each English phone. Those serve any language as marks,
since a saying is compared only with the speaker's own takes.
"""

import math
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats, as_floats
from engine.enrolment.vectors import dot_products, unit_distances
from engine.enrolment.warping import MOST_SKIPPED_ROWS, warp_path
from engine.enrolment.words import EnrolledWord
from engine.frontend.rows import Rows
from engine.grammar.phones import PHONES
from engine.large.large_model import LargeModel
from engine.model.model import Model

_TEMPERATURE = 1.5
_STRETCH_PAIRS = 5, 10
_USUAL_DISTANCE = 0.3  # of two rows of one sound, at worst


class Mismatch(NamedTuple):
    """Between two sayings, along their warp."""

    worst_run: float  # the log of the most that any stretch costs, beyond the usual
    mean: float
    worst_sound: float
    worst_syllable: float


def check_measures(large: LargeModel, word: EnrolledWord, rows: Rows) -> list[float]:
    """How unlike the nearest take these mixed rows are, and how unlike each other the takes are."""
    if large not in word.checks:
        takes = [_phones(large.model, spoken_rows(large, sound)) for sound in word.sounds]
        pairs = [_mismatch(*pair) for pair in combinations(takes, 2)]
        word.checks[large] = takes, min(pairs, default=None)
    (takes, among_takes), said = word.checks[large], _phones(large.model, rows)
    nearest = np.min([_mismatch(said, take) for take in takes], axis=0).tolist()
    return [*nearest, *(among_takes or (0.0, 0.0))[:2], float(among_takes is None)]


def spoken_rows(large: LargeModel, samples: Floats) -> Rows:
    """The mixed rows of the speech in a recording."""
    rows = large.mixed(large.model.analyse(samples))
    first, end = rows.speech_span()
    return rows[first : max(end, first + 1)]


def _phones(model: Model, rows: Rows) -> Floats:
    """The roots of the chances, so that a dot product is the Bhattacharyya coefficient."""
    distances = rows.learned_distances[:, model.inventory.word_head_size :]
    chances = dot_products(np.exp(distances / -_TEMPERATURE), _members(model))
    # The warp may skip a few rows at either end, which is just where two phrases often differ.
    silence = np.tile(np.eye(1, chances.shape[1]), (MOST_SKIPPED_ROWS, 1))
    roots = np.sqrt(chances / chances.sum(axis=1, keepdims=True))
    return as_floats(np.vstack((silence, roots, silence)), None, None)


@lru_cache(maxsize=4)
def _members(model: Model) -> Floats:
    """Which prototypes of the phone head are silence, and which are each phone's."""
    first, size = model.inventory.head_sizes
    members, lines = np.zeros((1 + len(PHONES), size), np.float32), sorted(PHONES)
    members[0, 0] = 1
    for name, prototype in model.half_phones.items():
        phone = name.replace(">", "<").partition("<")[0]
        members[1 + lines.index(phone), prototype - first] = 1
    return members


def _mismatch(one: Floats, other: Floats) -> Mismatch:
    table = unit_distances(one, other)
    along = table[tuple(warp_path(table).T)].astype(np.float64)
    totals = np.cumsum(np.append(0, along - _USUAL_DISTANCE))
    worst_run = float((totals - np.minimum.accumulate(totals)).max())
    windows = (np.ones(min(pairs, len(along))) for pairs in _STRETCH_PAIRS)
    sound, syllable = (float(np.convolve(along, w / len(w), "valid").max()) for w in windows)
    mean = float(along.sum()) / max(len(along) - 2 * MOST_SKIPPED_ROWS, 1)
    return Mismatch(math.log1p(worst_run), mean, sound, syllable)
