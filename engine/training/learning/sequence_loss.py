"""Maximum mutual information, through a loop of all whole words or of all phones.

Frame labels teach the network what each row is. This loss teaches it that the right string must
beat every other string, so that it spends itself on insertions, deletions and confusions.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats, Ints, as_floats, as_ints
from engine.basics.kernels import kernel, vector_kernel
from engine.grammar.phones import Pronunciation
from engine.model.inventory import OTHER_SPEECH, SILENCE, Inventory
from engine.training.corpus.labels import TICKS_PER_ROW

WORD_PROBABILITY = 0.01
TOLERANCE_ROWS = 2
# A path may jump to any step at this price, so a splice or a lost packet never leaves it stranded.
LEAK = 1e-6
SKIP = 1e-3  # the price of leaving out a labelled step, as quick speech must
_NEGLIGIBLE = 1e-7


class Loop(NamedTuple):
    """The moves between a head's prototypes, by the one they leave. Staying is always free."""

    first_move: Ints
    targets: Ints
    weights: Floats

    @staticmethod
    def of(moves: Mapping[tuple[int, int], float], size: int) -> "Loop":
        listed = sorted(move for move in moves if move[0] != move[1])
        sources, targets = as_ints(listed, None, 2).T
        first_move = as_ints(np.searchsorted(sources, np.arange(size + 1)), None)
        weights = as_floats([moves[move] for move in listed], None)
        return Loop(first_move, as_ints(targets, None), weights)


def word_loop(inventory: Inventory) -> Loop:
    words = [[SILENCE], [OTHER_SPEECH], *inventory.word_steps.values()]
    moves = {move: 1.0 for steps in words for move in pairwise(steps)}
    for before in words:
        for after in words:
            moves[before[-1], after[0]] = 1.0 if after == [SILENCE] else WORD_PROBABILITY
    return Loop.of(moves, inventory.word_head_size)


def phone_loop(inventory: Inventory, spoken: Iterable[Pronunciation]) -> Loop:
    """Each move is as likely as it is in `spoken`. Any word may follow any other, or a pause."""
    size = inventory.size - inventory.word_head_size
    counts, starts, ends = np.zeros((size, size)), np.zeros(size), np.zeros(size)
    for pronunciation, times in Counter(spoken).items():
        steps = np.array(inventory.phone_steps(pronunciation)) - inventory.word_head_size
        # Rare words count for more than their share, since grammars are full of them.
        weight = times**0.7
        np.add.at(counts, (steps[:-1], steps[1:]), weight)
        starts[steps[0]] += weight
        ends[steps[-1]] += weight
    ends[SILENCE] = 1
    totals = counts.sum(axis=1) + ends + 1e-9
    starts /= starts.sum()
    starts[SILENCE] = 1
    weights = (counts + np.outer(ends, starts)) / totals[:, None]
    return Loop.of({(a, b): weights[a, b] for a, b in np.argwhere(weights).tolist()}, size)


def sequence_gradient(likelihoods: Floats, labels: Ints, loop: Loop) -> Floats:
    """The loss's gradient for the logs of likelihoods (examples, rows, prototypes).

    `labels` has TICKS_PER_ROW for each row. Rows near a negative one get no gradient.
    """
    likelihoods = as_floats(likelihoods, None, None, len(loop.first_move) - 1)
    labels = as_ints(labels, len(likelihoods), TICKS_PER_ROW * likelihoods.shape[1])
    if labels.max() >= likelihoods.shape[2]:
        raise ValueError("labels must be prototypes of the head")
    gradient = np.zeros_like(likelihoods)
    for example, ticks, result in zip(likelihoods, labels, gradient, strict=True):
        _free_occupancy(example, *loop, result)
        _take_labelled_occupancy(example, ticks, result)
    return gradient


