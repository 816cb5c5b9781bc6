"""Two-level matching and level building as published."""

from dataclasses import replace

import numpy as np
import pytest

from engine.grammar.network import word_loop
from engine.model.templates import PathRule, Template
from engine.papers import published_levels
from engine.papers.level_traceback import published_level_building
from engine.papers.published_levels import Published
from engine.search import two_level as two_level_presets
from engine.search.graph import SearchGraph
from engine.search.level_building import level_building
from engine.search.sloped import sloped_graph
from engine.search.sweep import Skips
from engine.search.two_level import TwoLevel, two_level
from tests.support.exhaustive import all_strings, random_problem, template_distance
from tests.support.slow_warps import every_string
from tests.support.spoken_strings import graph_of, say, steps_of, table_of, text_of


def sloped_problem(seed):
    graph, distances = random_problem(seed)
    return sloped_graph(graph), distances


def assert_among(matches, expected):
    for match in matches:
        words = tuple(word.word for word in match.words)
        assert any(w == words and abs(score - match.score) < 1e-4 for score, w in expected)


def scores_of(matches):
    return pytest.approx([match.score for match in matches], abs=1e-4)


@pytest.mark.parametrize("seed", range(80))
def test_under_the_same_rules_all_three_searches_equal_an_exhaustive_one(seed):
    graph, distances = sloped_problem(seed)
    expected = all_strings(graph, distances)
    scores = [score for score, _ in expected]
    by_rows = level_building(graph, distances, 6)
    by_spans = two_level(graph, distances, 6).matches
    by_levels = published_level_building(graph, distances, 1).matches
    assert scores[:6] == scores_of(by_rows)
    assert scores[:6] == scores_of(by_spans)
    assert scores[:1] == scores_of(by_levels)
    assert_among(by_rows + by_spans + by_levels, expected)
    for word in (word for match in by_spans + by_levels for word in match.words):
        rows = distances[word.start_row : word.end_row]
        least = min(template_distance(template, rows) for template in graph.templates[word.word])
        assert word.distance == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize("seed", range(50))
def test_skips_and_the_end_region_equal_an_exhaustive_search(seed):
    graph, distances = sloped_problem(seed)
    distances = distances[:7]
    *skips, end_rows = np.random.default_rng(seed).integers(0, 3, 3).tolist()
    expected = every_string(graph, distances, skips, end_rows)
    by_spans = two_level(graph, distances, 5, TwoLevel(skips=Skips(*skips), end_rows=end_rows))
    by_levels = published_level_building(graph, distances, 1, Published(Skips(*skips), end_rows))
    assert [score for score, _ in expected[:5]] == scores_of(by_spans.matches)
    assert [score for score, _ in expected[:1]] == scores_of(by_levels.matches)
    assert_among(by_spans.matches + by_levels.matches, expected)


@pytest.mark.parametrize("seed", range(30))
def test_the_range_keeps_paths_near_the_diagonal(seed):
    graph, distances = sloped_problem(seed)
    distances, reach = distances[:7], seed % 2

    def near(path):
        return all(abs(at - row) <= reach for row, at in enumerate(path))

    expected = every_string(graph, distances, allowed=near)
    found = two_level(graph, distances, 4, TwoLevel(reach)).matches
    assert [score for score, _ in expected[:4]] == scores_of(found)


@pytest.mark.parametrize("seed", range(30))
def test_without_gaps_the_parallelogram_loses_no_string(seed):
    chance = np.random.default_rng(seed)
    graph = sloped_graph(SearchGraph(word_loop("abc", 1, 3), random_problem(seed)[0].templates))
    distances = chance.random((chance.integers(4, 20), 6)).astype(np.float32)
    distances[:, 0] = np.inf
    found = published_level_building(graph, distances, 1, Published(most_levels=3))
    assert [m.score for m in level_building(graph, distances, 1)] == scores_of(found.matches)


def test_the_k_best_heuristic_lists_real_paths_but_can_miss_the_runner_up():
    missed = 0
    for seed in range(60):
        graph, distances = sloped_problem(seed)
        exact = all_strings(graph, distances)
        found = published_level_building(graph, distances, 4, Published(kept_words=3)).matches
        for match, (least, _) in zip(found, exact, strict=False):
            words = tuple(word.word for word in match.words)
            assert match.score >= min(score for score, w in exact if w == words) - 1e-4
            missed += match.score > least + 1e-4
    assert missed


