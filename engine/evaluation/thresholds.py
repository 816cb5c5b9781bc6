"""What each threshold of confidence would make of a set of results."""

from collections.abc import Sequence
from typing import NamedTuple

from engine.results import Result

THRESHOLDS = (*(step / 20 for step in range(20)), 0.99)


class Shares(NamedTuple):
    """Of all the recordings. The three add up to 1."""

    threshold: float
    right: float  # the right answer was accepted, or what is no answer was refused
    refused: float  # though it was an answer
    wrongly_accepted: float


class Judged(NamedTuple):
    result: Result
    is_right: bool  # its first candidate
    is_refusal: bool  # it should have none accepted

    def verdict(self, threshold: float) -> str:
        """The name of one of the shares."""
        candidates = self.result.candidates
        if candidates and candidates[0].confidence >= threshold:
            return "right" if self.is_right else "wrongly_accepted"
        return "right" if self.is_refusal else "refused"


def shares_by_threshold(judged: Sequence[Judged]) -> list[Shares]:
    curve = []
    for threshold in THRESHOLDS:
        verdicts = [one.verdict(threshold) for one in judged]
        shares = (verdicts.count(name) / len(judged) for name in Shares._fields[1:])
        curve.append(Shares(threshold, *shares))
    return curve
