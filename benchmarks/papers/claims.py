"""Judging the papers' claims from measurements."""

from dataclasses import dataclass, field
from math import comb
from typing import NamedTuple

import numpy as np

from benchmarks.figures import percent

HOLDS, FAILS, UNCLEAR = "holds", "**does not hold**", "too close to call"
SIGNIFICANCE = 0.05


class Claim(NamedTuple):
    text: str
    data: str
    evidence: str
    verdict: str


class Section(NamedTuple):
    text: str
    claims: list[Claim]


@dataclass
class Outcome:
    """One method on one test set, trial by trial."""

    errors: list[int] = field(default_factory=list)  # in words
    words: int = 0
    work: float = 0

    def add(self, errors, words=1, work=0):
        self.errors.append(int(errors))
        self.words += words
        self.work += work

    @property
    def mean_work(self):
        return self.work / len(self.errors)

    @property
    def word_error(self):
        return percent(sum(self.errors), self.words)

    @property
    def trial_error(self):
        return percent(np.count_nonzero(self.errors), len(self.errors))


def sign_test(one, other):
    """The two-sided chance of so uneven a split of the trials on which the two differ."""
    differences = np.subtract(one.errors, other.errors)
    fewer, more = sorted((int((differences < 0).sum()), int((differences > 0).sum())))
    return min(2 * sum(comb(fewer + more, k) for k in range(fewer + 1)) / 2 ** (fewer + more), 1)


def evidence(one, other):
    chance = sign_test(one, other)
    p = "p < 0.01" if chance < 0.01 else f"p = {chance:.2f}"
    return f"{one.word_error} against {other.word_error}, {p}"


def better(one, other):
    if sign_test(one, other) >= SIGNIFICANCE:
        return UNCLEAR
    return HOLDS if sum(one.errors) < sum(other.errors) else FAILS


def no_worse(one, other):
    return FAILS if better(other, one) == HOLDS else HOLDS


def provided(condition):
    return HOLDS if condition else FAILS
