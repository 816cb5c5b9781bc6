"""Reads written text aloud: from capitals, accents, numerals and symbols to network words."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping

from engine.basics.courtesy import give_way
from engine.basics.text import fold, without_accents
from engine.errors import GrammarError, LimitError
from engine.grammar.automata.expressions import (
    Choice,
    Expression,
    Text,
    Words,
    any_word,
    either,
    optional,
    say,
    series,
)
from engine.grammar.pronunciations.numerals import digit_readings, numeral_readings, ordinal_reading
from engine.grammar.pronunciations.written_forms import written_form

_SYMBOLS = {
    "&": "and",
    "+": "plus",
    "@": "at",
    "%": "percent",
    "*": "star",
    "#": "pound hash number",
    "°": "degrees",
    "$": "dollar dollars",
    "£": "pound pounds",
    "€": "euro euros",
}
_JOINERS = {".": "dot", "/": "slash"}  # which a caller may say or leave out
_EDGES = ".,;:!?\"'()“”‘’«»¿¡…،؟。"
_SILENT = frozenset(_EDGES + "-_‐‑–—−„·•./\u200e\u200f")
_TRADE_MARKS = str.maketrans("", "", "®™©℠")
_PIECE = re.compile(
    r"""
      (?P<ordinal>[0-9]+) (?i:st|nd|rd|th) (?![A-Za-z])
    | (?P<currency>[$£€])? (?P<whole>[0-9]{1,3}(?:,[0-9]{3}){1,3}(?![0-9]) | [0-9]+)
      (?:\.(?P<fraction>[0-9]+))?
    | (?P<word>[A-Za-z]+(?:'[A-Za-z]+)*)
    | (?<=\w\w)(?P<joiner>[./])(?=\w)
    | .
    """,
    re.VERBOSE,
)
_CAMEL_JOINT = re.compile("(?<=[A-Za-z][a-z]{2})(?=[A-Z][a-z]{2})")
_HAS_FIGURE = re.compile("[0-9]")
_VOWEL = re.compile("[aeiouy']")
_MOST_ACRONYM_LETTERS = 4
_SPELLED_COST = 2.0
_MOST_TOKEN_CHARACTERS = 200
_ENDS = ""  # in the tree of fixed texts, where no token is empty

_Tree = dict[str, "_Tree"]


class Reader:
    """`fixed` has the folded texts, enrolled or given a pronunciation, that stay one word."""

    def __init__(self, fixed: Iterable[str]) -> None:
        self.has_article = False
        self._fixed: _Tree = {}
        self._readings: dict[str, list[Expression]] = {}
        for text in fixed:
            node = self._fixed
            for token in text.split():
                node = node.setdefault(token.strip(_EDGES) or token, {})
            node.setdefault(_ENDS, {})[text] = {}

    def read(self, text: Text) -> list[Expression]:
        """The parts to say in turn. Punctuation alone has none."""
        tokens = text.text.split()
        give_way()
        keys = [fold(token.strip(_EDGES) or token) for token in tokens] if self._fixed else []
        parts: list[Expression] = []
        at = 0
        while at < len(tokens):
            end, fixed = self._longest_fixed(keys, at)
            if fixed:
                parts.append(any_word(fixed))
            else:
                end, more = self._unfixed(tokens, at, text.place)
                parts += more
            at = end
        return parts

    def _unfixed(self, tokens: list[str], at: int, place: str) -> tuple[int, list[Expression]]:
        """The parts of the next token or, as in "1:30 PM", of the next two; and where they end."""
        for end in (at + 2, at + 1) if _HAS_FIGURE.search(tokens[at]) else ():
            if end <= len(tokens) and (
                usual := written_form(" ".join(tokens[at:end]).strip(_EDGES))
            ):
                self.has_article = True
                literal = [part for token in tokens[at:end] for part in self._token(token, place)]
                return end, [either(series(*literal), usual)]
        return at + 1, self._token(tokens[at], place)

    def _longest_fixed(self, keys: list[str], start: int) -> tuple[int, Mapping[str, _Tree]]:
        node = self._fixed
        longest: tuple[int, _Tree] = start + 1, {}
        for at in range(start, len(keys)):
            if not (node := node.get(keys[at], {})):
                break
            if _ENDS in node:
                longest = at + 1, node[_ENDS]
        return longest

    def _token(self, token: str, place: str) -> list[Expression]:
        if token not in self._readings:
            if len(token) > _MOST_TOKEN_CHARACTERS:
                raise LimitError(
                    f"{place}: a word may have {_MOST_TOKEN_CHARACTERS} characters: split"
                    f" {token[:30]!r}..."
                )
            plain = without_accents(token.translate(_TRADE_MARKS))
            if not plain.isascii() and any(c.isalnum() and not c.isascii() for c in plain):
                self._readings[token] = [Words((fold(token.strip(_EDGES)),))]
            else:
                self._readings[token] = list(self._pieces(plain, place))
        return self._readings[token]

    def _pieces(self, token: str, place: str) -> Iterator[Expression]:
        for piece in _PIECE.finditer(_CAMEL_JOINT.sub("-", token)):
            if piece["word"]:
                self.has_article |= token.strip(_EDGES) in ("a", "A")
                yield _word_readings(piece["word"])
            elif piece["ordinal"]:
                yield ordinal_reading(piece["ordinal"])
            elif piece["whole"]:
                yield _amount_readings(piece["whole"], piece["fraction"], piece["currency"])
            elif piece["joiner"]:
                yield optional(say(_JOINERS[piece[0]]))
            elif piece[0] in _SYMBOLS:
                yield _symbol_readings(piece[0])
            elif piece[0] not in _SILENT:
                name = unicodedata.name(piece[0], "unnamed").lower()
                raise GrammarError(
                    f"{place}: {piece[0]!r} ({name}) in {token[:40]!r} cannot be said: write it as"
                    " a word, or remove it. Alternatives and optional parts need JSGF or SRGS,"
                    " which begin with a header such as #JSGF V1.0;"
                )


def _word_readings(written: str) -> Expression:
    """What may be an acronym can also be spelled."""
    word = written.lower()
    short = 1 < len(word) <= _MOST_ACRONYM_LETTERS and word.isalpha()
    if short and (written.isupper() or not _VOWEL.search(word)):
        return Choice(((Words((word,)), 0.0), (Words(tuple(word)), _SPELLED_COST)))
    return Words((word,))


def _amount_readings(whole: str, fraction: str | None, currency: str | None) -> Expression:
    number = numeral_readings(whole.replace(",", ""))
    unit = [_symbol_readings(currency)] if currency else []
    if not fraction:
        return series(number, *unit)
    if currency and len(fraction) == 2:
        cents = [numeral_readings(fraction)] if int(fraction) else []
        return series(number, optional(unit[0]), *cents)
    return series(number, say("point"), digit_readings(fraction), *unit)


def _symbol_readings(symbol: str) -> Expression:
    return any_word(_SYMBOLS[symbol].split())
