"""Templates: words as sequences of prototypes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Protocol

from engine.grammar.phones import Pronunciation
from engine.model.metrics.metric import Metric


class PathRule(IntEnum):
    """How a path may move along a template. It always begins and ends at the template's ends."""

    HOLD = 0  # a trained template: stay on a step for any time, and skip none
    SLOPED = 1  # a recorded one: move on by 0, 1 or 2 steps a row, but never by 0 twice running


@dataclass(frozen=True, slots=True)
class Template:
    steps: tuple[int, ...]  # prototype numbers
    rule: PathRule
    # How long a path stays on each step of a trained template, for searches that need a length.
    mean_rows: tuple[float, ...] = field(default=(), compare=False)

    @property
    def usual_rows(self) -> float:
        return sum(self.mean_rows)


class TemplateSource(Protocol):
    """The bundled model, or an enrolled speaker. Steps number the prototypes of `metric`."""

    @property
    def metric(self) -> Metric: ...

    def templates(
        self, words: Collection[str], pronunciations: Mapping[str, Sequence[Pronunciation]]
    ) -> dict[str, list[Template]]:
        """The templates of those words that it has. `pronunciations` overrides the lexicon."""
