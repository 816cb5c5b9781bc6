import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.decoding.measures.fit import Fit, measure_fit
from engine.model.calibration import Calibration
from engine.search.graph import Match, WordMatch


@given(st.integers(0, 999), st.integers(1, 3))
def test_the_measures_of_gaps_and_voice_equal_their_definitions(seed, count):
    chance = np.random.default_rng(seed)
    edges = np.sort(chance.choice(40, 2 * count, replace=False))
    words = tuple(WordMatch("a", int(first), int(end), 1.0) for first, end in edges.reshape(-1, 2))
    gaps, powers, periodicities = chance.random((3, 40)) ** [[1], [6], [1]]
    fit = measure_fit([Match(words, 0.0)], gaps, powers, 0.0, periodicities)

    inside = np.searchsorted(edges, np.arange(40), "right") % 2 == 1
    worst = max(part.sum() for part in np.split(gaps, edges)[::2])
    loud_rows = np.sum(powers[~inside] > powers[inside].max() / 10**1.2)
    voice = np.average(periodicities[inside], weights=powers[inside])
    expected = (
        math.log1p(worst / 10),
        math.log1p(3 * loud_rows / inside.sum()),
        5 * max(0.6 - voice, 0) / count,
    )
    assert (fit.worst_gap, fit.din, fit.hoarseness) == pytest.approx(expected, abs=1e-5)


def test_a_stored_calibration_with_fewer_weights_ignores_the_later_measures():
    stored = Calibration(9.0, 1.0, (-1.0,) * 7)
    assert stored.in_grammar(Fit(1, 0, 0, 0, 0, 0, 0, hoarseness=2)) == 0.5
    assert len(Calibration().weights) == len(Fit._fields)
