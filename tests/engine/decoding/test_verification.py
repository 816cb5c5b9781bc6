"""The second pass's kernels, against searches that try everything."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.decoding.second_pass.checker import _measure
from engine.decoding.second_pass.english import English, word_costs
from engine.search.graph import WordMatch
from engine.search.phone_paths import SLACK_ROWS, Spellings
from engine.search.word_tree import WordTree

SILENCE, FILLER_COST = 0, 3.0
STEPS = {"a": [[1, 2]], "b": [[3, 4, 1], [2, 3]]}
COUNTED = [([1, 3], 5), ([1, 3, 2], 1), ([4, 2], 2), ([1, 4], 1)]


def held(steps, distances):
    """The best way to spend all these rows on these steps."""
    rows = np.arange(len(distances))
    return min(
        (
            distances[rows, np.repeat(steps, np.diff([0, *cuts, len(rows)]))].sum()
            for cuts in itertools.combinations(rows[1:], len(steps) - 1)
        ),
        default=np.inf,
    )


def table(seed, rows):
    return np.random.default_rng(seed).exponential(3, (rows, 5)).astype(np.float32)


@given(st.integers(0, 999))
def test_the_phone_path_is_the_best_with_every_edge_near_its_place(seed):
    distances = table(seed, 16)
    edges = np.sort(np.random.default_rng(seed).choice(17, 4, replace=False)).tolist()
    gaps = np.minimum(distances[:, 0], FILLER_COST)
    costs = {
        (word, *span): min(held(steps, distances[slice(*span)]) for steps in STEPS[word])
        - gaps[slice(*span)].sum()
        for word in STEPS
        for span in itertools.combinations(range(17), 2)
    }
    near = [range(max(edge - SLACK_ROWS, 0), min(edge + SLACK_ROWS, 16) + 1) for edge in edges]
    expected = gaps.sum() + min(
        costs["a", a, b] + costs["b", c, d]
        for a, b, c, d in itertools.product(*near)
        if a < b <= c < d
    )
    words = [WordMatch("a", *edges[:2], 0), WordMatch("b", *edges[2:], 0)]
    spellings = Spellings(STEPS, SILENCE, FILLER_COST)
    path = spellings.path(words, distances)
    assert path.score == pytest.approx(expected, abs=1e-3)
    assert path.after[0] == pytest.approx(expected, abs=1e-3)
    assert (path.leading <= path.before).all()


@given(st.integers(0, 999), st.integers(2, 9))
def test_the_gain_is_that_of_the_best_stretch_of_english(seed, rows):
    distances, english = table(seed, rows), English(COUNTED, SILENCE)
    path = Spellings(STEPS, SILENCE, FILLER_COST).path([WordMatch("a", 0, rows, 0)], distances)

    def ways(first, has_word):
        """The cost of each way to go on from this row."""
        if has_word:
            yield path.after[first]
        if first < rows:
            yield distances[first, 0] + min(ways(first + 1, has_word), default=np.inf)
        for end, (steps, cost) in itertools.product(
            range(first + 2, rows + 1), word_costs(COUNTED).items()
        ):
            yield cost + held(steps, distances[first:end]) + min(ways(end, True))

    best = min(path.before[row] + min(ways(row, False)) for row in range(rows))
    assert english.challenge(path, distances, beam=1e6).gain == pytest.approx(
        path.score - best, abs=1e-3
    )


@given(st.integers(0, 999))
def test_the_measures_of_sounds_equal_their_definitions(seed):
    distances, chance = table(seed, 12), np.random.default_rng(seed)
    spans = np.sort(chance.choice(13, 4, replace=False)).astype(np.int32).reshape(2, 2)
    leading = np.cumsum([0, *chance.exponential(1.5, 12)])
    stretches = itertools.combinations_with_replacement(range(13), 2)
    expected = (
        max(leading[end] - leading[start] - 1.5 * (end - start) for start, end in stretches),
        sum((distances[start:end] < 4).sum() for start, end in spans),
        min(distances[start:end, 0].sum() for start, end in spans),
    )
    assert _measure(spans, distances, SILENCE, leading) == pytest.approx(expected, abs=1e-3)


def test_words_and_columns_are_checked():
    spellings, distances = Spellings(STEPS, SILENCE, FILLER_COST), table(0, 8)
    with pytest.raises(ValueError, match="within the rows"):
        spellings.path([WordMatch("a", 2, 9, 0)], distances)
    with pytest.raises(ValueError, match="columns"):
        spellings.path([WordMatch("a", 2, 8, 0)], distances[:, :4])
    with pytest.raises(ValueError, match="columns"):
        English([([1, 5], 1)], SILENCE).challenge(
            spellings.path([WordMatch("a", 2, 8, 0)], distances), distances
        )


@given(st.integers(0, 999), st.integers(2, 9))
def test_the_words_of_a_tree_search_have_the_score_that_it_gives(seed, rows):
    distances, costs = table(seed, rows), word_costs(COUNTED)
    tree = WordTree(costs, SILENCE)
    strings = tree.search(distances, np.zeros(1), 1e6)
    words = list(tree.words_before(strings, rows))
    total = distances[:, SILENCE].sum() + sum(
        costs[steps] + held(steps, distances[start:end]) - distances[start:end, SILENCE].sum()
        for steps, start, end in words
    )
    assert total == pytest.approx(min(strings.scores[rows], strings.entries[rows]), abs=1e-3)
