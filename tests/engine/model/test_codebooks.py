import numpy as np
import pytest

from engine.model.codebooks import binary_split, cosine_distances, unit_length
from engine.search.vq_preprocessor import Thresholds, average_distortions, screen


def directions(seed, count, dimensions=20):
    return unit_length(np.random.default_rng(seed).normal(size=(count, dimensions)).astype("f"))


def test_separate_clusters_each_get_a_codeword():
    centres = directions(0, 4)
    vectors = unit_length(np.repeat(centres, 15, axis=0) + 0.05 * directions(1, 60))
    codebook = binary_split(vectors, 4)
    assert cosine_distances(centres, codebook.codewords).min(axis=1).max() < 0.001


@pytest.mark.parametrize("seed", range(10))
def test_larger_codebooks_distort_less_and_have_no_empty_cell(seed):
    vectors, distortions = directions(seed, 60), []
    for size in (1, 2, 5, 16):
        codewords, nearest, distortion = binary_split(vectors, size)
        table = cosine_distances(vectors, codewords)
        assert set(nearest) == set(range(size))
        assert nearest.tolist() == table.argmin(axis=1).tolist()
        assert distortion == pytest.approx(table.min(axis=1).mean(), abs=1e-6)
        distortions.append(distortion)
    assert distortions == sorted(distortions, reverse=True)


def test_few_distinct_vectors_give_few_codewords():
    codebook = binary_split(np.tile(directions(0, 3), (5, 1)), 16)
    assert len(codebook.codewords) == 3
    assert codebook.distortion < 1e-6


def test_average_distortion_takes_each_rows_nearest_codeword():
    distances = np.array([[0, 1, 4, 5, 0], [0, 3, 2, 7, 0]], np.float32)
    assert average_distortions(distances, np.array([1, 3, 4])).tolist() == [1.5, 6]
    with pytest.raises(ValueError, match="needs a codeword"):
        average_distortions(distances, np.array([1, 1, 4]))


@pytest.mark.parametrize(
    ("thresholds", "words", "final"),
    [
        (Thresholds(2, 0.25, 0.25), [1], True),
        (Thresholds(2, 0.5, 0.5), [1, 2], False),
        (Thresholds(2, 0.5, 2), [1, 2, 0], False),
        (Thresholds(0.5, 0.1, 0.1), [1], False),
    ],
)
def test_the_two_decision_rules(thresholds, words, final):
    screening = screen(np.array([3, 1, 1.25]), thresholds)
    assert (screening.words.tolist(), screening.final) == (words, final)
