"""Two sets of wordings, said one after the other in either order, or either of them alone.

The network has copies of their networks end to end. One with a single path for each string would
take seconds to compile.
"""

import math
from collections.abc import Iterator, Sequence, Set
from itertools import dropwhile
from typing import NamedTuple

from engine.grammar.automata.state_table import Move, explore_numbered
from engine.grammar.builtins.parts import Parts, Wordings
from engine.grammar.grammar import LEAD_IN
from engine.grammar.network import START
from engine.limits import DEFAULT_LIMITS

_LINK_COST = 2.0


class Side(NamedTuple):
    wordings: Wordings
    is_wanted: bool
    cost: float = 0.0
    links: Set[str] = frozenset()  # words that may come before it, as "at" does
    # Without one of these words it is only figures, which pass for much else, and so costs more.
    marks: Set[str] = frozenset()
    unmarked_cost: float = 0.0
    # No live call waits for these, once the side could end.
    afterthoughts: Set[str] = frozenset()


class _Place(NamedTuple):
    first: int  # which side was said first
    side: int
    state: int
    is_marked: bool


class Joined:
    def __init__(self, one: Side, other: Side) -> None:
        self._sides = one, other
        self._moves_of = [_listed_moves(side) for side in self._sides]
        table, places = explore_numbered(None, self._moves, self._final_cost, DEFAULT_LIMITS)
        self.network = table.network()
        self._settled = {n for n, place in enumerate(places) if place and self._is_settled(place)}

    def awaits_more(self, state: int) -> bool:
        return state not in self._settled

    def parts_of(self, words: Sequence[str]) -> list[Parts | None] | None:
        """For each side, by the cheapest way to share the words out."""
        ways = []
        for first in (0, 1):
            for at, cost in self._endings(first, words):
                rest = dict(self._endings(1 - first, words[at:])) if words[at:] else {0: 0.0}
                if (more := rest.get(len(words) - at)) is not None:
                    ways.append((cost + more, first, -at))
        if not ways:
            return None
        _, first, at = min(ways)
        shares = (words[:-at], words[-at:])[:: -1 if first else 1]
        return [
            side.wordings.parts_of(_unlinked(side, said)) if said else None
            for side, said in zip(self._sides, shares, strict=True)
        ]

    def _endings(self, number: int, words: Sequence[str]) -> Iterator[tuple[int, float]]:
        """After how many of the words that side can end, and at what cost."""
        side, moves = self._sides[number], self._moves_of[number]
        costs, is_marked = {START: side.cost}, not side.marks
        for count, word in enumerate(words, start=1):
            before, costs = costs, {}
            for state, so_far in before.items():
                for target, cost in moves[state].get(word, ()):
                    costs[target] = min(so_far + cost, costs.get(target, math.inf))
            if not costs:
                return
            is_marked = is_marked or word in side.marks
            places = ((_Place(0, number, state, is_marked), cost) for state, cost in costs.items())
            if (least := min(cost + self._final_cost(at) for at, cost in places)) < math.inf:
                yield count, least

    def _moves(self, at: _Place | None) -> Iterator[Move[_Place | None]]:
        if at is None:
            for first in (0, 1):
                yield from self._entering(first, first, 0.0)
            return
        yield from self._within(at, 0.0)
        if at.side == at.first and (cost := self._final_cost(at)) < math.inf:
            yield from self._entering(at.first, 1 - at.side, cost)

    def _entering(self, first: int, number: int, cost: float) -> Iterator[Move[_Place | None]]:
        side = self._sides[number]
        return self._within(_Place(first, number, START, not side.marks), cost + side.cost)

    def _within(self, at: _Place, cost: float) -> Iterator[Move[_Place | None]]:
        marks = self._sides[at.side].marks
        for word, targets in self._moves_of[at.side][at.state].items():
            is_marked = at.is_marked or word in marks
            for target, own in targets:
                yield word, _Place(at.first, at.side, target, is_marked), cost + own

    def _final_cost(self, at: _Place | None) -> float:
        if at is None:
            return math.inf
        side = self._sides[at.side]
        own = float(side.wordings.network.final_cost[at.state])
        return own if at.is_marked else own + side.unmarked_cost

    def _is_settled(self, at: _Place) -> bool:
        side = self._sides[at.side]
        is_other_due = at.side == at.first and self._sides[1 - at.side].is_wanted
        following = self._moves_of[at.side][at.state].keys()
        may_change = side.is_wanted and not following <= side.afterthoughts
        return self._final_cost(at) < math.inf and not is_other_due and not may_change


def _listed_moves(side: Side) -> list[dict[str, list[tuple[int, float]]]]:
    """By state and word: the targets and their costs."""
    network = side.wordings.network
    moves: list[dict[str, list[tuple[int, float]]]] = [{} for _ in network.final_cost]
    arcs = network.arc_from, network.arc_word, network.arc_to, network.arc_cost
    for source, word, target, cost in zip(*(part.tolist() for part in arcs), strict=True):
        if network.words[word] != LEAD_IN:
            moves[source].setdefault(network.words[word], []).append((target, cost))
    for word in sorted(side.links):
        moves[START].setdefault(word, []).append((START, _LINK_COST))
    return moves


def _unlinked(side: Side, words: Sequence[str]) -> list[str]:
    """A link may also begin the side itself, as in "at night"."""
    if words[0] not in side.links or side.wordings.network.accepts(words):
        return list(words)
    return list(dropwhile(side.links.__contains__, words))
