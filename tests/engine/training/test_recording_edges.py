import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from engine.frontend.frame_queue import ALL_FEATURES, silent_features
from engine.training.examples.recording_edges import after_silence, end_in_a_pause


@given(st.integers(0, 999))
def test_an_example_is_cut_short_only_in_a_pause(seed):
    chance = np.random.default_rng(seed)
    said = np.repeat(chance.integers(2, size=(20, 1)), 10, axis=0).repeat(2, axis=1)
    ends = set()
    for _ in range(30):
        samples, labels = np.ones(200 * 30, np.float32), said.copy()
        end_in_a_pause(samples, labels, chance)
        ends.add(end := int(samples.sum()) // 30)
        assert (labels[:end] == said[:end]).all()
        assert not labels[end:].any()
        assert not said[end : end + 1].any()
    assert (min(ends) < 200) == (not said[131:180].all())
    assert 200 in ends


def test_the_labels_move_with_the_features_behind_the_silence():
    rows = np.arange(1, 41)
    features = np.tile(rows.repeat(2)[:, None], ALL_FEATURES).astype(np.float32)
    features, labels = after_silence(features, np.tile(rows.repeat(4)[:, None], 2))
    assert (features[:20] == silent_features()).all()
    assert labels[::4, 1].tolist() == [0] * 10 + features[20::2, 0].tolist()
