"""Robust training of one word (Rabiner, Wilpon and Terrace, section 2.2).

The paper keeps only the average of two takes that agree. Here the takes stay beside the average,
since one that disagrees is more often another way to say the word than a mistake.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.basics.arrays import Floats, Ints, as_floats, as_ints
from engine.enrolment.vectors import unit_distances
from engine.enrolment.warping import warp_distances, warp_path
from engine.model.codebooks import binary_split, unit_length

AGREEING_DISTANCE = 0.76
# Of isolated takes and of embedded ones, the latest this many are used.
_MOST_PATTERNS = 10
MOST_RECORDINGS = 3
_CODEWORDS_FOR_FEW_TAKES = 16
_CODEWORDS_FOR_MANY_TAKES = 32

Recording = NDArray[np.int16]


@dataclass(frozen=True, eq=False)
class EnrolledWord:
    text: str
    patterns: tuple[Floats, ...]  # the takes in use, then any averages
    codebook: Floats
    codes: tuple[Ints, ...]  # the patterns, as numbers of codewords
    is_ready: bool  # two takes agree
    # The latest takes as 16-bit samples, for the large model, and what it has made of them.
    recordings: tuple[Recording, ...] = field(default=(), repr=False)
    checks: dict[object, Any] = field(default_factory=dict, repr=False)

    @property
    def sounds(self) -> list[Floats]:
        return [pcm * np.float32(1 / 32768) for pcm in self.recordings]

    @staticmethod
    def train(
        text: str,
        isolated: Sequence[Floats],
        embedded: Sequence[Floats],
        recordings: Sequence[Recording] = (),
    ) -> "EnrolledWord":
        groups = [list(group[-_MOST_PATTERNS:]) for group in (isolated, embedded)]
        averages = [average for group in groups if (average := _average(group)) is not None]
        takes = [*groups[0], *groups[1]]
        vectors = np.concatenate(takes)
        size = _CODEWORDS_FOR_FEW_TAKES if len(vectors) < 100 else _CODEWORDS_FOR_MANY_TAKES
        cells = binary_split(unit_length(vectors), size).nearest
        codebook = np.array([vectors[cells == cell].mean(axis=0) for cell in np.unique(cells)])
        patterns = (*takes, *averages)
        codes = tuple(
            as_ints(unit_distances(unit_length(p), unit_length(codebook)).argmin(axis=1), None)
            for p in patterns
        )
        return EnrolledWord(text, patterns, codebook, codes, bool(averages), tuple(recordings))


def take_distance(one: Floats, other: Floats) -> float:
    table = unit_distances(unit_length(one), unit_length(other))
    steps = np.arange(len(other), dtype=np.int32)
    return float(warp_distances(table, steps, as_ints([0, len(other)], 2))[0])


def _average(takes: list[Floats]) -> Floats | None:
    """The most central take, averaged row by row with those that agree with it."""
    distances = np.zeros((len(takes), len(takes)))
    for one, other in zip(*np.triu_indices(len(takes), 1), strict=True):
        distances[one, other] = distances[other, one] = take_distance(takes[one], takes[other])
    agree = distances < AGREEING_DISTANCE
    if agree.sum() == len(takes):
        return None
    central = int(np.minimum(distances, AGREEING_DISTANCE).sum(axis=1).argmin())
    sums, counts = takes[central].copy(), np.ones(len(takes[central]), np.float32)
    for other in np.flatnonzero(agree[central]):
        if other != central:
            table = unit_distances(unit_length(takes[central]), unit_length(takes[other]))
            rows, columns = warp_path(table).T
            np.add.at(sums, rows, takes[other][columns])
            np.add.at(counts, rows, 1)
    return as_floats(sums / counts[:, None], None, None)
