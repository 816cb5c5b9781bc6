"""Looking ahead, so that of thousands of words only those are begun whose first sounds follow."""

from collections.abc import Sequence

import numpy as np

from engine.basics.arrays import Floats, Ints, as_floats, as_ints, check_indices, offsets
from engine.basics.kernels import kernel
from engine.model.templates import PathRule, Template

_STEPS = 4  # two phones


class Openings:
    """The different ways in which templates begin."""

    def __init__(self, templates: Sequence[Template]) -> None:
        numbers: dict[tuple[int, ...], int] = {}
        # A sloped path may skip steps, so only its first is sure to be passed.
        ways = (t.steps[: _STEPS if t.rule is PathRule.HOLD else 1] for t in templates)
        self.of_template = as_ints([numbers.setdefault(way, len(numbers)) for way in ways], None)
        self._first_step = offsets([len(way) for way in numbers])
        self._steps = as_ints([step for way in numbers for step in way], None)

    def table(self, distances: Floats, most_cost: float) -> Floats:
        """By row and opening: its first step's distance, or infinity if from that row on it would
        cost more than `most_cost`."""
        distances = as_floats(distances, None, None)
        check_indices(self._steps, distances.shape[1], "steps")
        table = np.empty((len(distances), len(self._first_step) - 1), np.float32)
        _look_ahead(self._first_step, self._steps, distances, float(most_cost), table)
        return table


@kernel
def _look_ahead(
    first_step: Ints, steps: Ints, distances: Floats, most_cost: float, table: Floats
) -> None:
    rest = np.zeros(len(steps), np.float32)  # the least cost from each step, on the row after
    for row in range(len(distances) - 1, -1, -1):
        heard = distances[row]
        for opening in range(len(first_step) - 1):
            first, last = np.uint32(first_step[opening]), np.uint32(first_step[opening + 1] - 1)
            for at in range(first, last):
                rest[at] = heard[np.uint32(steps[at])] + min(rest[at], rest[at + 1])
            rest[last] = heard[np.uint32(steps[last])]
            is_open = rest[first] <= most_cost
            table[row, opening] = heard[np.uint32(steps[first])] if is_open else np.inf
