import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.decoding.measures.delivery import measure_delivery
from engine.search.graph import WordMatch
from engine.search.levels import Levels

WORDS = [WordMatch("a", 10, 25, 0.0), WordMatch("b", 25, 55, 0.0)]
USUAL_ROWS = {"a": [15.0, 60.0], "b": [15.0]}


def line(first, second):
    return np.repeat(np.float32([1e-5, first, second, 1e-5]), [10, 15, 30, 10])


def test_a_drawn_out_word_stands_out_from_the_pace_of_the_rest():
    delivery = measure_delivery(WORDS, USUAL_ROWS, Levels(line(1e-2, 1e-2)))
    pace = math.log(45 / 30)
    assert delivery[:3] == pytest.approx((pace, -pace / 2, math.log(2) - pace / 2))


def test_levels_are_of_the_faintest_word_and_leave_out_digital_silence():
    loudness = np.append(line(1e-3, 1e-2), np.float32([1.0] + [0.0] * 100))
    delivery = measure_delivery(WORDS, USUAL_ROWS, Levels(loudness))
    assert delivery[3:] == pytest.approx((math.log1p(2), math.log1p(4), 2), abs=1e-5)


@given(st.integers(0, 999), st.floats(0.01, 100))
def test_the_gain_changes_nothing(seed, gain):
    loudness = np.float32(10 ** np.random.default_rng(seed).uniform(-6, -1, 55))
    one, other = (measure_delivery(WORDS, USUAL_ROWS, Levels(loudness * g)) for g in (1, gain))
    assert one == pytest.approx(other, abs=1e-4)
