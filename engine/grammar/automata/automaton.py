"""An automaton with empty moves, which keeps the marks that a word network has no room for."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence

ENTRY, EXIT = 0, 1

# A path's marks as a linked list, last first: (mark, words before it, earlier marks).
_Trail = tuple[object, int, "_Trail"] | None
Reached = dict[int, tuple[float, _Trail]]


class Automaton:
    """Only empty moves have costs and marks, so that strings with one beginning share states."""

    def __init__(self) -> None:
        self.word_moves: dict[int, dict[str, int]] = {}
        self.empty_moves: dict[int, list[tuple[int, float, object]]] = {}
        self.size = 2

    def add_state(self) -> int:
        self.size += 1
        return self.size - 1

    def after_word(self, source: int, word: str) -> int:
        """A state that can be reached in no other way, and so is safe to share."""
        moves = self.word_moves.setdefault(source, {})
        if word not in moves:
            moves[word] = self.add_state()
        return moves[word]

    def link(self, source: int, target: int, cost: float = 0.0, mark: object = None) -> None:
        if cost < math.inf:
            self.empty_moves.setdefault(source, []).append((target, cost, mark))

    def closure(self, reached: Reached, position: int = 0) -> tuple[Reached, int]:
        """The cheapest way to each state without another word, and how many moves were tried.

        Of ways that cost the same, the one written first wins.
        """
        queue = [
            (cost, n, state, trail) for n, (state, (cost, trail)) in enumerate(reached.items())
        ]
        heapq.heapify(queue)
        best: Reached = {}
        tried = len(queue)
        while queue:
            cost, _, state, trail = heapq.heappop(queue)
            if state in best:
                continue
            best[state] = cost, trail
            # Ever lower ranks make the search depth first among equal costs.
            for target, extra, mark in reversed(self.empty_moves.get(state, ())):
                tried += 1
                marked = trail if mark is None else (mark, position, trail)
                heapq.heappush(queue, (cost + extra, -tried, target, marked))
        return best, tried

    def marks_along(self, words: Sequence[str]) -> list[tuple[object, int]] | None:
        """The marks on the cheapest path, each with the number of words before it."""
        reached, _ = self.closure({ENTRY: (0.0, None)})
        nowhere: Mapping[str, int] = {}
        for position, word in enumerate(words, start=1):
            moved = {
                moves[word]: way
                for state, way in reached.items()
                if word in (moves := self.word_moves.get(state, nowhere))
            }
            reached, _ = self.closure(moved, position)
        return list(_unwind(reached[EXIT][1]))[::-1] if EXIT in reached else None


def _unwind(trail: _Trail) -> Iterator[tuple[object, int]]:
    while trail is not None:
        mark, position, trail = trail
        yield mark, position
