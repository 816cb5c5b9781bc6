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
            following, cost = self._close(reached)
            if following:
                yield word, following, cost

    def _close(self, reached: Reached) -> tuple[_Subset, float]:
        closed, work = self._automaton.closure(reached)
        self._budget -= work
        if self._budget < 0:
            raise _OverBudgetError
        speaking = self._automaton.word_moves
        costs = [(s, cost) for s, (cost, _) in closed.items() if s in speaking or s == EXIT]
        least = costs[0][1] if costs else 0.0  # a closure comes cheapest first
        return tuple(sorted((state, round(cost - least, 7)) for state, cost in costs)), least
