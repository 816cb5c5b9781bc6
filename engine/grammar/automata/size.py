"""How large an expression will be as a network, worked out without expanding it."""

from collections.abc import Mapping
from typing import NamedTuple

from engine.grammar.automata.expressions import (
    Choice,
    Embedded,
    Expression,
    Reference,
    Repeat,
    Series,
    Words,
    too_deep,
    too_large,
)
from engine.limits import Limits

# Skipping one optional part after another takes far more work than an arc does.
_COST_OF_A_SKIP = 8


class _Size(NamedTuple):
    arcs: int = 0
    first_words: int = 0  # the arcs that leave its start
    may_be_empty: bool = True
    early_ends: int = 0  # the states inside it at which it may also end


def check_size(root: Expression, rules: Mapping[str, Expression], limits: Limits) -> None:
    _Measure(rules, limits).of(root, 0)


class _Measure:
    def __init__(self, rules: Mapping[str, Expression], limits: Limits) -> None:
        self._rules, self._limits = rules, limits
        self._known: dict[str, _Size] = {}

    def of(self, expression: Expression, depth: int) -> _Size:
        size = _Size()
        match expression:
            case Words(words) if words:
                size = _Size(len(words), 1, False)
            case Embedded(grammar):
                network = grammar.network
                size = _Size(len(network.arc_to), int(network.first_arc[1]), False, 1)
            case Series(items):
                for item in items:
                    size = self._then(size, self.of(item, depth))
            case Choice(options):
                sizes = [self.of(item, depth) for item, _ in options]
                size = _Size(
                    sum(max(one.arcs, 1) for one in sizes),
                    sum(one.first_words for one in sizes),
                    any(one.may_be_empty for one in sizes),
                    sum(one.early_ends for one in sizes),
                )
            case Repeat():
                size = self._repeated(expression, self.of(expression.item, depth))
            case Reference(name, place):
                if depth > self._limits.max_grammar_depth:
                    raise too_deep(self._limits, place)
                if name not in self._known:
                    self._known[name] = _Size(1, 1, False)  # what a recursive use adds
                    own = self.of(self._rules[name], depth + 1)
                    self._known[name] = own._replace(arcs=max(own.arcs, 1))
                size = self._known[name]
        return self._checked(size)

    def _repeated(self, repeat: Repeat, one: _Size) -> _Size:
        copies = max(repeat.fewest, 1) if repeat.most is None else repeat.most
        size = self._checked(one._replace(arcs=max(one.arcs, 1) * copies))
        if one.may_be_empty and one.first_words:
            size = _Size()
            for _ in range(copies):
                size = self._then(size, one)
        optional_copies = max(copies - max(repeat.fewest, 1), 0)
        return size._replace(
            may_be_empty=size.may_be_empty or not repeat.fewest,
            early_ends=size.early_ends + optional_copies,
        )

    def _then(self, first: _Size, second: _Size) -> _Size:
        """Every state at which the first may end gets the arcs with which the second begins."""
        if not second.first_words:
            return first._replace(arcs=first.arcs + second.arcs)
        skips = first.early_ends * (second.first_words + _COST_OF_A_SKIP * second.may_be_empty)
        size = _Size(
            first.arcs + second.arcs + skips,
            first.first_words + second.first_words * first.may_be_empty,
            first.may_be_empty and second.may_be_empty,
            second.early_ends + (first.early_ends + 1) * second.may_be_empty,
        )
        return self._checked(size)

    def _checked(self, size: _Size) -> _Size:
        if size.arcs > self._limits.max_grammar_arcs:
            raise too_large(self._limits)
        return size
