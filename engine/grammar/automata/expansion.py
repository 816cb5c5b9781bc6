"""Expands rules and repeats into one automaton."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from engine.errors import GrammarError
from engine.grammar.automata.automaton import ENTRY, EXIT, Automaton
from engine.grammar.automata.expressions import (
    Choice,
    Expression,
    Mark,
    Reference,
    Repeat,
    Series,
    Tag,
    Text,
    Words,
    too_deep,
    too_large,
)
from engine.limits import Limits


@dataclass(frozen=True, slots=True)
class RuleStart:
    name: str
    recursive: bool = False  # it ends with the outer use of the same rule


@dataclass(frozen=True, slots=True)
class RuleEnd:
    name: str


def expand(root: Expression, rules: Mapping[str, Expression], limits: Limits) -> Automaton:
    """Texts and tags must have been turned into words and marks."""
    expansion = _Expansion(rules, limits)
    try:
        if expansion.measure(root) > limits.max_grammar_arcs:
            raise too_large(limits)
        expansion.add(root, ENTRY, EXIT, 0.0, frozenset())
    except RecursionError:
        raise too_deep(limits, "in rules and brackets together") from None
    return expansion.automaton


def with_leaves(
    expression: Expression, replace: Callable[[Text | Tag | Reference], Expression]
) -> Expression:
    match expression:
        case Text() | Tag() | Reference():
            return replace(expression)
        case Series(items):
            return Series(tuple(with_leaves(item, replace) for item in items))
        case Choice(options):
            return Choice(tuple((with_leaves(item, replace), cost) for item, cost in options))
        case Repeat(item, fewest, most, probability):
            return Repeat(with_leaves(item, replace), fewest, most, probability)
    return expression


class _Expansion:
    def __init__(self, rules: Mapping[str, Expression], limits: Limits) -> None:
        self.automaton = Automaton()
        self._rules, self._limits = rules, limits
        self._sizes: dict[str, int] = {}
        self._entries: dict[str, int] = {}  # of the rules being expanded
        self._steps_left = 4 * limits.max_grammar_arcs

    def measure(self, expression: Expression, depth: int = 0) -> int:
        """About how many arcs it will have, without expanding it."""
        match expression:
            case Words(words):
                return len(words)
            case Series(items):
                return sum(self.measure(item, depth) for item in items)
            case Choice(options):
                return sum(max(self.measure(item, depth), 1) for item, _ in options)
            case Repeat(item, fewest, most):
                return max(self.measure(item, depth), 1) * (
                    max(fewest, 1) if most is None else most
                )
            case Reference(name, place):
                if depth > self._limits.max_grammar_depth:
                    raise too_deep(self._limits, place)
                if name not in self._sizes:
                    self._sizes[name] = 1  # what a recursive use adds
                    self._sizes[name] = max(self.measure(self._rules[name], depth + 1), 1)
                return self._sizes[name]
        return 0

    def add(
        self, expression: Expression, source: int, target: int, cost: float, ending: frozenset[str]
    ) -> None:
        """`ending` has the rules of which this is the last part.

        No move enters `source` or leaves `target`, so a loop cannot leak into its neighbours.
        """
        automaton = self.automaton
        self._steps_left -= 1
        if self._steps_left < 0:  # rules that use each other can outgrow their measure
            raise too_large(self._limits)
        match expression:
            case Words(words):
                automaton.link(self._after(source, words), target, cost)
            case Mark(meaning):
                automaton.link(source, target, cost, meaning)
            case Series(()):
                automaton.link(source, target, cost)
            case Series(items):
                for item in items[:-1]:
                    source = self._state_after(item, source)
                self.add(items[-1], source, target, cost, ending)
            case Choice(options):
                for item, extra in options:
                    self.add(item, source, target, cost + extra, ending)
            case Repeat():
                self._add_repeat(expression, source, target, cost, ending)
            case Reference():
                self._add_rule(expression, source, target, cost, ending)
            case _:
                raise TypeError(f"{expression} has not been read")

    def _after(self, state: int, words: tuple[str, ...]) -> int:
        for word in words:
            state = self.automaton.after_word(state, word)
        return state

    def _state_after(self, item: Expression, source: int) -> int:
        if isinstance(item, Words):
            return self._after(source, item.words)
        state = self.automaton.add_state()
        self.add(item, source, state, 0.0, frozenset())
        return state

    def _add_repeat(
        self, repeat: Repeat, source: int, target: int, cost: float, ending: frozenset[str]
    ) -> None:
        automaton = self.automaton
        likelier = max(repeat.probability, 1 - repeat.probability)
        go_on, stop = (
            math.log(likelier / chance) if chance else math.inf
            for chance in (repeat.probability, 1 - repeat.probability)
        )
        copies = max(repeat.fewest, 1) if repeat.most is None else repeat.most
        if not copies:
            automaton.link(source, target, cost)
        for count in range(copies):
            before, after = automaton.add_state(), automaton.add_state()
            may_stop = count >= repeat.fewest
            automaton.link(source, before, cost + (go_on if may_stop else 0.0))
            if may_stop:
                automaton.link(source, target, cost + stop)
            self.add(repeat.item, before, after, 0.0, ending if repeat.most == 1 else frozenset())
            if count == copies - 1:
                if repeat.most is None:
                    automaton.link(after, before, go_on)
                automaton.link(after, target, stop if repeat.most is None else 0.0)
            source, cost = after, 0.0

    def _add_rule(
        self, reference: Reference, source: int, target: int, cost: float, ending: frozenset[str]
    ) -> None:
        automaton, name = self.automaton, reference.name
        if name in self._entries:
            if name not in ending:
                raise GrammarError(
                    f"{reference.place}: the rule {name!r} uses itself before its end. Only right"
                    " recursion is supported: put the reference last, or use a repeat"
                )
            automaton.link(source, self._entries[name], cost, RuleStart(name, recursive=True))
            return
        if len(self._entries) > self._limits.max_grammar_depth:
            raise too_deep(self._limits, reference.place)
        entry, end = automaton.add_state(), automaton.add_state()
        automaton.link(source, entry, cost, RuleStart(name))
        automaton.link(end, target, 0.0, RuleEnd(name))
        self._entries[name] = entry
        self.add(self._rules[name], entry, end, 0.0, ending | {name})
        del self._entries[name]
