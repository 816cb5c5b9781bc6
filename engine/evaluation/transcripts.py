"""From a manifest's text to the words that were spoken."""

import re
import unicodedata
from itertools import groupby

from engine.basics.text import fold, without_accents
from engine.grammar.grammar import DIGIT_WORDS
from engine.grammar.pronunciations.numerals import DIGITS, TEENS, TENS

_QUOTED = re.compile(r"(?<![\w'])'(\w[^']*)'(?![\w'])")
_NUMBER_WORDS = {*DIGITS, *TEENS, *TENS}


def transcript_words(text: str) -> list[str]:
    """Lower-case words without punctuation or accents. Numerals are read digit by digit."""
    words: list[str] = []
    for kind, run in groupby(_QUOTED.sub(r"\1", fold(without_accents(text))), _kind):
        if kind == "digit":
            words += [DIGIT_WORDS[int(digit)] for digit in run]
        elif kind == "word":
            words += [word for piece in "".join(run).split("--") for word in _compound(piece)]
    return words


def _kind(character: str) -> str:
    if character.isdecimal():
        return "digit"
    return "word" if character in "'-" or unicodedata.category(character)[0] in "LM" else "other"


def _compound(text: str) -> list[str]:
    """A hyphen joins one word, as in "x-ray", except in "forty-two" and "l-e-e"."""
    parts = [part for part in text.split("-") if part.strip("'")]
    apart = all(len(part) == 1 or part in _NUMBER_WORDS for part in parts)
    return parts if apart else ["-".join(parts)]
