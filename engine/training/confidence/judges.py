"""Fitting a judge to trials whose truth is known."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from engine.basics.arrays import Doubles
from engine.decoding.second_pass.rescoring import RESCORED
from engine.model.calibration import Calibration
from engine.model.judge import Judge
from engine.training.confidence.calibration import Trial
from engine.training.confidence.word_trials import WordTrial
from engine.training.learning.arithmetic import training_arithmetic

_FEWEST_OF_EACH_OUTCOME = 150
# A difference of this much in the scores is taken for odds of e to one.
_WORD_TEMPERATURE = 9.0


class _Form(NamedTuple):
    units: int
    # Trials come from few speakers, so they are far from independent and the weights are held in.
    weight_decay: float
    fits: int  # one fit depends much on where it starts, so several are averaged


_OF_ANSWERS, _OF_WORDS = _Form(16, 3.0, 8), _Form(6, 10.0, 6)


def fit_judge(
    trials: Mapping[str, Sequence[Trial]], calibrations: Mapping[str, Calibration]
) -> Judge | None:
    """Both are by kind. It is fitted so that the first candidate's confidence is its chance."""
    listed = [(trial, calibrations[kind]) for kind in trials for trial in trials[kind]]
    is_right = torch.tensor([float(trial.right == 0) for trial, _ in listed], dtype=torch.float64)
    if min(is_right.sum().item(), (1 - is_right).sum().item()) < _FEWEST_OF_EACH_OUTCOME:
        return None
    shares = torch.tensor([fitted.first_share(trial.scores) for trial, fitted in listed])

    def loss_of(log_odds: Tensor) -> Tensor:
        chances = log_odds.sigmoid() * shares
        return functional.binary_cross_entropy(chances, is_right, reduction="sum")

    return _averaged_fit(np.array([trial.measures for trial, _ in listed]), loss_of, _OF_ANSWERS)


def fit_word_judge(trials: Sequence[WordTrial]) -> Judge | None:
    """It is fitted so that the right string, with its words' costs added, has the largest share."""
    if sum(trial.right > 0 for trial in trials) < _FEWEST_OF_EACH_OUTCOME:
        return None
    scores = torch.full((len(trials), RESCORED), torch.inf, dtype=torch.float64)
    owners = []  # each word's string, as a place in `scores`
    for at, trial in enumerate(trials):
        scores[at, : len(trial.scores)] = torch.tensor(trial.scores) / _WORD_TEMPERATURE
        owners.append(np.repeat(RESCORED * at + np.arange(len(trial.lengths)), trial.lengths))
    places = torch.from_numpy(np.concatenate(owners))
    right = torch.tensor([trial.right for trial in trials])

    def loss_of(costs: Tensor) -> Tensor:
        judged = scores.flatten().index_add(0, places, costs).view_as(scores)
        return functional.cross_entropy(-judged, right, reduction="sum")

    judge = _averaged_fit(np.concatenate([trial.measures for trial in trials]), loss_of, _OF_WORDS)
    return Judge(judge.hidden, _WORD_TEMPERATURE * judge.output)


def _averaged_fit(measures: Doubles, loss_of: Callable[[Tensor], Tensor], form: _Form) -> Judge:
    """`loss_of` is given the judge's output for each line of measures."""
    mean, spread = measures.mean(axis=0), measures.std(axis=0) + 0.05
    inputs = torch.from_numpy((measures - mean) / spread)
    with training_arithmetic():  # on one thread, so that the sums do not depend on the cores
        fits = [_fit(inputs, loss_of, form, seed) for seed in range(form.fits)]
    return _mean_of(
        [
            Judge(
                np.column_stack((biases - weights / spread @ mean, weights / spread)),
                np.append(last_bias, last_weights),
            )
            for weights, biases, last_weights, last_bias in fits
        ]
    )


def _mean_of(judges: Sequence[Judge]) -> Judge:
    biases, weights = [j.output[0] for j in judges], [j.output[1:] for j in judges]
    output = np.concatenate(([sum(biases)], *weights)) / len(judges)
    return Judge(np.concatenate([judge.hidden for judge in judges]).round(6), output.round(6))


def _fit(
    inputs: Tensor, loss_of: Callable[[Tensor], Tensor], form: _Form, seed: int
) -> list[Doubles]:
    """The weights and biases of each layer."""
    torch.manual_seed(seed)
    hidden = torch.nn.Linear(inputs.shape[1], form.units, dtype=torch.float64)
    output = torch.nn.Linear(form.units, 1, dtype=torch.float64)
    parameters = [*hidden.parameters(), *output.parameters()]
    optimiser = torch.optim.LBFGS(parameters, max_iter=300, line_search_fn="strong_wolfe")

    def loss() -> Tensor:
        size = hidden.weight.square().sum() + output.weight.square().sum()
        total = loss_of(output(functional.softplus(hidden(inputs))).squeeze(1))
        total = (total + form.weight_decay / 2 * size) / len(inputs)
        optimiser.zero_grad()
        torch.autograd.backward(total)
        return total

    optimiser.step(loss)  # type: ignore[no-untyped-call]
    return [part.detach().numpy() for part in parameters]
