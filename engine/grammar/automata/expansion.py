"""Expands rules and repeats into one automaton."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from engine.basics.courtesy import give_way
from engine.errors import GrammarError
from engine.grammar.automata.automaton import ENTRY, EXIT, Automaton
from engine.grammar.automata.expressions import (
    Choice,
    Embedded,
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
from engine.grammar.automata.size import check_size
from engine.grammar.grammar import LEAD_IN
from engine.grammar.network import START
from engine.limits import Limits


@dataclass(frozen=True, slots=True)
class RuleStart:
    name: str
    recursive: bool = False  # it ends with the outer use of the same rule


@dataclass(frozen=True, slots=True)
class RuleEnd:
    name: str


@dataclass(frozen=True, slots=True)
class EmbeddedStart:
    """The `Embedded` itself marks where its words end."""


def expand(root: Expression, rules: Mapping[str, Expression], limits: Limits) -> Automaton:
    """Texts and tags must have been turned into words and marks."""
    expansion = _Expansion(rules, limits)
    try:
        check_size(root, rules, limits)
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
        self._entries: dict[str, int] = {}  # of the rules being expanded
        self._steps_left = 4 * limits.max_grammar_arcs

    def add(
        self, expression: Expression, source: int, target: int, cost: float, ending: frozenset[str]
    ) -> None:
        """`ending` has the rules of which this is the last part.

        No move enters `source` or leaves `target`, so a loop cannot leak into its neighbours.
        """
        automaton = self.automaton
        self._steps_left -= 1
        give_way()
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
            case Embedded():
                self._add_embedded(expression, source, target, cost)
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

    def _add_embedded(self, embedded: Embedded, source: int, target: int, cost: float) -> None:
        automaton, network = self.automaton, embedded.grammar.network
        left_out = {LEAD_IN, *embedded.grammar.rare_words}
        states = [automaton.add_state() for _ in network.final_cost]
        automaton.link(source, states[START], cost, EmbeddedStart())
        for state, final_cost in zip(states, network.final_cost.tolist(), strict=True):
            automaton.link(state, target, final_cost, embedded)
        arcs = network.arc_from, network.arc_word, network.arc_to, network.arc_cost
        for before, word, after, arc_cost in zip(*(part.tolist() for part in arcs), strict=True):
            if network.words[word] not in left_out:
                said = automaton.after_word(states[before], network.words[word])
                automaton.link(said, states[after], arc_cost + embedded.word_cost)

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
