"""The tree into which every notation is parsed."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from engine.errors import GrammarError, LimitError
from engine.grammar.grammar import Grammar
from engine.limits import Limits


@dataclass(frozen=True, slots=True)
class Words:
    """Network words, one after another."""

    words: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Text:
    """Text as the user wrote it, which has yet to be read as words."""

    text: str
    place: str  # for messages, such as "line 3"


@dataclass(frozen=True, slots=True)
class Series:
    items: tuple["Expression", ...]


@dataclass(frozen=True, slots=True)
class Choice:
    options: tuple[tuple["Expression", float], ...]  # each with its cost


@dataclass(frozen=True, slots=True)
class Repeat:
    item: "Expression"
    fewest: int
    most: int | None
    probability: float = 0.5  # of going on, wherever it could stop


@dataclass(frozen=True, slots=True)
class Reference:
    name: str
    place: str


@dataclass(frozen=True, slots=True)
class Tag:
    """A tag as written."""

    text: str
    place: str


@dataclass(frozen=True, slots=True)
class Mark:
    """Matches without speech. The marks along a path are what its value is made from."""

    meaning: object


@dataclass(frozen=True, slots=True)
class Embedded:
    """A grammar that is compiled already, as a part of another."""

    grammar: Grammar
    word_cost: float


Expression = Embedded | Words | Text | Series | Choice | Repeat | Reference | Tag | Mark

NULL = Series(())
VOID = Choice(())


def say(words: str) -> Words:
    return Words(tuple(words.split()))


def series(*items: Expression) -> Expression:
    return items[0] if len(items) == 1 else Series(items)


def either(*options: Expression) -> Expression:
    return options[0] if len(options) == 1 else Choice(tuple((option, 0.0) for option in options))


def any_word(words: Iterable[str]) -> Expression:
    return either(*(Words((word,)) for word in words))


def any_phrase(listed: str) -> Expression:
    """One of the phrases in a list with commas."""
    return either(*map(say, listed.split(",")))


def optional(item: Expression) -> Expression:
    return Repeat(item, 0, 1)


def weighted(options: Sequence[tuple[Expression, float]]) -> Expression:
    """Costs are relative to the heaviest option. One of weight 0 cannot be said."""
    heaviest = max((weight for _, weight in options), default=0.0)
    if len(options) == 1 and heaviest:
        return options[0][0]
    return Choice(
        tuple(
            (option, math.log(heaviest) - math.log(weight) if weight else math.inf)
            for option, weight in options
        )
    )


def read_weight(written: str, place: str) -> float:
    try:
        weight = float(written)
    except ValueError:
        weight = math.nan
    if not 0 <= weight < math.inf:
        raise GrammarError(
            f"{place}: the weight {written[:40]!r} must be a number from 0 up, such as 2.5"
        )
    return weight


def too_large(limits: Limits) -> LimitError:
    return LimitError(
        f"with its rules and repeats expanded, the grammar is past the limit of"
        f" {limits.max_grammar_arcs:,} arcs (max_grammar_arcs): use fewer or smaller repeats"
    )


def too_deep(limits: Limits, place: str) -> LimitError:
    return LimitError(
        f"{place}: the nesting is past the limit of {limits.max_grammar_depth} levels"
        " (max_grammar_depth): flatten it"
    )
