"""A word network as plain lists, in which it can be explored, trimmed and made smaller."""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from engine.basics.courtesy import give_way
from engine.grammar.automata.expressions import too_large
from engine.grammar.grammar import LEAD_IN, LEAD_IN_COST
from engine.grammar.network import START, NetworkBuilder, WordNetwork
from engine.limits import Limits

State = TypeVar("State", bound=Hashable)
Move = tuple[str, State, float]  # a word, where it leads, and its cost

_MERGING_PASSES = 3


@dataclass(frozen=True, slots=True)
class StateTable:
    """START is not final and no move enters it. Every other state is on a path to an end."""

    moves: list[list[Move[int]]]
    final_costs: list[float]

    @property
    def is_empty(self) -> bool:
        return not self.moves[START]

    def merged(self) -> "StateTable":
        """Join states that have the same moves. Going backwards settles most in one pass."""
        same = list(range(len(self.moves)))
        for _ in range(_MERGING_PASSES):
            before = same.copy()
            seen: dict[Hashable, int] = {}
            for state in range(len(same) - 1, START, -1):
                moves = frozenset((word, same[to], cost) for word, to, cost in self.moves[state])
                same[state] = seen.setdefault((moves, self.final_costs[state]), state)
            if same == before:
                break
        return self._keeping(sorted(set(same)), same)

    def with_whole_strings(self, words: Iterable[str], cost: float) -> "StateTable":
        """Each of these words may be said alone too."""
        first = [*self.moves[START], *((word, len(self.moves), cost) for word in words)]
        return StateTable([first, *self.moves[1:], []], [*self.final_costs, 0.0])

    def useful_states(self) -> list[int]:
        """START, and those from which an end can be reached."""
        sources: list[list[int]] = [[] for _ in self.moves]
        for state, moves in enumerate(self.moves):
            for _, target, _ in moves:
                sources[target].append(state)
        waiting = [state for state, cost in enumerate(self.final_costs) if cost < math.inf]
        useful = {START, *waiting}
        while waiting:
            fresh = set(sources[waiting.pop()]) - useful
            useful |= fresh
            waiting += fresh
        return sorted(useful)

    def only(self, states: list[int]) -> "StateTable":
        if len(states) == len(self.moves):
            return self
        return self._keeping(states, list(range(len(self.moves))))

    def network(self, *, lead_in: bool = True) -> WordNetwork:
        builder = NetworkBuilder()
        for _ in self.moves[1:]:
            builder.add_state()
        for state, moves in enumerate(self.moves):
            builder.allow_end(state, self.final_costs[state])
            give_way()
            for word, target, cost in moves:
                builder.add_arc(state, word, target, cost)
        if lead_in:
            led_in = builder.add_state()
            for state in (START, led_in):  # "um" often comes before "it's"
                builder.add_arc(state, LEAD_IN, led_in, LEAD_IN_COST)
            for word, target, cost in self.moves[START]:
                builder.add_arc(led_in, word, target, cost)
        return builder.build()

    def _keeping(self, states: list[int], same: list[int]) -> "StateTable":
        number = {state: n for n, state in enumerate(states)}
        moves = [
            [(word, number[same[to]], cost) for word, to, cost in moves if same[to] in number]
            for moves in map(self.moves.__getitem__, states)
        ]
        return StateTable(moves, [self.final_costs[state] for state in states])


def explore(
    start: State,
    moves_from: Callable[[State], Iterable[Move[State]]],
    final_cost: Callable[[State], float],
    limits: Limits,
) -> StateTable:
    """Number the states that `start` leads to. If it is reached again, that is a new state."""
    return explore_numbered(start, moves_from, final_cost, limits)[0]


def explore_numbered(
    start: State,
    moves_from: Callable[[State], Iterable[Move[State]]],
    final_cost: Callable[[State], float],
    limits: Limits,
) -> tuple[StateTable, list[State]]:
    """Also what each of the table's states stands for."""
    states = [start]
    numbers: dict[State, int] = {}
    table: list[list[Move[int]]] = []
    arcs = 0
    for state in states:
        give_way()
        moves = []
        for word, target, cost in moves_from(state):
            if target not in numbers:
                numbers[target] = len(states)
                states.append(target)
            moves.append((word, numbers[target], cost))
        table.append(moves)
        arcs += len(moves)
        if arcs > limits.max_grammar_arcs:
            raise too_large(limits)
    whole = StateTable(table, [math.inf, *map(final_cost, states[1:])])
    useful = whole.useful_states()
    return whole.only(useful), [states[number] for number in useful]
