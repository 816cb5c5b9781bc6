"""Many small grammars as one, so that they cost one search and are judged as one menu."""

import math
from collections.abc import Sequence

import numpy as np

from engine.basics.arrays import as_floats, as_ints
from engine.grammar.grammar import Grammar, Slots
from engine.grammar.network import START, WordNetwork


class Alternatives(Grammar):
    """Words that several of them take belong to the first. A value says whose it is."""

    def __init__(self, weighted: Sequence[tuple[Grammar, float]]) -> None:
        self._members = [grammar for grammar, _ in weighted]
        last_first = self._members[::-1]
        super().__init__(
            _union([(grammar.network, weight) for grammar, weight in weighted]),
            pronunciations={w: s for g in last_first for w, s in g.pronunciations.items()},
            added_pronunciations={
                w: s for g in last_first for w, s in g.added_pronunciations.items()
            },
        )
        self.has_scripts = any(grammar.has_scripts for grammar in self._members)

    @staticmethod
    def split(value: str) -> tuple[int, str]:
        """The place of the grammar that gave it, and that grammar's own value."""
        place, _, own = value.partition(" ")
        return int(place), own

    def value_of(self, words: Sequence[str]) -> str | None:
        for place, grammar in enumerate(self._members):
            if grammar.network.accepts(words) and (value := grammar.value_of(words)) is not None:
                return f"{place} {value}"
        return None

    def value_so_far(self, words: Sequence[str]) -> str:
        return " ".join(words)

    def slots_of(self, words: Sequence[str]) -> Slots | None:
        value = self.value_of(words) if self.has_scripts else None
        return self._members[self.split(value)[0]].slots_of(words) if value else None


def _union(weighted: Sequence[tuple[WordNetwork, float]]) -> WordNetwork:
    """A new start has a copy of every first arc, since a loop may come back to an old one."""
    words = list(dict.fromkeys(word for network, _ in weighted for word in network.words))
    number_of, heaviest = {word: n for n, word in enumerate(words)}, max(w for _, w in weighted)
    arcs, costs, finals, offset = [], [], [np.full(1, np.inf, np.float32)], 1
    for network, weight in weighted:
        labels = np.array([number_of[word] for word in network.words])[network.arc_word]
        own = np.column_stack((network.arc_from + offset, labels, network.arc_to + offset))
        is_first = network.arc_from == START
        entries = own[is_first]
        entries[:, 0] = START
        is_kept = ~is_first | (START in network.arc_to)
        arcs += [entries, own[is_kept]]
        costs += [
            network.arc_cost[is_first] + math.log(heaviest / weight),
            network.arc_cost[is_kept],
        ]
        finals.append(network.final_cost)
        offset += len(network.final_cost)
    sources, labels, targets = (as_ints(column, None) for column in np.concatenate(arcs).T)
    arc_cost = as_floats(np.concatenate(costs), None)
    return WordNetwork.from_arrays(
        words, sources, labels, targets, arc_cost, np.concatenate(finals)
    )
