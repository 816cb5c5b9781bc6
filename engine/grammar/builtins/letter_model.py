"""Which letter follows which in English words: Kneser-Ney five-grams, in two flat tables."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats, Ints, as_floats, as_ints

EDGE = 0  # comes before and after a word; the letters are 1 to 26
SYMBOLS = 27
CONTEXT_LETTERS = 4
_DISCOUNT = 0.8


class LetterModel(NamedTuple):
    # A context is its symbols read as a number in base SYMBOLS, with the latest last.
    row_of_context: Ints  # the row of its longest ending that some word has
    probabilities: Floats  # (rows, SYMBOLS): of the next symbol


def train_letter_model(words: Iterable[str], context_letters: int = CONTEXT_LETTERS) -> LetterModel:
    """The words are of the letters a to z."""
    margin = "`" * context_letters  # the character before "a"
    text = margin + "".join(word + margin for word in words)
    symbols = np.frombuffer(text.encode("ascii"), np.uint8).astype(np.int32) - ord("`")
    grams = np.zeros(len(symbols) - context_letters, np.int32)
    for place in range(context_letters + 1):
        grams = grams * SYMBOLS + symbols[place:][: len(grams)]
    counted = [np.unique(grams[grams % SYMBOLS**2 > 0], return_counts=True)]
    # A shorter gram counts once for each symbol that comes before it.
    for length in range(context_letters, 0, -1):
        counted.append(np.unique(counted[-1][0] % SYMBOLS**length, return_counts=True))

    row_of_context = np.zeros(1, np.int32)
    probabilities = np.full((1, SYMBOLS), 1 / SYMBOLS, np.float32)
    for length, (seen, counts) in enumerate(reversed(counted)):
        contexts, rows = np.unique(seen // SYMBOLS, return_inverse=True)
        table = np.zeros((len(contexts), SYMBOLS), np.float32)
        table[rows, seen % SYMBOLS] = counts - _DISCOUNT
        row_of_context = np.resize(row_of_context, SYMBOLS**length)
        freed = (_DISCOUNT * np.bincount(rows)).astype(np.float32)
        table += freed[:, None] * probabilities[row_of_context[contexts]]
        table /= table.sum(axis=1, keepdims=True)
        row_of_context[contexts] = len(probabilities) + np.arange(len(contexts))
        probabilities = np.concatenate((probabilities, table))
    return LetterModel(as_ints(row_of_context, None), as_floats(probabilities, None, SYMBOLS))
