"""How likely a string of letters is, before it is heard.

Callers spell names and words about as often as codes, so the prior is an even mixture of English
spellings and uniform letters. A name gains from the first part. For a code the second part takes
over, and it ranks nearly as it would with no prior.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from engine.basics.arrays import Floats, Ints, check_indices
from engine.basics.kernels import kernel
from engine.grammar.builtins.letter_model import (
    CONTEXT_LETTERS,
    EDGE,
    SYMBOLS,
    LetterModel,
    train_letter_model,
)
from engine.grammar.pronunciations.lexicon import all_words

_LETTERS = SYMBOLS - 1
# Names from other languages have runs of letters that no English word has.
_SHARES_OF_LONG_PAIR_AND_UNIFORM = 0.88, 0.1, 0.02
_CHANCE_OF_ANOTHER_WORD = 0.5
# A spelling pays for its length and uniform letters do not, so it gets a usual length's cost back.
_LOG_LENGTHS = 2.5


def spelling_surprise(value: str) -> float:
    """Minus the log of the prior of capital letters, less what a uniform prior gives."""
    letters = np.frombuffer(value.encode(), np.uint8).astype(np.int32) - ord("A")
    check_indices(letters, _LETTERS, "letters")
    gain = _log_probability(letters + 1, *english_letters())
    gain += len(letters) * math.log(_LETTERS) + _LOG_LENGTHS
    return math.log(2) - max(gain, 0) - math.log1p(math.exp(-abs(gain)))


def ready_spelling_prior() -> Callable[[str], float]:
    """Builds the tables now, so that no live call waits for them."""
    spelling_surprise("A")
    return spelling_surprise


@cache
def english_letters() -> LetterModel:
    words = [word.lower() for word in all_words() if word.isascii() and word.isalpha()]
    long, pairs = train_letter_model(words), train_letter_model(words, 1)
    last_of_row = np.zeros(len(long.probabilities), np.int32)
    last_of_row[long.row_of_context] = np.arange(len(long.row_of_context)) % SYMBOLS
    first, second, third = _SHARES_OF_LONG_PAIR_AND_UNIFORM
    table = long.probabilities
    table *= first
    table += (second * pairs.probabilities + third / SYMBOLS)[pairs.row_of_context[last_of_row]]
    return long


@kernel
def _log_probability(letters: Ints, row_of_context: Ints, probabilities: Floats) -> float:
    """Summed over all ways to cut the letters into words, as a first and a last name are."""
    # The probability so far, by how many letters of the present word are in the context.
    shares = np.zeros(CONTEXT_LETTERS + 1)
    shares[0], history, total = 1.0, 0, 0.0
    for at in range(len(letters) + 1):
        ended = 0.0
        for known in range(1, CONTEXT_LETTERS + 1):
            ended += shares[known] * probabilities[row_of_context[history % SYMBOLS**known], EDGE]
        if at == len(letters):
            return total + math.log(ended)
        shares[0] += _CHANCE_OF_ANOTHER_WORD * ended
        following = np.zeros(CONTEXT_LETTERS + 1)
        for known in range(CONTEXT_LETTERS + 1):
            chance = probabilities[row_of_context[history % SYMBOLS**known], letters[at]]
            following[min(known + 1, CONTEXT_LETTERS)] += shares[known] * chance
        total += math.log(following.sum())
        shares = following / following.sum()
        history = (history * SYMBOLS + letters[at]) % SYMBOLS**CONTEXT_LETTERS
    return total
