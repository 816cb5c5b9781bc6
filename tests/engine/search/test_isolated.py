from dataclasses import replace
from math import inf

import numpy as np
import pytest

from engine.search.isolated import (
    RABINER_1982,
    Constraints,
    Warp,
    nearest_neighbour_scores,
    warp_all,
    warping_path,
)
from engine.search.sweep import References
from tests.support.slow_warps import least_total, path_total, sloped_paths


def random_words(seed):
    chance = np.random.default_rng(seed)
    distances = chance.random((chance.integers(1, 9), 12)).astype(np.float32)
    templates = [chance.permutation(12)[: chance.integers(1, 9)] for _ in range(4)]
    return distances, templates, Warp(Constraints.TYPE_III, *chance.integers(0, 3, 4).tolist())


def itakura_total(distances, steps):
    """Itakura's recursion: each cell has one path, which may not stay if it has just stayed."""
    strip = {0: (float(distances[0, steps[0]]), False)}
    for row in distances[1:]:
        ways = {
            at: [(strip[at - m][0], m == 0) for m in (0, 1, 2) if at - m in strip]
            for at in range(len(steps))
        }
        for at in strip:
            if strip[at][1]:
                del ways[at][0]
        strip = {at: (min(w)[0] + float(row[steps[at]]), min(w)[1]) for at, w in ways.items() if w}
    return strip.get(len(steps) - 1, (inf,))[0]


@pytest.mark.parametrize("seed", range(60))
def test_type_iii_equals_the_best_of_all_paths(seed):
    distances, templates, warp = random_words(seed)
    rows, skips = len(distances), (warp.reference_start_steps, warp.reference_end_steps)
    expected = [
        min(
            least_total(distances[first:end], steps, *skips) / (end - first)
            for first in range(min(warp.test_start_rows + 1, rows))
            for end in range(max(rows - warp.test_end_rows, first + 1), rows + 1)
        )
        for steps in templates
    ]
    assert warp_all(distances, References(templates), warp).means == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(40))
def test_itakura_constraints_equal_his_recursion(seed):
    distances, templates, _ = random_words(seed)
    warp = Warp(Constraints.ITAKURA, parallelogram=False)
    expected = [itakura_total(distances, steps) / len(distances) for steps in templates]
    assert warp_all(distances, References(templates), warp).means == pytest.approx(expected)


def test_itakura_constraints_miss_a_path_that_type_iii_finds():
    # The best way to (row 2, step 1) stays there, which bars the stay that row 3 wants.
    distances = np.array([[0, 9, 9], [1, 0, 9], [9, 0, 9], [9, 0, 5], [9, 9, 0]], np.float32)
    references = References([[0, 1, 2]])
    loose, strict = (
        warp_all(distances, references, Warp(constraints, parallelogram=False)).means[0]
        for constraints in (Constraints.TYPE_III, Constraints.ITAKURA)
    )
    assert (loose, strict) == (1 / 5, 5 / 5)


@pytest.mark.parametrize("constraints", Constraints)
@pytest.mark.parametrize("seed", range(30))
def test_the_path_is_legal_and_has_the_warps_distance(seed, constraints):
    distances, templates, warp = random_words(seed)
    warp = replace(warp, constraints=constraints)
    means = warp_all(distances, References(templates), warp).means
    for steps, mean in zip(templates, means, strict=True):
        path = warping_path(distances, steps, warp)
        assert (path is None) == (mean == inf)
        if path:
            positions = path.positions.tolist()
            skips = warp.reference_start_steps, warp.reference_end_steps
            assert positions in sloped_paths(len(positions), len(steps), *skips)
            total = path_total(distances[path.first_row :], steps, positions)
            assert total / len(positions) == pytest.approx(mean) == path.mean


def test_the_parallelogram_covers_a_third_of_the_plane_and_loses_nothing():
    distances = np.random.default_rng(0).random((60, 60)).astype(np.float32)
    references = References([range(60)])
    inside = warp_all(distances, references)
    without = warp_all(distances, references, Warp(parallelogram=False))
    assert inside.means == without.means
    assert inside.cells == pytest.approx(60 * 60 / 3, rel=0.1)
    assert inside.cells < warp_all(distances, references, RABINER_1982).cells < without.cells


def test_only_chosen_templates_are_warped():
    distances, references = np.ones((4, 3), np.float32), References([[0, 1, 2]] * 3)
    one = warp_all(distances, references, chosen=np.array([1]))
    assert one.means.tolist() == [inf, 1, inf]
    assert 3 * one.cells == warp_all(distances, references).cells


def test_nearest_neighbours_outvote_one_lucky_template():
    means, owners = np.array([1.0, 2, 9, 3, 8, inf, 7, inf]), np.array([0, 1, 0, 1, 1, 2, 2, 3])
    assert nearest_neighbour_scores(means, owners, 4, 1).tolist() == [1, 2, 7, inf]
    assert nearest_neighbour_scores(means, owners, 4, 2).tolist() == [5, 2.5, 7, inf]


def test_what_a_kernel_could_not_read_is_refused():
    with pytest.raises(ValueError, match="steps must lie"):
        warp_all(np.ones((3, 2)), References([[0, 2]]))
    with pytest.raises(ValueError, match="needs a step"):
        References([[0], []])
    with pytest.raises(ValueError, match="negative"):
        Warp(test_end_rows=-1)
    assert warping_path(np.ones((0, 2)), [0, 1]) is None
