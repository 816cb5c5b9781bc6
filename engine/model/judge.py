"""A judge: a small fitted function from an answer's measures to the chance that it was said."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.basics.arrays import Doubles, Floats, as_floats
from engine.basics.kernels import vector_kernel
from engine.basics.quick_maths import quick_exp, quick_log
from engine.model.calibration import ENROLLED_WORD

# The judge of readings is told which of these kinds the grammar is.
KINDS = ("digits", "letters", "directory", "phrases")
READING = "reading"
# Models of format 2 have this one instead. It is no longer asked.
ANSWER = "answer"
# The judge of words gives a cost, in the units of a score, for each digit or letter of a string.
WORD = "word"
# The judge of an enrolled word that the large model has checked. Only a head has one.
CHECKED_WORD = "checked_word"
# How many measures each judge is given.
MEASURES = {READING: 90, ANSWER: 31, WORD: 15, ENROLLED_WORD: 6, CHECKED_WORD: 6 + 7}


@dataclass(frozen=True, eq=False)
class Judge:
    """One hidden layer. It lets a flaw count for more in clear speech than in noise."""

    hidden: Doubles  # (units, 1 + measures): each unit's bias, and then its weights
    output: Doubles  # (1 + units)

    def __post_init__(self) -> None:
        if self.hidden.ndim != 2 or self.output.shape != (1 + len(self.hidden),):
            raise ValueError("the layers of a judge do not fit each other")

    @property
    def measures(self) -> int:
        return int(self.hidden.shape[1]) - 1

    def outputs(self, measures: Doubles) -> Doubles:
        """One for each line of measures."""
        return _outputs(as_floats(measures, None, self.measures), *self._arrays)

    def chance(self, measures: Sequence[float]) -> float:
        return 1 / (1 + math.exp(min(-self.outputs(np.array([measures])).item(), 50)))

    @cached_property
    def _arrays(self) -> tuple[Floats, Floats]:
        return as_floats(self.hidden.T, None, None), as_floats(self.output, None)


@vector_kernel
def _outputs(measures: Floats, weights: Floats, output: Floats) -> Doubles:
    """`weights` has a line of biases, and then one for each measure. Most measures are zero until
    the later stages, and those lines are not even read."""
    outputs, units = np.empty(len(measures)), np.empty(weights.shape[1], np.float32)
    for line in range(len(measures)):
        for i in range(len(units)):
            units[i] = weights[0, i]
        for at in range(measures.shape[1]):
            measure = measures[line, at]
            if measure != 0:
                for i in range(len(units)):
                    units[i] += measure * weights[1 + at, i]
        total = output[0]
        for i in range(len(units)):
            bend = quick_log(np.float32(1) + quick_exp(min(units[i], -units[i])))
            total += output[1 + i] * (max(units[i], np.float32(0)) + bend)
        outputs[line] = total
    return outputs


def with_current_reading_judge(
    judges: Mapping[str, Judge], bundled: Callable[[], Mapping[str, Judge]]
) -> Mapping[str, Judge]:
    """A judge that another release fitted to other measures gives way to the bundled one."""
    own = judges.get(READING) or judges.get(ANSWER)
    if own is None or own.measures == MEASURES[READING]:
        return judges
    others = {name: judge for name, judge in judges.items() if name != ANSWER}
    return {**others, READING: bundled()[READING]}


def kind_flags(kind: str) -> list[float]:
    return [float(kind == known) for known in KINDS]
