"""Grammars whose meaning is a few named numbers: dates, times and amounts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.errors import OptionError
from engine.grammar.automata.determinise import without_empty_moves
from engine.grammar.automata.expansion import expand
from engine.grammar.automata.expressions import (
    Choice,
    Expression,
    Mark,
    any_phrase,
    either,
    optional,
    say,
    series,
)
from engine.grammar.grammar import ARTICLE, DIGIT_WORDS, KEY_WORDS, NO_ANSWER, Grammar, Keyed, Slots
from engine.grammar.pronunciations.numerals import cardinal_reading, ordinal_reading
from engine.limits import DEFAULT_LIMITS

# Nearly any short number fits anywhere in these, so each word must pay more than a phrase's does.
_WORD_COST = 4.0
LESS_USUAL, RARE = 4.0, 10.0
_MOST_KEPT_STRINGS = 64

Parts = dict[str, int]


class Meaning(NamedTuple):
    value: str
    slots: Slots


class _Part(NamedTuple):
    name: str
    amount: int | None  # None stands for the number of words so far


def part(name: str, amount: int | None = 1) -> Expression:
    """Adds to a part, without a word."""
    return Mark(_Part(name, amount))


def numbers(name: str, amounts: Iterable[int]) -> Expression:
    return either(*(series(cardinal_reading(amount), part(name, amount)) for amount in amounts))


def ordinals(name: str, amounts: Iterable[int]) -> Expression:
    return either(*(series(ordinal_reading(str(n)), part(name, n)) for n in amounts))


def named(name: str, amounts: Mapping[str, int]) -> Expression:
    """Each key lists phrases with commas."""
    return either(*(series(any_phrase(said), part(name, n)) for said, n in amounts.items()))


def with_nought(name: str, amounts: Iterable[int]) -> Expression:
    """As in "oh five"."""
    return series(either(say("oh"), say("zero")), numbers(name, amounts))


def digit_pairs(name: str, amounts: Iterable[int]) -> Expression:
    """As in "six six" for 66."""
    pairs = ((DIGIT_WORDS[n // 10], DIGIT_WORDS[n % 10], n) for n in amounts)
    return either(*(series(say(f"{a} {b}"), part(name, n)) for a, b, n in pairs))


def costed(*options: tuple[Expression, float]) -> Expression:
    return Choice(options)


def a_moment() -> Expression:
    """A request to wait, which is heard so that its "second" is no ordinal."""
    asking = any_phrase("wait, just, give me, hang on, hold on")
    return series(optional(asking), any_phrase("a second, one second"), part("unclear"))


def bad_range(name: str, example: str) -> OptionError:
    return OptionError(
        f"min_value and max_value of `{name}` are written as its values are, such as {example},"
        " and the first cannot be more than the second"
    )


class Wordings:
    """An expression compiled. That takes a moment, so grammars of any range share it."""

    def __init__(self, expression: Expression, word_cost: float = _WORD_COST) -> None:
        self._automaton = expand(expression, {}, DEFAULT_LIMITS)
        network = without_empty_moves(self._automaton, DEFAULT_LIMITS).merged().network()
        self.network = replace(network, arc_cost=network.arc_cost + np.float32(word_cost))

        # An answer's rivals share a day or a time with it.
        self._known_parts = lru_cache(maxsize=_MOST_KEPT_STRINGS)(self._parts)

    def parts_of(self, words: Sequence[str]) -> Parts | None:
        """What is returned must not be changed."""
        return self._known_parts(tuple(words))

    def _parts(self, words: Sequence[str]) -> Parts | None:
        marks = self._automaton.marks_along(words)
        parts: Parts = {}
        for mark, position in marks or ():
            assert isinstance(mark, _Part)
            amount = position if mark.amount is None else mark.amount
            parts[mark.name] = parts.get(mark.name, 0) + amount
        return None if marks is None else parts


class PartsGrammar(Grammar):
    """What does not exist, or is out of range, is heard as such and is never a candidate."""

    most_keys: int
    has_many_synonyms = True

    def __init__(self, wordings: Wordings) -> None:
        super().__init__(wordings.network, added_pronunciations=ARTICLE)
        self.key_words = {**KEY_WORDS, "*": "point"}
        self.wordings = wordings

    def meaning_of(self, parts: Parts, words: Sequence[str]) -> Meaning | None:
        raise NotImplementedError

    def meaning_of_keys(self, keys: str) -> Meaning | None:
        raise NotImplementedError

    def value_of(self, words: Sequence[str]) -> str | None:
        if (parts := self.wordings.parts_of(words)) is None:
            return None
        meaning = self.meaning_of(parts, words)
        return meaning.value if meaning else NO_ANSWER

    def slots_of(self, words: Sequence[str]) -> Slots | None:
        meaning = self.meaning_of(self.wordings.parts_of(words) or {}, words)
        return meaning.slots if meaning else None

    def keyed(self, keys: str) -> Keyed:
        words, meaning = [self.key_words.get(key, key) for key in keys], self.meaning_of_keys(keys)
        is_complete = len(keys) >= self.most_keys or len(keys.partition("*")[2]) >= 2
        value, slots = meaning or (None, None)
        return Keyed(words, value, is_complete, not is_complete and "#" not in keys, slots)
