"""The first alignment, made from nothing but the texts, with one Gaussian for each half phone."""

from collections.abc import Sequence
from string import ascii_lowercase

import numpy as np

from engine.basics.arrays import Flags, Floats, Ints, as_floats
from engine.frontend.features import BAND_COSINES, BANDS, FeatureExtractor
from engine.frontend.lpc import analyse
from engine.frontend.timing import FRAMES_PER_ROW
from engine.grammar.phones import Pronunciation
from engine.model.inventory import Inventory
from engine.training.corpus.alignment import TextPath
from engine.training.corpus.recordings import Recording
from engine.training.progress import Report

_DIMENSIONS = 2 * (BAND_COSINES.shape[1] + 2)
_PASSES_WITHOUT_CONTEXT = 10
_PASSES_WITH_CONTEXT = 3
_MOST_EARLY_RECORDINGS = 3000


def flat_start(
    recordings: Sequence[Recording], inventory: Inventory, report: Report, most_recordings: int = 0
) -> None:
    """Align the recordings that have a text or, with `most_recordings`, an even sample of them.

    The early passes use the shortest ones only.
    """

    def steps_of(pronunciation: Pronunciation) -> list[int]:
        return [step - inventory.word_head_size for step in inventory.phone_steps(pronunciation)]

    spoken = sorted((r for r in recordings if r.words), key=lambda recording: len(recording.pcm))
    spoken = spoken[:: len(spoken) // most_recordings + 1] if most_recordings else spoken
    observations, labels, paths = [], [], []
    for done, recording in enumerate(spoken):
        report("analysing", done / len(spoken))
        rows, loud = _observe(recording)
        steps = [step for choices in recording.choices for step in steps_of(choices[0])]
        observations.append(rows)
        labels.append(_spread_evenly(steps, loud))
        paths.append(TextPath(recording, steps_of, silence=0))

    own_gaussian = np.arange(inventory.size - inventory.word_head_size, dtype=np.int32)
    shared_gaussian = np.zeros_like(own_gaussian)
    first_of_half: dict[str, int] = {}
    for name, prototype in inventory.half_prototypes.items():
        step = prototype - inventory.word_head_size
        shared_gaussian[step] = first_of_half.setdefault(name.rstrip(ascii_lowercase), step)

    passes = _PASSES_WITHOUT_CONTEXT + _PASSES_WITH_CONTEXT
    aligned = _MOST_EARLY_RECORDINGS
    for number in range(passes):
        report("first alignment", number / passes)
        early = number < _PASSES_WITHOUT_CONTEXT
        gaussian_of_step = shared_gaussian if early else own_gaussian
        weights = _fit_gaussians(observations[:aligned], labels[:aligned], gaussian_of_step)
        aligned = _MOST_EARLY_RECORDINGS if early else len(paths)
        for at, path in enumerate(paths[:aligned]):
            found = path.align(_moments(observations[at]) @ weights)
            labels[at] = labels[at] if found is None else found


def _observe(recording: Recording) -> tuple[Floats, Flags]:
    """Normalised cepstra, level and periodicity with their slopes, and which rows are loud."""
    # Faint noise makes every recording's silence look alike, digital silence too.
    noise = np.random.default_rng(0).standard_normal(len(recording.pcm), np.float32)
    frames = analyse(recording.samples + np.float32(2e-3) * noise)
    features, level_db = FeatureExtractor().feed(frames), frames.energy_db
    floor_db, peak_db = np.percentile(level_db, [5, 97])
    level = (level_db - floor_db) / (peak_db - floor_db + 1)
    cepstra = features[:, :BANDS] @ BAND_COSINES
    loud = level > 0.25
    cepstra -= cepstra[level >= min(0.25, level.max())].mean(axis=0)
    static = np.column_stack([cepstra / 4, 4 * level, features[:, -1]])
    padded = np.pad(static, ((2, 2), (0, 0)), mode="edge")
    both = np.hstack([static, padded[4:] - padded[:-4]]).astype(np.float32)
    return both[::FRAMES_PER_ROW].copy(), loud[::FRAMES_PER_ROW]


def _spread_evenly(steps: list[int], loud: Flags) -> Ints:
    labels = np.zeros(len(loud), np.int32)
    labels[loud] = np.array(steps)[np.arange(loud.sum()) * len(steps) // max(loud.sum(), 1)]
    return labels


def _moments(observations: Floats) -> Floats:
    ones = np.ones((len(observations), 1), np.float32)
    return np.hstack([ones, observations, observations**2])


def _fit_gaussians(
    observations: Sequence[Floats], labels: Sequence[Ints], gaussian_of_step: Ints
) -> Floats:
    """Weights that turn `_moments` into each step's negative log likelihood."""
    moments = _moments(np.concatenate(observations))
    owners = gaussian_of_step[np.concatenate(labels)]
    sums = np.array([np.bincount(owners, column, len(gaussian_of_step)) for column in moments.T])
    sums += 5 * moments.mean(axis=0)[:, None]  # a rare half phone leans on the whole corpus
    mean = sums[1 : 1 + _DIMENSIONS] / sums[0]
    variance = sums[1 + _DIMENSIONS :] / sums[0] - mean**2 + 0.02
    constant = 0.5 * (mean**2 / variance + np.log(variance)).sum(axis=0)
    weights = np.vstack([constant, -mean / variance, 0.5 / variance])
    return as_floats(weights[:, gaussian_of_step], None, None)
