"""A signed decimal number."""

import re
from collections.abc import Sequence
from decimal import Decimal

from engine.grammar.automata.determinise import network_of
from engine.grammar.builtins.parts import bad_range
from engine.grammar.grammar import ARTICLE, KEY_WORDS, NO_ANSWER, Grammar
from engine.grammar.pronunciations.numerals import any_number, number_value

_WRITTEN = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")


class NumberGrammar(Grammar):
    def __init__(self, least: str | None = None, most: str | None = None) -> None:
        if not all(_WRITTEN.fullmatch(end) for end in (least, most) if end):
            raise bad_range("number", "-72.5")
        self._least, self._most = Decimal(least or "-Infinity"), Decimal(most or "Infinity")
        if self._least > self._most:
            raise bad_range("number", "-72.5")
        super().__init__(network_of(any_number()), added_pronunciations=ARTICLE)
        self.key_words = {**KEY_WORDS, "*": "point"}

    def value_of(self, words: Sequence[str]) -> str | None:
        value = number_value(words)
        return value if self._least <= Decimal(value) <= self._most else NO_ANSWER
