"""Removes an automaton's empty moves and, where that is affordable, its duplicate paths."""

import math
from collections.abc import Iterator

from engine.grammar.automata.automaton import ENTRY, EXIT, Automaton, Reached
from engine.grammar.automata.expansion import expand
from engine.grammar.automata.expressions import Expression, too_large
from engine.grammar.automata.state_table import Move, StateTable, explore
from engine.grammar.network import WordNetwork
from engine.limits import DEFAULT_LIMITS, Limits

# States, each with what it costs beyond the cheapest of them.
_Subset = tuple[tuple[int, float], ...]


class _OverBudgetError(Exception):
    pass


def network_of(expression: Expression) -> WordNetwork:
    """For an expression of our own, which has only words."""
    automaton = expand(expression, {}, DEFAULT_LIMITS)
    return without_empty_moves(automaton, DEFAULT_LIMITS).merged().network()


def without_empty_moves(automaton: Automaton, limits: Limits) -> StateTable:
    """One path for each string if that takes work in proportion to the automaton's size.

    The subset construction can grow exponentially, and with weights need not end at all.
    """
    most_work = 4 * limits.max_grammar_arcs
    for merge, budget in ((True, min(50_000 + 10 * automaton.size, most_work)), (False, most_work)):
        try:
            return _Subsets(automaton, merge, budget).table(limits)
        except _OverBudgetError:
            continue
    raise too_large(limits)


class _Subsets:
    def __init__(self, automaton: Automaton, merge: bool, budget: int) -> None:
        self._automaton, self._merge, self._budget = automaton, merge, budget
        self._closed: dict[_Subset, tuple[_Subset, float]] = {}

    def table(self, limits: Limits) -> StateTable:
        start, cost = self._close({ENTRY: (0.0, None)})
        start = tuple((state, extra + cost) for state, extra in start)
        return explore(start, self._moves, lambda subset: dict(subset).get(EXIT, math.inf), limits)

    def _moves(self, subset: _Subset) -> Iterator[Move[_Subset]]:
        groups: dict[tuple[str, int], Reached] = {}
        for state, cost in subset:
            for word, target in self._automaton.word_moves.get(state, {}).items():
                groups.setdefault((word, 0 if self._merge else state), {})[target] = cost, None
        for (word, _), reached in groups.items():
            key = self._past_lone_moves(reached)
            if key not in self._closed:
                self._closed[key] = self._close({state: (cost, None) for state, cost in key})
            following, cost = self._closed[key]
            self._budget -= len(following)
            if self._budget < 0:
                raise _OverBudgetError
            if following:
                yield word, following, cost

    def _past_lone_moves(self, reached: Reached) -> _Subset:
        """The words of a long list all lead on to one state, whose closure is worked out once."""
        automaton, passed = self._automaton, dict[int, float]()
        for state, (cost, _) in reached.items():
            moves = automaton.empty_moves.get(state, ())
            if len(moves) == 1 and state not in automaton.word_moves:
                state, cost = moves[0][0], cost + moves[0][1]
            passed[state] = min(cost, passed.get(state, math.inf))
        return tuple(passed.items())

    def _close(self, reached: Reached) -> tuple[_Subset, float]:
        closed, work = self._automaton.closure(reached)
        self._budget -= work
        if self._budget < 0:
            raise _OverBudgetError
        speaking = self._automaton.word_moves
        costs = [(s, cost) for s, (cost, _) in closed.items() if s in speaking or s == EXIT]
        least = costs[0][1] if costs else 0.0  # a closure comes cheapest first
        return tuple(sorted((state, round(cost - least, 7)) for state, cost in costs)), least
