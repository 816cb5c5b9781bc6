from itertools import combinations

import numpy as np
import pytest

from engine.grammar.network import word_loop
from engine.model.templates import PathRule, Template
from engine.search.graph import SearchGraph
from engine.search.level_building import LOOKING_AHEAD, LevelBuilder, Pruning
from engine.search.openings import Openings


def least_cost(steps, distances):
    """Of passing through the steps from the first row on, or of getting as far as the rows go."""
    best = np.inf
    for moves in combinations(range(1, len(distances) + len(steps)), len(steps) - 1):
        rows = range(min(moves[-1] + 1 if moves else 1, len(distances)))
        best = min(best, sum(distances[r, steps[sum(m <= r for m in moves)]] for r in rows))
    return best


@pytest.mark.parametrize("seed", range(20))
def test_the_table_equals_trying_every_path(seed):
    chance = np.random.default_rng(seed)
    distances = chance.uniform(0, 4, (7, 5)).astype(np.float32)
    templates = [
        Template(tuple(chance.integers(5, size=size).tolist()), rule)
        for size in (1, 2, 4, 6)
        for rule in PathRule
    ]
    openings = Openings(templates)
    table = openings.table(distances, 6.0)
    for template, column in zip(templates, openings.of_template, strict=True):
        steps = template.steps[: 4 if template.rule is PathRule.HOLD else 1]
        for row, heard in enumerate(distances):
            is_open = least_cost(steps, distances[row:]) <= 6.0
            assert table[row, column] == (heard[steps[0]] if is_open else np.inf)


def test_a_table_that_is_too_narrow_is_refused():
    with pytest.raises(ValueError, match="steps"):
        Openings([Template((3,), PathRule.HOLD)]).table(np.zeros((2, 3), np.float32), 1.0)


def test_looking_ahead_saves_work_among_many_words_and_finds_the_same_one():
    chance = np.random.default_rng(0)
    steps = {f"w{n}": tuple(chance.integers(1, 40, 8).tolist()) for n in range(1000)}
    templates = {word: [Template(own, PathRule.HOLD)] for word, own in steps.items()}
    graph = SearchGraph(word_loop(list(steps)), templates)
    said = np.repeat([0] * 10 + list(steps["w7"]) + [0] * 10, 2)
    distances = np.where(np.arange(40) == said[:, None], 0, 9).astype(np.float32)
    blind, seeing = LevelBuilder(graph, Pruning()), LevelBuilder(graph, LOOKING_AHEAD)
    for search in (blind, seeing):
        search.feed(distances)
        assert [word.word for word in search.best(1)[0].words] == ["w7"]
    assert seeing.cells_computed < blind.cells_computed / 10
