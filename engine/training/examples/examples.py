"""The bundled network's training examples: the features and labels of delivered scenes."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats, Ints
from engine.frontend.features import (
    BANDS,
    FEATURES,
    FeatureExtractor,
    envelope_basis,
    point_frequencies_hz,
)
from engine.frontend.lpc import analyse_at
from engine.frontend.spectrum import FINE_BANDS, PEAK_BLOCKS, SpectrumExtractor, band_edges_hz
from engine.large.large_model import LargeModel
from engine.model.network.shape import EMBEDDING
from engine.training.corpus.labels import TICKS_PER_ROW, UNLABELLED
from engine.training.examples.lines import Delivered, deliver, formant_shifts, warped
from engine.training.examples.recording_edges import after_silence, mel_after_silence
from engine.training.examples.scenes import SceneMaker
from engine.training.examples.syllabus import Syllabus
from engine.training.sounds.backgrounds import Backgrounds

EXAMPLE_ROWS = 160
# The network looks ahead, and the last rows of an example have nothing ahead of them.
_BLIND_ROWS = 4
_SHARE_TAUGHT = 0.25  # the large model costs several times what all the rest does
_POINTS_HZ, _EDGES_HZ = point_frequencies_hz(), band_edges_hz()


class Batch(NamedTuple):
    features: Floats  # (examples, frames, ALL_FEATURES)
    labels: Ints  # (examples, ticks, 2), for both heads
    taught: Floats  # the teacher's embeddings of the first few examples (those, rows, EMBEDDING)


class Examples:
    """Numbered sets of examples. Making one costs half as much as learning from it, so the latest
    are kept, to be used again under other masks."""

    def __init__(
        self,
        scenes: SceneMaker,
        backgrounds: Backgrounds,
        count: int,
        kept: int,
        teacher: LargeModel | None = None,
    ) -> None:
        taught_count = math.ceil(count * _SHARE_TAUGHT) if teacher else 0

        @lru_cache(maxsize=kept)
        def make(number: int, gated_share: float) -> Batch:
            chance, features, labels = np.random.default_rng(number), [], []
            taught = np.zeros((taught_count, EXAMPLE_ROWS, EMBEDDING), np.float32)
            for at in range(count):
                heard = deliver(scenes, backgrounds, EXAMPLE_ROWS, gated_share, chance)
                own, ticks = _features(heard, chance), heard.labels
                if scenes.syllabus >= Syllabus.FINISH:
                    own, ticks = after_silence(own, ticks)
                ticks[-_BLIND_ROWS * TICKS_PER_ROW :] = UNLABELLED
                features.append(own)
                labels.append(ticks)
                if teacher and at < taught_count:
                    taught[at] = teacher.embed(mel_after_silence(heard.log_mel(np.zeros(5))))
            return Batch(np.stack(features), np.stack(labels), taught)

        self._make = make

    def get(self, number: int, masks: np.random.Generator, is_late: bool) -> Batch:
        """Late in training, sounds are hidden only as real lines hide them: by gates, not masks."""
        batch = self._make(number, 0.5 if is_late else 0.3)
        if not is_late:
            batch = batch._replace(features=batch.features.copy())
            for example in batch.features:
                _mask(example, masks)
        return batch


def _features(heard: Delivered, chance: np.random.Generator) -> Floats:
    samples, starts, _, has_bystander = heard
    frames = analyse_at(samples, starts)
    # In a long call, earlier words have already set the peak level.
    earlier_db = frames.energy_db.max() + chance.normal(-2, 6) if chance.random() < 0.4 else -100
    if has_bystander:  # who could not be told from the caller without that
        earlier_db = frames.energy_db.max()
    peaks = np.zeros(PEAK_BLOCKS, np.float32)
    peaks[-1 if has_bystander else chance.integers(PEAK_BLOCKS)] = 10 ** ((earlier_db - 2) / 10)
    shifts = formant_shifts(chance)
    envelope = FeatureExtractor(envelope_basis(warped(_POINTS_HZ, shifts)), earlier_db)
    spectrum = SpectrumExtractor(warped(_EDGES_HZ, shifts), peaks)
    return np.hstack((envelope.feed(frames), spectrum.feed(samples, starts)))


def _mask(features: Floats, chance: np.random.Generator) -> None:
    for _ in range(chance.choice([0, 0, 1, 2])):
        shares = np.minimum(chance.random() + np.array([0, chance.uniform(0.04, 0.15)]), 1)
        for first, bands in ((0, BANDS), (FEATURES, FINE_BANDS)):
            low, high = first + np.rint(shares * bands).astype(int)
            features[:, low:high] = 0
    for _ in range(chance.integers(4)):
        first = int(chance.integers(len(features)))
        features[first : first + chance.integers(1, 6)] = 0
