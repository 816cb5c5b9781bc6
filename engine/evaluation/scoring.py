"""Counting errors against a known text."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

NOTHING = "-"


def align(said: Sequence[str], heard: Sequence[str]) -> list[tuple[str, str]]:
    """Pairs of (said, heard) with the fewest differences. NOTHING marks a missing side."""
    costs = [list(range(len(heard) + 1))]
    for row, word in enumerate(said, start=1):
        above, costs_now = costs[-1], [row]
        for column, other in enumerate(heard):
            costs_now.append(
                min(above[column] + (word != other), above[column + 1] + 1, costs_now[-1] + 1)
            )
        costs.append(costs_now)
    pairs, row, column = [], len(said), len(heard)
    while row or column:
        cost = costs[row][column]
        if (
            row
            and column
            and cost == costs[row - 1][column - 1] + (said[row - 1] != heard[column - 1])
        ):
            row, column = row - 1, column - 1
            pairs.append((said[row], heard[column]))
        elif row and cost == costs[row - 1][column] + 1:
            row -= 1
            pairs.append((said[row], NOTHING))
        else:
            column -= 1
            pairs.append((NOTHING, heard[column]))
    return pairs[::-1]


@dataclass
class Tally:
    strings: int = 0
    wrong_strings: int = 0
    words: int = 0
    confusions: Counter[tuple[str, str]] = field(default_factory=Counter)

    def add(self, said: Sequence[str], heard: Sequence[str]) -> None:
        self.strings += 1
        self.wrong_strings += list(said) != list(heard)
        self.words += len(said)
        self.confusions.update(pair for pair in align(said, heard) if pair[0] != pair[1])

    @property
    def word_errors(self) -> int:
        return self.confusions.total()

    @property
    def word_error_rate(self) -> float:
        return self.word_errors / max(self.words, 1)

    @property
    def string_error_rate(self) -> float:
        return self.wrong_strings / max(self.strings, 1)


def interval(errors: int, trials: int) -> tuple[float, float]:
    """Wilson's 95% interval. It takes errors as independent, so it is a little narrow."""
    share, spread = min(errors / max(trials, 1), 1), 1.96**2 / max(trials, 1)
    half = math.sqrt(spread * share * (1 - share) + spread**2 / 4)
    return max(share + spread / 2 - half, 0) / (1 + spread), (share + spread / 2 + half) / (
        1 + spread
    )
