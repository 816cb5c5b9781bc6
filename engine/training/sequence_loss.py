"""Maximum mutual information through a loop of all whole words.

Frame labels teach the network what each row is. This loss teaches it that the right string must
beat every other string, so that it spends itself on insertions, deletions and confusions.
"""

import numpy as np

from engine.arrays import Doubles, Flags, Floats, Ints, as_floats, as_ints, vector_kernel
from engine.inventory import OTHER_SPEECH, Inventory

_WORD_PROBABILITY = 0.01
_TOLERANCE_ROWS = 3
# Off the labelled path a step is unlikely rather than impossible, so some path always exists.
_OFF_PATH = 1e-4


def sequence_gradient(scores: Floats, labels: Ints, inventory: Inventory) -> Floats:
    """The loss's gradient for log scores (examples, rows, word head), given labels."""
    scores = as_floats(scores, None, None, inventory.word_head_size)
    labels = as_ints(labels, *scores.shape[:2])
    if labels.max() >= inventory.word_head_size:
        raise ValueError("labels must be prototypes of the word head")
    begins = np.zeros(inventory.word_head_size + 1, np.bool_)
    begins[[0, OTHER_SPEECH, -1, *(steps[0] for steps in inventory.word_steps.values())]] = True
    likelihoods = np.exp(np.maximum(scores - scores.max(axis=2, keepdims=True), -30))
    return _gradient(likelihoods, labels, begins)


@vector_kernel
def _occupancy(likelihoods: Doubles, begins: Flags) -> Doubles:
    """Forward-backward. `begins` marks each word's first step, and the place after the last."""
    rows, steps = likelihoods.shape
    entering = begins[:-1] * _WORD_PROBABILITY
    entering[0] = 1.0
    following, leaving = 1.0 - begins[:-1], 1.0 * begins[1:]
    forward = np.empty((rows, steps))
    forward[0] = likelihoods[0] / likelihoods[0].sum()
    for row in range(1, rows):
        before, now = forward[row - 1], forward[row]
        left = 0.0
        for step in range(steps):
            left += before[step] * leaving[step]
        now[0] = left * likelihoods[row, 0]
        for step in range(1, steps):
            reached = before[step] + before[step - 1] * following[step] + left * entering[step]
            now[step] = reached * likelihoods[row, step]
        now *= 1 / now.sum()
    backward, weighted = np.ones(steps), np.empty(steps)
    for row in range(rows - 1, -1, -1):
        now = forward[row]
        now *= backward
        now *= 1 / (now.sum() + 1e-300)
        entered = 0.0
        for step in range(steps):
            weighted[step] = backward[step] * likelihoods[row, step]
            entered += weighted[step] * entering[step]
        for step in range(steps - 1):
            backward[step] = weighted[step] + weighted[step + 1] * following[step + 1]
            backward[step] += entered * leaving[step]
        backward[0] = entered
        backward[-1] = weighted[-1] + entered
        backward *= 1 / backward.sum()
    return forward


@vector_kernel
def _gradient(likelihoods: Floats, labels: Ints, begins: Flags) -> Floats:
    gradient = np.empty_like(likelihoods)
    rows, steps = likelihoods.shape[1:]
    for example in range(len(labels)):
        free = likelihoods[example].astype(np.float64)
        held = free * _OFF_PATH
        for row in range(rows):
            if labels[example, row] < 0:
                held[row] = free[row]
            for label in labels[example, max(row - _TOLERANCE_ROWS, 0) : row + _TOLERANCE_ROWS + 1]:
                if label < 0:
                    continue
                # The steps on either side count too, since quick speech skips labels.
                first = label if begins[label] else label - 1
                last = label if begins[label + 1] else label + 1
                for step in range(first, last + 1):
                    held[row, step] = free[row, step]
        occupied, wanted = _occupancy(free, begins), _occupancy(held, begins)
        for row in range(rows):
            for step in range(steps):
                gradient[example, row, step] = occupied[row, step] - wanted[row, step]
    return gradient
