"""Fitting a confidence model to trials whose truth is known."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Flags
from engine.decoding.judging.hearing_out import Entry
from engine.decoding.readings.strings import Reading
from engine.model.calibration import RIVALS, Calibration

_FEWEST_OF_EACH_OUTCOME = 25
_PULL_TO_THE_START = 0.2


class Trial(NamedTuple):
    fit: Sequence[float]
    scores: Sequence[float]  # of the candidates, best first
    right: int | None  # which of the first RIVALS was said, if any
    measures: Sequence[float] = ()  # what a judge reads


def trial_of(reading: Reading, truth: str | None) -> Trial:
    entry = Entry(reading, None, reading.levels)
    return Trial(entry.sound.fit, reading.scores, place_of(truth, reading.values), entry.measures)


def place_of(truth: str | None, ranked: Sequence[str]) -> int | None:
    return ranked.index(truth) if truth in ranked[:RIVALS] else None


def fit_calibration(trials: Sequence[Trial], start: Calibration) -> Calibration:
    """Maximum likelihood, for each of the two factors in turn. Too few trials change nothing."""
    listed = np.array([trial.right is not None for trial in trials])
    if min(listed.sum(), (~listed).sum()) < _FEWEST_OF_EACH_OUTCOME:
        return start

    def surprise(temperature: float) -> float:
        total = 0.0
        for trial in trials:
            if trial.right is not None:
                logits = -np.array(trial.scores[:RIVALS]) / temperature
                total += np.logaddexp.reduce(logits) - logits[trial.right]
        return total

    temperature = min(np.geomspace(2, 60, 40), key=surprise)

    inputs = np.array([[1.0, *trial.fit] for trial in trials])
    origin = np.array([start.bias, *start.weights])
    free = np.ones(len(origin), np.bool_)
    # A worse fit must never raise the confidence, whatever these trials happen to say.
    while (weights := logistic(inputs, listed, origin, free))[1:].max() > 0:
        free[1 + weights[1:].argmax()] = False
    bias, *rest = weights.round(3).tolist()
    return Calibration(round(float(temperature), 2), bias, tuple(rest))


def logistic(inputs: Doubles, outcomes: Flags, origin: Doubles, free: Flags) -> Doubles:
    """Newton's method from zero, in half steps. Weights that are not `free` stay at zero."""
    weights = np.zeros_like(origin)
    for _ in range(40):
        likely = 1 / (1 + np.exp(-np.clip(inputs @ weights, -30, 30)))
        slope = inputs.T @ (likely - outcomes) + _PULL_TO_THE_START * (weights - origin)
        curvature = (inputs.T * likely * (1 - likely)) @ inputs
        curvature += _PULL_TO_THE_START * np.eye(len(origin))
        weights[free] -= np.linalg.solve(curvature[np.ix_(free, free)], slope[free]) / 2
    return weights