def test_k_words_a_level_give_k_to_the_l_strings():
    graph, distances = graph_of(fewest=2, most=2), say("ab")
    counts = [
        len(published_level_building(graph, distances, 99, Published(kept_words=k)).matches)
        for k in (1, 2, 3)
    ]
    assert counts == [1, 4, 9]


@pytest.mark.parametrize(
    "pruning",
    [
        {"multiplier": 1.4},
        {"width_steps": 3},
        {"spare_distance": 9.0, "most_row_distance": 3.0},
        {"spare_distance": 200.0, "most_row_distance": 0.0},
        {"most_levels": 4},
    ],
)
def test_each_limit_of_level_building_saves_work_and_keeps_a_clear_answer(pruning):
    graph, distances = graph_of(), say("abca")
    full = published_level_building(graph, distances, 1)
    pruned = published_level_building(graph, distances, 1, Published(**pruning))
    assert pruned.matches == full.matches
    assert text_of(full.matches[0]) == "abca"
    assert pruned.cells < full.cells


def test_each_range_limit_changes_the_work_alone():
    graph, distances = graph_of(), say("abca")
    loose = Published(spare_distance=30.0, most_row_distance=3.0)
    cells = [
        published_level_building(graph, distances, 1, settings).cells
        for settings in (
            loose,
            replace(loose, spare_distance=5),
            replace(loose, most_row_distance=2),
        )
    ]
    assert cells[0] > max(cells[1:])


def test_the_presets_agree_on_a_clear_string_in_the_papers_order_of_work():
    graph, distances = graph_of(most=5), say("cabb")
    found = [
        two_level(graph, distances, 1, two_level_presets.MODIFIED),
        two_level(graph, distances, 1, two_level_presets.ORIGINAL),
        two_level(graph, distances, 1, TwoLevel(range_rows=4)),
        published_level_building(graph, distances, 1, published_levels.FULL_RANGE),
        published_level_building(graph, distances, 1, published_levels.SPEAKER_TRAINED),
        published_level_building(graph, distances, 1, published_levels.REDUCED),
    ]
    assert {text_of(matches[0]) for matches, _ in found} == {"cabb"}
    assert [cells for _, cells in found] == sorted((cells for _, cells in found), reverse=True)


def test_skips_fit_words_that_lost_their_edges_and_may_differ_by_template():
    graph = graph_of()
    own_skips = {graph.templates["b"][0]: Skips(3, 3)}
    for word, skips, fits in (
        ("a", Skips(), False),
        ("b", Skips(), True),
        ("a", Skips(3, 3), True),
    ):
        distances = table_of(steps_of(word)[3:-3])
        (best,) = published_level_building(graph, distances, 1, Published(skips), own_skips).matches
        assert text_of(best) == word
        assert (best.score / len(distances) < 1.2) == fits


def test_a_short_template_keeps_half_of_itself():
    assert Skips(3, 5).within(16) == (3, 5)
    assert Skips(3, 5).within(8) == (1, 2)
    assert Skips(3, 5).within(1) == (0, 0)


def test_trained_steps_are_repeated_by_their_durations():
    trained = Template((1, 2, 3), PathRule.HOLD, mean_rows=(2.4, 0.6, 1.3))
    graph = SearchGraph(word_loop("a"), {"a": [trained]})
    assert [t.steps for t in sloped_graph(graph, (1, 2)).templates["a"]] == [
        (1, 1, 2, 3, 3),
        (1, 1, 1, 1, 1, 2, 3, 3, 3),
    ]
    for search in (two_level, published_level_building):
        with pytest.raises(ValueError, match="sloped_graph"):
            search(graph, np.ones((4, 4)), 1)


@pytest.mark.parametrize("search", [two_level, published_level_building])
@pytest.mark.parametrize("rows", [0, 3])
def test_audio_too_short_for_any_word_gives_no_string(search, rows):
    assert search(graph_of(), say("a")[:rows], 3).matches == []
