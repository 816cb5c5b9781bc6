from dataclasses import replace

import numpy as np
import pytest

from engine.grammar.network import word_loop
from engine.model.templates import PathRule, Template
from engine.search.graph import SearchGraph
from engine.search.level_building import level_building
from engine.search.rescoring import rescore_by_neighbours
from engine.search.sampling import SPEAKER_TRAINED, Sampling, Spotter, sampling, spot_strings
from tests.support.spoken_strings import graph_of, say, steps_of, table_of, text_of


def local_minimum_mean(distances, steps, width):
    """The UELM warp from a trial start on row 0. A cell is (row, whether its path just stayed)."""
    strip = {(row, False): float(distances[row, steps[0]]) for row in range(width + 1)}
    for step in steps[1:]:
        centre, after = min(strip, key=strip.get)[0], {}
        for (row, stayed), score in strip.items():
            for to in range(row + stayed, min(row + 3, len(distances))):
                if abs(to - centre) <= width:
                    total = score + float(distances[to, step])
                    after[to, to == row] = min(total, after.get((to, to == row), np.inf))
        strip = after
    last = min(strip, key=strip.get)
    return strip[last] / len(steps), last[0] + 1


@pytest.mark.parametrize("seed", range(40))
def test_spotting_equals_a_plain_local_minimum_warp(seed):
    chance = np.random.default_rng(seed)
    distances = chance.random((30, 9)).astype(np.float32)
    distances[:, 0] = 5
    steps, width = tuple(chance.permutation(8) + 1), int(chance.integers(1, 5))
    graph = SearchGraph(word_loop("a"), {"a": [Template(steps, PathRule.SLOPED)]})
    spotter = Spotter(graph, distances, Sampling(width_rows=width, tries=1))
    assert spotter.spot(0, 0) == pytest.approx(local_minimum_mean(distances, steps, width))


@pytest.mark.parametrize("text", ["a", "abca", "bb", " a  cb "])
def test_a_clear_string_gets_level_buildings_words_and_score(text):
    graph, distances = graph_of(), say(text)
    (best,) = sampling(graph, distances, 1).matches
    assert text_of(best) == text.replace(" ", "")
    assert best.score == pytest.approx(level_building(graph, distances, 1)[0].score)


def test_words_may_overlap():
    distances = say("ab")
    shared = np.vstack(
        [distances[:10], np.minimum(distances[10:16], distances[16:22]), distances[22:]]
    )
    cut_back, tip_to_tip = (
        Spotter(graph_of(), shared, Sampling(cut_back_rows=rows)).spot(1, 16) for rows in (9, 0)
    )
    assert cut_back[0] < 1.2 < tip_to_tip[0]


def test_only_strings_of_the_grammar_come_out():
    found = sampling(graph_of(fewest=2, most=2), say("abc"), 9, Sampling(margin=9.0)).matches
    assert len(found) > 1
    assert {len(match.words) for match in found} == {2}


@pytest.mark.parametrize(
    "wider",
    [
        {"width_rows": 9},
        {"tries": 6},
        {"shift_rows": 5},
        {"cut_back_rows": 14},
        {"margin": 9.0},
        {"always_kept": 9.0},
        {"skipped_end_steps": 4},
        {"pause_margin": 9.0},
        {"end_rows": 20},
    ],
)
def test_each_parameter_changes_the_work(wider):
    graph, distances = graph_of(), say("abca")
    changed = sampling(graph, distances, 1, replace(SPEAKER_TRAINED, **wider))
    assert changed.cells != sampling(graph, distances, 1).cells


def test_keeping_more_strings_costs_more():
    few, many = (
        spot_strings(graph_of(), say("abca"), Sampling(margin=9.0, most_strings=most))
        for most in (1, 4)
    )
    assert few.cells < many.cells
    assert len(few.finished) == 1 < len(many.finished)


def test_two_neighbours_outvote_one_stray_template():
    said = steps_of("a")
    near = (*said[:-2], said[-3], said[-1])
    templates = {
        "a": [Template(near, PathRule.SLOPED), Template((said[0], *near[2:]), PathRule.SLOPED)],
        "b": [Template(said, PathRule.SLOPED), Template(steps_of("b"), PathRule.SLOPED)],
    }
    graph, distances = SearchGraph(word_loop("ab", 1, 1), templates), table_of(said)
    matches = level_building(graph, distances, 2)
    assert text_of(matches[0]) == "b"
    assert text_of(rescore_by_neighbours(graph, distances, matches, 2)[0]) == "a"
    for neighbours, arc in ((1, 1), (2, 0)):
        spotted = spot_strings(graph, distances, Sampling(neighbours=neighbours))
        assert spotted.finished[0].arcs == (arc,)


@pytest.mark.parametrize("rows", [0, 3])
def test_audio_too_short_for_any_word_gives_no_string(rows):
    assert sampling(graph_of(), say("a")[:rows], 3).matches == []
