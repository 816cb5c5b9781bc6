"""The word network: the one form of grammar that searches read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.basics.arrays import Floats, Ints, as_floats, as_ints, check_indices

START = 0


@dataclass(frozen=True, eq=False)
class WordNetwork:
    """States joined by arcs that each carry one word. Arcs are sorted by the state they leave.

    Costs are minus the log of a probability. A state that cannot end a string has an infinite one.
    """

    words: tuple[str, ...]
    arc_from: Ints
    arc_word: Ints
    arc_to: Ints
    arc_cost: Floats
    final_cost: Floats

    @staticmethod
    def from_arrays(
        words: Sequence[str],
        arc_from: Ints,
        arc_word: Ints,
        arc_to: Ints,
        arc_cost: Floats,
        final_cost: Floats,
    ) -> "WordNetwork":
        order = np.argsort(arc_from, kind="stable")
        sources, labels, targets = (
            as_ints(part, len(order))[order] for part in (arc_from, arc_word, arc_to)
        )
        check_indices(labels, len(words), "words")
        check_indices(np.concatenate([sources, targets]), len(final_cost), "states")
        costs, finals = as_floats(arc_cost, len(order))[order], as_floats(final_cost, None)
        if not ((costs >= 0).all() and (finals >= 0).all()):
            raise ValueError("costs cannot be negative")
        return WordNetwork(tuple(words), sources, labels, targets, costs, finals)

    @cached_property
    def first_arc(self) -> Ints:
        """The arcs that leave state s are first_arc[s] up to first_arc[s + 1]."""
        return as_ints(np.searchsorted(self.arc_from, np.arange(len(self.final_cost) + 1)), None)

    @property
    def last_words(self) -> set[str]:
        """Those that can end a string."""
        numbers = np.unique(self.arc_word[self.final_cost[self.arc_to] < np.inf])
        return {self.words[number] for number in numbers}

    @cached_property
    def _number_of(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.words)}

    def states_after(self, words: Iterable[str]) -> set[int]:
        states = {START}
        for word in words:
            number, reached = self._number_of.get(word, -1), set[int]()
            for state in states:
                arcs = slice(self.first_arc[state], self.first_arc[state + 1])
                reached.update(self.arc_to[arcs][self.arc_word[arcs] == number].tolist())
            states = reached
        return states

    def cost_of(self, words: Iterable[str]) -> float:
        """Of the cheapest path, which is infinite unless the network accepts them."""
        costs = {START: 0.0}
        for word in words:
            number, reached = self._number_of.get(word, -1), dict[int, float]()
            for state, cost in costs.items():
                first, end = self.first_arc[state : state + 2].tolist()
                for arc in (first + np.flatnonzero(self.arc_word[first:end] == number)).tolist():
                    target, total = self.arc_to.item(arc), cost + self.arc_cost.item(arc)
                    reached[target] = min(total, reached.get(target, total))
            if not (costs := reached):
                break
        return min((c + self.final_cost.item(s) for s, c in costs.items()), default=np.inf)

    def can_end(self, state: int) -> bool:
        return bool(self.final_cost[state] < np.inf)

    def can_go_on(self, state: int) -> bool:
        return bool(self.first_arc[state + 1] > self.first_arc[state])

    def accepts(self, words: Iterable[str]) -> bool:
        return any(map(self.can_end, self.states_after(words)))


class NetworkBuilder:
    """Collects arcs. State START exists from the beginning."""

    def __init__(self) -> None:
        self._word_numbers: dict[str, int] = {}
        self._arcs: list[tuple[int, int, int]] = []
        self._arc_costs: list[float] = []
        self._final_costs = [np.inf]

    def add_state(self) -> int:
        self._final_costs.append(np.inf)
        return len(self._final_costs) - 1

    def add_arc(self, source: int, word: str, target: int, cost: float = 0.0) -> None:
        number = self._word_numbers.setdefault(word, len(self._word_numbers))
        self._arcs.append((source, number, target))
        self._arc_costs.append(cost)

    def allow_end(self, state: int, cost: float = 0.0) -> None:
        self._final_costs[state] = min(self._final_costs[state], cost)

    def build(self) -> WordNetwork:
        sources, labels, targets = np.array(self._arcs, np.int32).reshape(-1, 3).T
        costs, finals = as_floats(self._arc_costs, None), as_floats(self._final_costs, None)
        return WordNetwork.from_arrays(
            list(self._word_numbers), sources, labels, targets, costs, finals
        )


def word_loop(words: Sequence[str], fewest: int = 1, most: int | None = None) -> WordNetwork:
    """Any string of `fewest` to `most` words. A state is a level; with no `most` the last loops."""
    builder = NetworkBuilder()
    level = START
    for count in range(1, (most or max(fewest, 1)) + 1):
        previous, level = level, builder.add_state()
        for word in words:
            builder.add_arc(previous, word, level)
        if count >= fewest:
            builder.allow_end(level)
    for word in words if most is None else ():
        builder.add_arc(level, word, level)
    return builder.build()
