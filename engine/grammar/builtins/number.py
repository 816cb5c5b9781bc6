"""A signed decimal number."""

from collections.abc import Sequence

from engine.grammar.automata.determinise import network_of
from engine.grammar.grammar import ARTICLE, KEY_WORDS, Grammar
from engine.grammar.pronunciations.numerals import any_number, number_value


class NumberGrammar(Grammar):
    def __init__(self) -> None:
        super().__init__(network_of(any_number()), added_pronunciations=ARTICLE)
        self.key_words = {**KEY_WORDS, "*": "point"}

    def value_of(self, words: Sequence[str]) -> str | None:
        return number_value(words)
