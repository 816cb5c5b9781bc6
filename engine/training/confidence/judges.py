"""Fitting a judge to trials whose truth is known."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from engine.basics.arrays import Doubles
from engine.decoding.measures.sound import BY_FIT, bounded_fit
from engine.decoding.second_pass.rescoring import RESCORED
from engine.model.calibration import Calibration
from engine.model.judge import KINDS, Judge
from engine.training.confidence.calibration import Trial, logistic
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


class Stage(NamedTuple):
    """The readings of one trial, as the judge would be given them."""

    measures: Doubles  # a line for each
    right: Doubles  # whether no answer is right, and then the share of each reading that is
    weight: float
    is_a_ranking: bool = False  # then "no answer" is no choice, and only the readings' order counts


_READING_UNITS, _READING_STEPS, _STAGES_IN_A_STEP, _READING_DECAY = 64, 30_000, 384, 1e-5
_NO_CHANCE = 40.0
_WRONG_LABELS = 0.002  # so that one of those cannot pull the judge far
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


def rescaled(
    judge: Judge, trials: Mapping[str, Sequence[Trial]], calibrations: Mapping[str, Calibration]
) -> Judge | None:
    """The judge of readings needs trials with talk, which few corpora have. So another model takes
    the bundled one, with its log odds stretched and shifted to suit that model's own trials."""
    listed = [(trial, calibrations[kind]) for kind in KINDS for trial in trials[kind]]
    is_listed = np.array([trial.right is not None for trial, _ in listed])
    if min(is_listed.sum(), (~is_listed).sum()) < _FEWEST_OF_EACH_OUTCOME:
        return None
    measures = np.array([trial.measures for trial, _ in listed], np.float64)
    measures[:, BY_FIT] = [bounded_fit(fitted.log_odds(trial.fit)) for trial, fitted in listed]
    inputs = np.column_stack((np.ones(len(listed)), judge.outputs(measures)))
    shift, stretch = logistic(inputs, is_listed, np.array([0.0, 1.0]), np.ones(2, np.bool_))
    return Judge(judge.hidden, stretch * judge.output + shift * (np.arange(len(judge.output)) == 0))


def fit_reading_judge(stages: Sequence[Stage], seeds: Sequence[int] = range(16)) -> Judge:
    """It is fitted so that the readings of the right value, together, have the largest share."""
    measures = np.concatenate([stage.measures for stage in stages])
    mean, spread = measures.mean(axis=0), measures.std(axis=0) + 0.05
    inputs = torch.from_numpy(((measures - mean) / spread).astype(np.float32))
    most = max(len(stage.measures) for stage in stages)
    # Each reading's line in `inputs`, or -1. In `shares`, the first place is for no answer at all.
    lines, shares, first = np.full((len(stages), most), -1), np.zeros((len(stages), 1 + most)), 0
    for at, (own, right, *_) in enumerate(stages):
        lines[at, : len(own)], shares[at, : len(right)] = first + np.arange(len(own)), right
        first += len(own)
    weights = torch.tensor([stage.weight for stage in stages])
    of_no_answer = torch.tensor([[-_NO_CHANCE * stage.is_a_ranking] for stage in stages])
    tables = torch.from_numpy(lines), torch.from_numpy(shares).float(), of_no_answer
    with training_arithmetic():
        layers = [_fit_readings(inputs, *tables, weights, seed) for seed in seeds]
    return _mean_of([_unscaled(own, mean, spread) for own in layers])


def _fit_readings(
    inputs: Tensor, lines: Tensor, shares: Tensor, of_no_answer: Tensor, weights: Tensor, seed: int
) -> list[Doubles]:
    torch.manual_seed(seed)
    hidden = torch.nn.Linear(inputs.shape[1], _READING_UNITS)
    output = torch.nn.Linear(_READING_UNITS, 1)
    parameters = [*hidden.parameters(), *output.parameters()]
    optimiser = torch.optim.Adam(parameters, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.01, total_steps=_READING_STEPS)
    drawn = torch.multinomial(weights, _READING_STEPS * _STAGES_IN_A_STEP, replacement=True)
    for some in torch.split(drawn, _STAGES_IN_A_STEP):
        is_there = (own := lines[some]) >= 0
        outputs = output(functional.softplus(hidden(inputs[own[is_there]])))[:, 0]
        log_odds = torch.full(own.shape, -_NO_CHANCE).masked_scatter(is_there, outputs)
        chances = (torch.cat((of_no_answer[some], log_odds), 1).softmax(1) * shares[some]).sum(1)
        size = hidden.weight.square().sum() + output.weight.square().sum()
        optimiser.zero_grad()
        torch.autograd.backward(_READING_DECAY * size - (chances + _WRONG_LABELS).log().mean())
        optimiser.step()
        schedule.step()
    return [part.detach().double().numpy() for part in parameters]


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
    return _mean_of([_unscaled(layers, mean, spread) for layers in fits])


def _unscaled(layers: Sequence[Doubles], mean: Doubles, spread: Doubles) -> Judge:
    weights, biases, last, last_bias = layers
    hidden = np.column_stack((biases - weights / spread @ mean, weights / spread))
    return Judge(hidden, np.append(last_bias, last))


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
