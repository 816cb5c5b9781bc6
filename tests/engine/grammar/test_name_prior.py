import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.grammar.builtins.letter_model import SYMBOLS, train_letter_model
from engine.grammar.builtins.spelling_prior import english_letters, spelling_surprise

ALPHABET = "`abcdefghijklmnopqrstuvwxyz"


def looked_up(model, context, symbol):
    number = sum(ALPHABET.index(c) * SYMBOLS**place for place, c in enumerate(context[::-1]))
    return float(model.probabilities[model.row_of_context[number], ALPHABET.index(symbol)])


def kneser_ney(counts, context, symbol):
    shorter = Counter(gram[1:] for gram in counts)
    lower = kneser_ney(shorter, context[1:], symbol) if context else 1 / SYMBOLS
    after = [count for gram, count in counts.items() if gram[:-1] == context]
    own = max(counts[context + symbol] - 0.8, 0)
    return (own + 0.8 * len(after) * lower) / sum(after) if after else lower


@given(
    st.lists(st.text("abz", min_size=1, max_size=6), min_size=1, max_size=9),
    st.text("`abq", min_size=2, max_size=2),
    st.sampled_from("`abzq"),
)
def test_the_tables_equal_the_formula(words, context, symbol):
    grams = Counter(f"``{word}`"[at : at + 3] for word in words for at in range(len(word) + 1))
    found = looked_up(train_letter_model(words, 2), context, symbol)
    assert found == pytest.approx(kneser_ney(grams, context, symbol), rel=1e-4)


@pytest.mark.parametrize("name", ["a", "jo", "annsmith", "xqzkvjw", "robertson"])
def test_the_prior_sums_over_every_way_to_cut_a_name_into_words(name):
    def of_word(word):
        padded = f"````{word}`"
        steps = range(len(word) + 1)
        return math.prod(
            looked_up(english_letters(), padded[at:][:4], padded[at + 4]) for at in steps
        )

    total = 0.0
    for cuts in itertools.product(["", " "], repeat=len(name) - 1):
        words = "".join(map("".join, zip(name, [*cuts, ""], strict=True))).split()
        total += 0.5 ** (len(words) - 1) * math.prod(map(of_word, words))
    expected = -math.log(0.5 + 0.5 * total * 26 ** len(name) * math.exp(2.5))
    assert spelling_surprise(name.upper()) == pytest.approx(expected, abs=1e-4)


def test_every_context_has_a_whole_distribution():
    np.testing.assert_allclose(english_letters().probabilities.sum(axis=1), 1, atol=1e-4)


def test_a_very_long_string_stays_finite_and_other_characters_are_refused():
    assert -math.inf < spelling_surprise("STATION" * 500) < -1000
    assert spelling_surprise("QX" * 2000) == pytest.approx(math.log(2))
    with pytest.raises(ValueError, match="letters"):
        spelling_surprise("A1")
