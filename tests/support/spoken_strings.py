"""Made-up words and strings whose right answer is plain, for the papers' searches."""

import numpy as np

from engine.grammar.network import word_loop
from engine.model.templates import PathRule, Template
from engine.search.graph import SearchGraph

STEPS = 16


def steps_of(word, words="abc"):
    first = 1 + STEPS * words.index(word)
    return tuple(range(first, first + STEPS))


def graph_of(words="abc", fewest=1, most=None):
    templates = {word: [Template(steps_of(word, words), PathRule.SLOPED)] for word in words}
    return SearchGraph(word_loop(words, fewest, most), templates)


def table_of(columns, words="abc", seed=0):
    """About 1 where a row is the column, a little more at the steps beside it, and 6 elsewhere."""
    apart = np.abs(np.array(columns)[:, None] - np.arange(1 + STEPS * len(words)))
    table = np.minimum(1 + 1.5 * apart, 6) + 0.2 * np.random.default_rng(seed).random(apart.shape)
    table[:, 0] = np.where(np.array(columns) == 0, 0.5, 8)
    return table.astype(np.float32)


def say(text, words="abc", seed=0):
    """A space is a pause."""
    parts = [(0,) * 30 if word == " " else steps_of(word, words) for word in text]
    return table_of([column for part in parts for column in part], words, seed)


def text_of(match):
    return "".join(word.word for word in match.words)
