from functools import cache
from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import Call, Result
from engine.basics.cache import Cache
from engine.enrolment import warping
from engine.enrolment.speaker import Speaker
from engine.enrolment.takes import pattern_of
from engine.enrolment.vectors import dot_products
from engine.enrolment.words import EnrolledWord
from tests.support.sounds import SAMPLE_VALUE, join, quiet, take

TABLES = st.builds(
    lambda seed, *shape: np.random.default_rng(seed).uniform(0.3, 1.2, shape).astype(np.float32),
    st.integers(0, 999),
    st.integers(1, 14),
    st.integers(1, 14),
)


def slow_warp(table):
    rows, columns = table.shape
    spare = [min(warping.MOST_SKIPPED_ROWS, size // 3) for size in table.shape]

    @cache
    def rest(row, column):
        """From just after this cell to the end."""
        left = rows - 1 - row, columns - 1 - column
        ways = [
            warping.SKIP_DISTANCE * sum(left)
            if left[0] <= spare[0] and left[1] <= spare[1]
            else inf
        ]
        for down, across in ((1, 1), (1, 0), (0, 1)):
            if down <= left[0] and across <= left[1]:
                ways.append(
                    (down + across) * table[row + down, column + across]
                    + rest(row + down, column + across)
                )
        return min(ways)

    starts = [(row, column) for row in range(spare[0] + 1) for column in range(spare[1] + 1)]
    return min(warping.SKIP_DISTANCE * sum(at) + 2 * table[at] + rest(*at) for at in starts) / (
        rows + columns
    )


@given(TABLES)
def test_the_warp_equals_a_slow_one_and_is_symmetric(table):
    for turned in (table, table.T):
        columns = turned.shape[1]
        (distance,) = warping.warp_distances(turned, np.arange(columns), [0, columns])
        assert distance == pytest.approx(slow_warp(table), abs=1e-5)


@given(TABLES)
def test_the_path_has_the_warps_distance(table):
    path = warping.warp_path(table)
    weights = np.append(2, np.diff(path, axis=0).sum(axis=1))
    skipped = sum(table.shape) - weights.sum()
    total = weights @ table[path[:, 0], path[:, 1]] + warping.SKIP_DISTANCE * skipped
    assert total / sum(table.shape) == pytest.approx(slow_warp(table), abs=1e-4)


@given(TABLES)
def test_dot_products(table):
    others = np.tile(table, (9, 1))
    np.testing.assert_allclose(dot_products(table, others), table @ others.T, rtol=1e-5)


@pytest.fixture(scope="module")
def speaker(model):
    words = [
        EnrolledWord.train(c, [pattern_of(model, model.analyse(take(c, n))) for n in (0, 1)], [])
        for c in SAMPLE_VALUE
    ]
    return Speaker(model, words)


def test_takes_that_agree_are_averaged_and_a_stray_one_does_no_harm(model, speaker):
    four, nine = speaker.words["4"], speaker.words["9"]
    assert (four.is_ready, len(four.patterns)) == (True, 3)
    spoilt = EnrolledWord.train("4", [*four.patterns[:2], nine.patterns[0]], [])
    np.testing.assert_array_equal(spoilt.patterns[-1], four.patterns[-1])
    for character in "49":
        tried = pattern_of(model, model.analyse(take(character, 4)))
        assert Speaker(model, [spoilt, nine]).nearest(tried).keys[0] == character


def test_the_preprocessor_saves_work_and_keeps_the_answer(model, speaker):
    for character in SAMPLE_VALUE:
        tried = pattern_of(model, model.analyse(take(character, 4)))
        screened, full = (speaker.nearest(tried, preprocess=on) for on in (True, False))
        assert screened.keys[0] == full.keys[0] == character
        assert screened.cells < full.cells


def test_enrolled_words_in_a_live_call(recognizer, speaker):
    call = Call(recognizer.prompt("enrolled", speaker=speaker))
    events = call.feed(join(take("6", 3), quiet(1), take("2", 3), quiet(1)))
    answers = [(e.candidates[0].value, e.reason) for e in events if isinstance(e, Result)]
    assert answers == [("6", "complete"), ("2", "complete")]


def test_the_cache_is_bounded_and_failures_push_nothing_out():
    held = Cache(2)
    assert [held.get(key, lambda _, key=key: key * 2) for key in "abc"] == ["aa", "bb", "cc"]
    with pytest.raises(ZeroDivisionError):
        held.get("d", lambda _: 1 / 0)
    assert [held.get(key, lambda _: "new") for key in "bca"] == ["bb", "cc", "new"]
    assert held.get("a", lambda old: old + "er", version=2) == "newer"
    assert len(held) == 2
