"""Fitting a judge to trials whose truth is known."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from engine.basics.arrays import Doubles
from engine.model.calibration import Calibration
from engine.model.judge import Judge
from engine.training.confidence.calibration import Trial
from engine.training.learning.arithmetic import training_arithmetic

_UNITS = 16
_FITS = 8  # one fit depends much on where it starts, so several are averaged
_FEWEST_OF_EACH_OUTCOME = 150
# Trials come from few speakers, so they are far from independent and the weights are held in.
_WEIGHT_DECAY = 3.0


def fit_judge(
    trials: Mapping[str, Sequence[Trial]], calibrations: Mapping[str, Calibration]
) -> Judge | None:
    """Both are by kind. It is fitted so that the first candidate's confidence is its chance."""
    listed = [(trial, calibrations[kind]) for kind in trials for trial in trials[kind]]
    is_right = torch.tensor([float(trial.right == 0) for trial, _ in listed], dtype=torch.float64)
    if min(is_right.sum().item(), (1 - is_right).sum().item()) < _FEWEST_OF_EACH_OUTCOME:
        return None
    shares = torch.tensor([fitted.shares_of(1.0, trial.scores)[0] for trial, fitted in listed])
    measures = np.array([trial.measures for trial, _ in listed])
    mean, spread = measures.mean(axis=0), measures.std(axis=0) + 0.05
    inputs = torch.from_numpy((measures - mean) / spread)

    with training_arithmetic():  # on one thread, so that the sums do not depend on the cores
        fits = [_fit(inputs, shares, is_right, seed) for seed in range(_FITS)]
    weights, biases, last_weights, last_biases = map(np.concatenate, zip(*fits, strict=True))
    weights = weights / spread
    first_layer = np.column_stack((biases - weights @ mean, weights))
    output = np.append(last_biases.sum(), last_weights) / _FITS
    return Judge(first_layer.round(4), output.round(4))


def _fit(inputs: Tensor, shares: Tensor, is_right: Tensor, seed: int) -> list[Doubles]:
    """The weights and biases of each layer."""
    torch.manual_seed(seed)
    hidden = torch.nn.Linear(inputs.shape[1], _UNITS, dtype=torch.float64)
    output = torch.nn.Linear(_UNITS, 1, dtype=torch.float64)
    parameters = [*hidden.parameters(), *output.parameters()]
    optimiser = torch.optim.LBFGS(parameters, max_iter=300, line_search_fn="strong_wolfe")

    def loss() -> Tensor:
        chances = output(functional.softplus(hidden(inputs))).squeeze(1).sigmoid() * shares
        size = hidden.weight.square().sum() + output.weight.square().sum()
        total = functional.binary_cross_entropy(chances, is_right, reduction="sum")
        total = (total + _WEIGHT_DECAY / 2 * size) / len(inputs)
        optimiser.zero_grad()
        torch.autograd.backward(total)
        return total

    optimiser.step(loss)  # type: ignore[no-untyped-call]
    return [part.detach().numpy() for part in parameters]
