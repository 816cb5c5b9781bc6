"""What decoding needs to know of a grammar, and of one utterance."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from engine.basics.arrays import Floats
from engine.decoding.second_pass.checker import Checker
from engine.frontend.lpc import Frames
from engine.grammar.grammar import Grammar
from engine.model.calibration import Calibration
from engine.model.judge import Judge
from engine.search.graph import Match, SearchGraph

# Ranks strings from the whole distance table, in place of level building's own ranking.
Ranker = Callable[[SearchGraph, Floats, int], list[Match]]


@dataclass(frozen=True, eq=False)
class Plan:
    grammar: Grammar
    graph: SearchGraph
    any_order: SearchGraph | None  # the same words in any order, where that could fit better
    ranker: Ranker | None
    neighbours: int  # recorded templates of a word whose distances are averaged, in ranking
    calibration: Calibration
    checker: Checker | None
    judge: Judge | None


class Heard(NamedTuple):
    """Each has a line for every row."""

    distances: Floats  # to the prototypes that the grammar uses
    frames: Frames
    embeddings: Floats
