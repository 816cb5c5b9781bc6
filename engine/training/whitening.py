"""Fitting the weights by which a speaker's own rows are compared."""

from collections.abc import Iterable

import numpy as np

from engine.basics.arrays import Floats, as_floats
from engine.enrolment.vectors import raw_vectors
from engine.model.model import Model
from engine.training.sounds.channel import (
    coloured_noise,
    loudest_rms,
    quick_size,
    quieter_by,
    through_telephone,
    transmit,
)

_WEIGHT_OF_THE_LINE = 3.0


def fit_whitening(model: Model, speech: Iterable[Floats]) -> dict[str, Floats]:
    """The model's arrays that give every direction equal weight, less those that a line moves.

    The embedding's largest directions only tell English phones apart. Its small ones carry what
    distinguishes the words of other languages. And a take must match on another telephone, so
    each recording is heard on a good line and on a random one.
    """
    chance, vectors, changes = np.random.default_rng(0), [], []
    for samples in speech:
        samples = np.pad(samples, (0, quick_size(len(samples)) - len(samples)))
        level, noise = loudest_rms(samples), coloured_noise(len(samples), chance)
        noise = quieter_by(noise, chance.uniform(25, 50), level)
        good = model.analyse(through_telephone(samples * np.float32(0.1 / level)))
        other = model.analyse(transmit(samples, noise, level, chance))
        heard = good.speech & other.speech
        heard |= ~heard.any()
        vectors.append(raw_vectors(good)[heard])
        changes.append(raw_vectors(other)[heard] - vectors[-1])
    raw, change = np.concatenate(vectors), np.concatenate(changes)
    spread = np.cov(raw.T) + _WEIGHT_OF_THE_LINE * (change.T @ change) / len(change)
    variances, directions = np.linalg.eigh(spread)
    whitening = directions / np.sqrt(np.maximum(variances, 0) + 5e-4)
    return {
        "enrolment_mean": as_floats(raw.mean(axis=0), None),
        "enrolment_whitening": as_floats(whitening.T, None, None),
    }
