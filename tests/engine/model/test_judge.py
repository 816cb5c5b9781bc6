import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.model.judge import Judge


@given(st.integers(0, 5), st.integers(1, 70), st.integers(1, 9), st.integers(0, 99))
def test_a_judge_is_one_layer_of_softplus(lines, units, count, seed):
    chance = np.random.default_rng(seed)
    hidden, output = chance.normal(size=(units, 1 + count)), chance.normal(size=1 + units)
    measures = chance.normal(size=(lines, count)) * chance.choice([0, 1, 40], (lines, count))
    right = np.logaddexp(measures @ hidden[:, 1:].T + hidden[:, 0], 0) @ output[1:] + output[0]
    np.testing.assert_allclose(Judge(hidden, output).outputs(measures), right, 1e-4, 1e-3)


def test_a_judge_checks_the_number_of_its_measures():
    with pytest.raises(ValueError, match="shape"):
        Judge(np.zeros((2, 4)), np.zeros(3)).outputs(np.zeros((1, 4)))
