import itertools

import numpy as np
import pytest

from engine.grammar.network import word_loop
from engine.model.templates import PathRule, Template
from engine.search.best_strings import Margins
from engine.search.graph import SearchGraph
from engine.search.level_building import NO_PRUNING, LevelBuilder, Pruning, level_building
from tests.support.exhaustive import all_strings, random_problem, template_distance


def words_of(match):
    return tuple(word.word for word in match.words)


@pytest.mark.parametrize("seed", range(150))
def test_ranked_strings_equal_an_exhaustive_search(seed):
    graph, distances = random_problem(seed)
    expected = all_strings(graph, distances)
    found = level_building(graph, distances, 7)
    assert [m.score for m in found] == pytest.approx([s for s, _ in expected[:7]], abs=1e-4)
    for match in found:
        assert any(w == words_of(match) and abs(s - match.score) < 1e-4 for s, w in expected)
        for word in match.words:
            rows = distances[word.start_row : word.end_row]
            best = min(template_distance(t, rows) for t in graph.templates[word.word])
            assert word.distance == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_feeding_row_by_row_changes_nothing(seed):
    graph, distances = random_problem(seed)
    search = LevelBuilder(graph, Pruning(beam=5.0))
    for row in distances:
        search.feed(row[None])
    assert search.best(4) == level_building(graph, distances, 4, Pruning(beam=5.0))


@pytest.mark.parametrize("seed", range(40))
def test_margins_stand_in_for_the_gaps_at_either_end(seed):
    graph, distances = random_problem(seed)
    chance, rows = np.random.default_rng(seed), len(distances)
    gaps = np.cumsum([0, *distances[:, 0]], dtype=float)
    before, after = (np.minimum(6 * chance.random(rows + 1), g) for g in (gaps, gaps[-1] - gaps))
    expected = {}
    for start, end in itertools.combinations(range(rows + 1), 2):
        for score, words in all_strings(graph, distances[start:end]):
            total = before[start] + score + after[end]
            expected[words] = min(expected.get(words, np.inf), total)
    search = LevelBuilder(graph, NO_PRUNING, Margins(before, after))
    search.feed(distances)
    found = search.best(3)
    assert [m.score for m in found[:1]] == pytest.approx(sorted(expected.values())[:1], abs=1e-4)
    assert all(match.score > expected[words_of(match)] - 1e-4 for match in found)


def spoken(columns, width=7):
    distances = np.full((len(columns), width), 9, np.float32)
    distances[np.arange(len(columns)), columns] = 0
    return distances


def three_words(fewest=1, most=None):
    templates = {w: [Template((2 * n + 1, 2 * n + 2), PathRule.HOLD)] for n, w in enumerate("abc")}
    return SearchGraph(word_loop("abc", fewest, most), templates, word_cost=1)


def test_word_times_and_repeats():
    (best,) = level_building(three_words(), spoken([0, 1, 1, 2, 1, 2, 0, 0, 5, 6, 0]), 1)
    assert [word[:3] for word in best.words] == [("a", 1, 4), ("a", 4, 6), ("c", 8, 10)]
    assert best.score == 3


def test_the_trellis_grows_for_a_long_string_of_many_words():
    words = [f"w{number}" for number in range(400)]
    templates = {w: [Template((n + 1,), PathRule.HOLD)] for n, w in enumerate(words)}
    said = np.random.default_rng(0).integers(400, size=300)
    distances = spoken([column for n in said for column in (n + 1, 0)], width=401)
    search = LevelBuilder(SearchGraph(word_loop(words), templates, word_cost=1), NO_PRUNING)
    for block in np.split(distances, [1, 3, 200]):
        search.feed(block)
    (best,) = search.best(1)
    assert (words_of(best), best.score) == (tuple(words[n] for n in said), 300)


def test_progress_tells_finished_words_and_the_pause_since():
    search = LevelBuilder(three_words(2, 2))
    search.feed(spoken([1, 2, 0, 0, 0]))
    assert search.progress()[1:] == (1, 3, 3, 1)
    search.feed(spoken([3]))
    assert search.progress()[1:] == (1, 0, 4, 2)
    search.feed(spoken([4, 0]))
    assert search.progress() == ((0, 4), 2, 1, 1, 2)


@pytest.mark.parametrize("pruning", [Pruning(12.0, 2**30), Pruning(40.0, 2)])
def test_pruning_saves_work_and_keeps_a_clear_answer(pruning):
    distances = spoken([0, 1, 2, 3, 4, 0, 5, 6] * 3)
    searches = [LevelBuilder(three_words(9, 9), p) for p in (pruning, Pruning(40.0), NO_PRUNING)]
    for search in searches:
        search.feed(distances)
        assert words_of(search.best(1)[0]) == tuple("abc" * 3)
    assert searches[0].cells_computed < searches[1].cells_computed < searches[2].cells_computed


def test_a_table_that_is_too_narrow_is_refused():
    with pytest.raises(ValueError, match="7 columns"):
        level_building(three_words(), np.zeros((4, 6), np.float32), 1)
