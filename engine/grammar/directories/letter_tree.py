"""A prefix tree of spelled strings, built a level at a time in arrays."""

from collections.abc import Mapping, Sequence
from string import ascii_lowercase
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.basics.arrays import Ints, as_floats, as_ints
from engine.grammar.grammar import LEAD_IN, LEAD_IN_COST
from engine.grammar.network import START, WordNetwork
from engine.grammar.pronunciations.spelling import RARE_COST

MARK_WORDS = {"'": ("apostrophe",), "-": ("hyphen", "dash"), " ": ("space",)}

_LETTERS = len(ascii_lowercase)
_WORDS = (*ascii_lowercase, LEAD_IN, "double", *(w for ws in MARK_WORDS.values() for w in ws))
_U = ascii_lowercase.index("u")

_Arcs = tuple[NDArray[Any], NDArray[Any], NDArray[Any], float]  # from, word, to and cost


class LetterTree:
    """Node 0 is the root. Nodes are numbered by depth, and then by parent and letter."""

    def __init__(self, strings: Sequence[str]) -> None:
        """`strings` are of the letters a to z, and none is empty."""
        letters = np.frombuffer("".join(strings).encode(), np.uint8) - ord("a")
        lengths = np.fromiter(map(len, strings), np.int64, len(strings))
        starts = np.cumsum(lengths) - lengths
        nodes = np.zeros(len(strings), np.int64)
        going = np.arange(len(strings))
        levels: list[NDArray[np.int64]] = []
        size = 1
        while len(going):
            keys = nodes[going] * _LETTERS + letters[starts[going] + len(levels)]
            level, places = np.unique(keys, return_inverse=True)
            nodes[going] = size + places
            size += len(level)
            levels.append(level)
            going = going[lengths[going] > len(levels)]
        self.ends = as_ints(nodes, None)  # the node of each string
        self._keys = np.concatenate(levels)  # sorted: node n has parent and letter _keys[n - 1]

    def node_of(self, letters: str) -> int | None:
        node = START
        for letter in letters:
            key = node * _LETTERS + ascii_lowercase.index(letter)
            node = int(self._keys.searchsorted(key)) + 1
            if node > len(self._keys) or self._keys[node - 1] != key:
                return None
        return node

    def network(self, marked: Mapping[str, Sequence[str]]) -> WordNetwork:
        """`marked` has, for each mark that may be said, the strings whose last letter it precedes.

        A rare word is a detour that rejoins the tree after one letter, so nothing is copied.
        """
        parents, letters = (np.append(0, part) for part in np.divmod(self._keys, _LETTERS))
        nodes = np.arange(1, len(parents))
        arcs: list[_Arcs] = [(parents[nodes], letters[nodes], nodes, 0.0)]
        size = len(parents)

        def detour(word: str, cost: float, sources: Ints, said: Ints, targets: Ints) -> None:
            nonlocal size
            forks, places = np.unique(sources, return_inverse=True)
            labels = np.full(len(forks), _WORDS.index(word))
            arcs.append((forks, labels, size + np.arange(len(forks)), cost))
            arcs.append((size + places, said, targets, 0.0))
            size += len(forks)

        first = nodes[parents[nodes] == START]
        detour(LEAD_IN, LEAD_IN_COST, parents[first], letters[first], first)
        twice = nodes[(letters[nodes] == letters[parents[nodes]]) & (parents[nodes] != START)]
        twice = twice[letters[twice] != _U]  # "double u" is W, and has W's template
        detour("double", RARE_COST, parents[parents[twice]], letters[twice], twice)
        for mark, strings in marked.items():
            after = np.unique(as_ints([self.node_of(string) for string in strings], None))
            for word in MARK_WORDS[mark]:
                detour(word, RARE_COST, parents[after], letters[after], after)

        sources, labels, targets = (
            np.concatenate([part[n] for part in arcs], dtype=np.int32) for n in range(3)
        )
        costs = np.repeat(as_floats([a[3] for a in arcs], None), [len(a[0]) for a in arcs])
        final_costs = np.full(size, np.inf, np.float32)
        final_costs[self.ends] = 0.0
        used = np.bincount(labels) > 0
        words = [word for word, is_used in zip(_WORDS, used, strict=False) if is_used]
        labels = as_ints(np.cumsum(used) - 1, None)[labels]
        return WordNetwork.from_arrays(words, sources, labels, targets, costs, final_costs)


def letters_in(words: Sequence[str]) -> str:
    """What a path through the network spells."""
    before = ["", *words]
    return "".join(
        word * (2 if previous == "double" else 1)
        for previous, word in zip(before, words, strict=False)
        if len(word) == 1 and word in ascii_lowercase
    )
