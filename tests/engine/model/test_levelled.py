import numpy as np
import pytest

from engine.model.inventory import WHOLE_WORDS
from tests.support.sounds import sample


def test_the_steps_of_whole_words_are_mixed_with_their_phones(model):
    rows, inventory = model.analyse(sample()), model.inventory
    plain, levelled = rows.learned_distances, model.levelled_metric.distances(rows)
    first_phone = inventory.word_head_size
    np.testing.assert_array_equal(levelled[:, first_phone:], plain[:, first_phone:])
    for word, phones in WHOLE_WORDS.items():
        steps, halves = inventory.word_steps[word], list(inventory.phone_steps(phones))
        for step, own in ((steps[0], halves[:2]), (steps[-1], halves[-2:])):
            expected = 0.4 * plain[:, step] + 0.6 * plain[:, own].min(axis=1)
            np.testing.assert_allclose(levelled[:, step], expected, atol=1e-4)


def test_the_gap_is_mixed_with_the_silence_of_the_phones_up_to_the_cost_of_other_speech(model):
    rows = model.analyse(sample())
    plain, silence = rows.learned_distances, model.inventory.word_head_size
    expected = 0.4 * plain[:, 0] + 0.6 * plain[:, silence].clip(max=model.tuning.filler_cost)
    with_gap, without = (model.levelled_metric.only(np.array([n, 300], np.int32)) for n in (0, 1))
    np.testing.assert_allclose(with_gap.distances(rows)[:, 0], expected, atol=1e-4)
    np.testing.assert_array_equal(without.distances(rows), plain[:, [1, 300]])


def test_prototypes_must_be_in_order(model):
    with pytest.raises(ValueError, match="in order"):
        model.levelled_metric.only(np.array([3, 1], np.int32))
