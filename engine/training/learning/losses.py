"""What one head is taught, as the gradient of its logits."""

from typing import NamedTuple

import torch
from torch import Tensor

from engine.training.corpus.labels import TICKS_PER_ROW
from engine.training.learning.sequence_loss import Loop, sequence_gradient

_FRAME_WEIGHT = 0.4
_TEACHER_WEIGHT = 0.5
_LEAST_PROBABILITY = 1e-20


class Lesson(NamedTuple):
    label_weights: Tensor  # by prototype, in the frame loss
    log_priors: Tensor
    loop: Loop | None  # None while the network is too young for the sequence loss


def row_labels(ticks: Tensor) -> Tensor:
    return ticks[:, TICKS_PER_ROW // 2 :: TICKS_PER_ROW].long()


@torch.no_grad()
def logit_gradient(
    logits: Tensor, ticks: Tensor, lesson: Lesson, taught: Tensor | None
) -> tuple[Tensor, float]:
    """The gradient, summed over rows, and the mean frame loss.

    `taught` is a teacher's logits, for the first so many examples.
    """
    probabilities = logits.softmax(2).clamp_min_(_LEAST_PROBABILITY)
    labels = row_labels(ticks).unsqueeze(2)
    is_labelled, labels = labels >= 0, labels.clamp_min(0)
    weights = _FRAME_WEIGHT * is_labelled * lesson.label_weights[labels]
    if lesson.loop:
        # Scores as the search has them, with half the prior taken out, and at half their size,
        # since neighbouring rows are far from independent.
        likelihoods = probabilities.sqrt().mul_((-lesson.log_priors / 4).exp())
        gradient = torch.from_numpy(
            sequence_gradient(likelihoods.numpy(), ticks.numpy(), lesson.loop)
        ).addcmul_(probabilities, weights)
    else:
        gradient = probabilities * weights
    gradient.scatter_add_(2, labels, -weights)
    if taught is not None:
        pull = probabilities[: len(taught)] - taught.softmax(2)
        gradient[: len(taught)].add_(pull, alpha=_TEACHER_WEIGHT * len(logits) / len(taught))
    return gradient, -probabilities.gather(2, labels)[is_labelled].log().mean().item()
