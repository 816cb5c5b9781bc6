"""The searches that a request may choose in place of level building, with their limits."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.basics.arrays import Floats
from engine.errors import LimitError, OptionError
from engine.frontend.timing import ROW_SECONDS, rows_in
from engine.grammar.grammar import Grammar, Kind
from engine.model.model import Model
from engine.search.graph import Match, SearchGraph
from engine.search.sampling import Sampling, sampling
from engine.search.sloped import sloped_graph
from engine.search.two_level import TwoLevel, longest_span, two_level

# Ranks strings from the whole distance table, in place of level building's own ranking.
Ranker = Callable[[SearchGraph, Floats, int], list[Match]]

DEFAULT_SEARCH = "level_building"
MOST_SECONDS = 60
MOST_WORDS = 200
MOST_ARCS = 5000
# About two seconds of one core, and 128 MB.
_MOST_CELLS = 4e8
_MOST_SCORES = 2**24

# Trained templates were cut from connected speech, so nothing is skipped and little overlaps.
STRETCHES = (0.6, 1.8)
_TWO_LEVEL = TwoLevel()
SAMPLING = Sampling(
    width_rows=10,
    cut_back_rows=1,
    tries=1,
    end_rows=0,
    margin=3.0,
    most_strings=12,
    stretches=STRETCHES,
)
# The sampler must find a word in every sound, so a doubtful row is better taken for a pause.
PAUSE_MARGINS = {"learned": 2.0, "itakura": 1.5}


def check_supported(name: str, grammar: Grammar) -> None:
    """Raise OptionError unless the search called `name` can serve this grammar."""
    if name == DEFAULT_SEARCH:
        return
    if name not in RANKERS:
        names = ", ".join([DEFAULT_SEARCH, *RANKERS])
        raise OptionError(f"there is no search {name!r}: choose from {names}")
    words, arcs = len(grammar.network.words), len(grammar.network.arc_from)
    if grammar.kind is Kind.DIRECTORY:
        raise OptionError(f"search={name} cannot search a directory: use search={DEFAULT_SEARCH}")
    if words > MOST_WORDS or arcs > MOST_ARCS:
        raise OptionError(
            f"search={name} serves grammars of up to {MOST_WORDS} words and {MOST_ARCS} arcs, and"
            f" this one has {words} and {arcs}: use search={DEFAULT_SEARCH}"
        )


def _two_level_ranker(model: Model) -> Ranker:
    def rank(graph: SearchGraph, distances: Floats, count: int) -> list[Match]:
        graph = sloped_graph(graph, STRETCHES)
        span, network = longest_span(graph, _TWO_LEVEL), graph.network
        lengths = np.diff(graph.arrays.first_step).astype(float)
        cells = float(lengths @ lengths) + span * len(network.arc_from) / 4
        scores = span * len(network.words) + len(network.final_cost)
        _check_length("two_level", distances, min(_MOST_CELLS / cells, _MOST_SCORES / scores))
        return two_level(graph, distances, count, _TWO_LEVEL).matches

    return rank


def _sampling_ranker(model: Model) -> Ranker:
    settings = replace(
        SAMPLING, neighbours=model.tuning.neighbours, pause_margin=PAUSE_MARGINS[model.metric_name]
    )

    def rank(graph: SearchGraph, distances: Floats, count: int) -> list[Match]:
        # At worst every template is tried from every row.
        steps = len(sloped_graph(graph, settings.stretches).arrays.steps)
        cells = steps * settings.tries * (2 * settings.width_rows + 1)
        _check_length("sampling", distances, min(_MOST_CELLS / cells, _MOST_SCORES / steps))
        return sampling(graph, distances, count, settings).matches

    return rank


def _check_length(name: str, distances: Floats, affordable_rows: float) -> None:
    most_rows = min(affordable_rows, rows_in(MOST_SECONDS + 0.5))
    if len(distances) > most_rows:
        raise LimitError(
            f"search={name} takes at most {int(most_rows * ROW_SECONDS)} s of audio with this"
            f" grammar: send it in parts, or use search={DEFAULT_SEARCH}"
        )


RANKERS: dict[str, Callable[[Model], Ranker]] = {
    "two_level": _two_level_ranker,
    "sampling": _sampling_ranker,
}