@vector_kernel
def _free_occupancy(
    likelihoods: Floats, first_move: Ints, targets: Ints, weights: Floats, forward: Floats
) -> None:
    """Forward-backward over every path of the loop, into `forward`, which must be zero."""
    rows, size = likelihoods.shape
    live, live_counts = np.empty((rows, size), np.uint32), np.zeros(rows, np.int32)
    for row in range(rows):
        now = forward[row]
        for step in live[row - 1, : live_counts[row - 1] if row else 0]:
            held = forward[row - 1, step]
            now[step] += held
            for move in range(np.uint32(first_move[step]), np.uint32(first_move[step + 1])):
                now[np.uint32(targets[move])] += held * weights[move]
        total = np.float32(0)
        for step in range(size):
            now[step] = (now[step] + np.float32(LEAK)) * likelihoods[row, step]
            total += now[step]
        for step in range(size):
            now[step] /= total
        count = np.uint32(0)
        for step in range(size):
            live[row, count] = step
            count += np.uint32(now[step] > _NEGLIGIBLE)
        live_counts[row] = count
    backward, later = np.ones(size, np.float32), np.empty(size, np.float32)
    for row in range(rows - 1, -1, -1):
        now, total, later_total = forward[row], np.float32(0), np.float32(0)
        for step in range(size):
            now[step] *= backward[step]
            later[step] = backward[step] * likelihoods[row, step]
            total, later_total = total + now[step], later_total + later[step]
        for step in range(size):
            now[step] /= total
            later[step] /= later_total
            backward[step] = np.float32(LEAK)
        for step in live[row - 1, : live_counts[row - 1] if row else 0]:
            onward = later[step]
            for move in range(np.uint32(first_move[step]), np.uint32(first_move[step + 1])):
                onward += later[np.uint32(targets[move])] * weights[move]
            backward[step] += onward


@kernel
def _take_labelled_occupancy(likelihoods: Floats, ticks: Ints, gradient: Floats) -> None:
    """Forward-backward over the labels in their order, each within reach of its own rows."""
    rows = len(likelihoods)
    chain, link_of_tick, links = np.empty(len(ticks), np.int32), np.empty(len(ticks), np.int32), 0
    for tick in range(len(ticks)):
        if not tick or ticks[tick] != ticks[tick - 1]:
            chain[links], links = ticks[tick], links + 1
        link_of_tick[tick] = links - 1
    reach = TOLERANCE_ROWS * TICKS_PER_ROW
    first, end = np.empty(rows, np.int32), np.empty(rows, np.int32)
    heard, forward = np.zeros((rows, links)), np.zeros((rows, links))
    for row in range(rows):
        first[row] = link_of_tick[max(row * TICKS_PER_ROW - reach, 0)]
        end[row] = link_of_tick[min((row + 1) * TICKS_PER_ROW + reach, len(ticks)) - 1] + 1
        arriving = total = 0.0
        for link in range(first[max(row - 1, 0)], end[row]):
            held = forward[row - 1, link] if row else 1.0 * (link == 0)
            if link >= first[row]:
                heard[row, link] = likelihoods[row, chain[link]] if chain[link] >= 0 else 1.0
                forward[row, link] = (held + arriving) * heard[row, link]
                total += forward[row, link]
            arriving = held + arriving * (1.0 if chain[link] == SILENCE else SKIP)
        for link in range(first[row], end[row]):
            forward[row, link] /= total
    backward = np.ones(links)
    for row in range(rows - 1, -1, -1):
        total, is_labelled = 0.0, True
        for link in range(first[row], end[row]):
            total += forward[row, link] * backward[link]
            is_labelled &= chain[link] >= 0
        if is_labelled:
            for link in range(first[row], end[row]):
                gradient[row, chain[link]] -= forward[row, link] * backward[link] / total
        else:
            gradient[row] = 0
        onward = 0.0
        for link in range(end[row] - 1, first[max(row - 1, 0)] - 1, -1):
            later = heard[row, link] * backward[link] / total
            backward[link] = later + onward
            onward = later + onward * (1.0 if chain[link] == SILENCE else SKIP)
