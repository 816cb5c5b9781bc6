"""How likely a string of letters is, before it is heard.

Callers spell names and words about as often as codes, so the prior is an even mixture of English
letter trigrams and uniform letters. A name gains from the first part. For a code the second part
takes over, and it ranks nearly as it would with no prior.
"""

import math
from functools import cache

import numpy as np

from engine.arrays import Doubles
from engine.grammar.lexicon import all_words

_EDGE, _LETTERS = 0, 26
_SYMBOLS = _LETTERS + 1
# Even a name has odd letters, as where a first name ends and a last name begins.
_SHARES_OF_TRIGRAM_BIGRAM_AND_UNIFORM = 0.55, 0.35, 0.1


def spelling_surprise(value: str) -> float:
    """Minus the log of the prior of capital letters, less what a uniform prior gives."""
    table, before, last, gain = _log_gains(), _EDGE, _EDGE, 0.0
    for character in value:
        letter = ord(character) - ord("A") + 1
        gain += table[before, last, letter]
        before, last = last, letter
    return math.log(2) - float(np.logaddexp(gain, 0))


@cache
def _log_gains() -> Doubles:
    """The log of each letter's probability after two others, over its uniform probability."""
    text = "``" + "``".join(word for word in all_words() if word.isascii() and word.isalpha())
    codes = np.frombuffer(text.lower().encode(), np.uint8).astype(np.int32) - ord("`")
    triples = (codes[:-2] * _SYMBOLS + codes[1:-1]) * _SYMBOLS + codes[2:]
    counts = np.bincount(triples, minlength=_SYMBOLS**3).reshape((_SYMBOLS,) * 3).astype(float)
    counts[:, :, _EDGE] = 0  # where a string ends is left to the audio
    pairs = counts.sum(axis=0) + 1e-3
    bigram = pairs / pairs.sum(axis=1, keepdims=True)
    trigram = (counts + 10 * bigram) / (counts.sum(axis=2, keepdims=True) + 10)
    first, second, third = _SHARES_OF_TRIGRAM_BIGRAM_AND_UNIFORM
    return np.asarray(np.log(_LETTERS * (first * trigram + second * bigram) + third))
