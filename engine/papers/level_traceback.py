"""Strings from published level building, by its K-best heuristic (Myers and Rabiner 1981, 2.3).

Each state and row of a level offers its K best words, and each of those only its best start. The
first string is exact. A later one can be missed, or scored too high, as in the paper's figure 7.
"""

from collections.abc import Mapping
from heapq import heapify, heappop, heappush

import numpy as np

from engine.basics.arrays import Floats
from engine.model.templates import Template
from engine.papers.published_levels import FULL_RANGE, Levels, Published, build_levels
from engine.search.graph import Match, SearchGraph, WordMatch
from engine.search.sloped import Found
from engine.search.sweep import Skips

# The whole string's score; the level, state and row yet to be traced; the arcs and words after.
_Branch = tuple[float, int, int, int, tuple[int, ...], tuple[WordMatch, ...]]


def published_level_building(
    graph: SearchGraph,
    distances: Floats,
    count: int,
    settings: Published = FULL_RANGE,
    own_skips: Mapping[Template, Skips] | None = None,
) -> Found:
    built = build_levels(graph, distances, settings, own_skips)
    return Found(trace_strings(graph, built, count, settings.kept_words), built.cells)


def trace_strings(graph: SearchGraph, built: Levels, count: int, kept_words: int) -> list[Match]:
    """Walk the tree of figure 6b, best branch first."""
    arrays = graph.arrays
    branches: list[_Branch] = []
    for depth, level in enumerate(built.levels, start=1):
        for state, scores in level.arrivals.items():
            totals = scores + built.endings + float(arrays.final_cost[state])
            for row in np.flatnonzero(totals < np.inf).tolist():
                branches.append((float(totals[row]), depth, state, row, (), ()))
    heapify(branches)
    strings: dict[tuple[int, ...], Match] = {}
    while branches and len(strings) < count:
        score, depth, state, row, arcs, words = heappop(branches)
        if not depth:
            strings.setdefault(arcs, Match(words, score))
            continue
        level = built.levels[depth - 1]
        scores = np.where(arrays.arc_to[level.arcs] == state, level.scores[:, row], np.inf)
        for at in np.argsort(scores, kind="stable")[: min(kept_words, (scores < np.inf).sum())]:
            arc, (start, end) = int(level.arcs[at]), level.word_rows[at, row].tolist()
            source = int(arrays.arc_from[arc])
            distance = level.scores[at, end] - level.entries[source][start] - arrays.arc_cost[arc]
            word = WordMatch(graph.network.words[arrays.arc_word[arc]], start, end, float(distance))
            total = score + float(scores[at] - scores.min())
            heappush(branches, (total, depth - 1, source, start, (arc, *arcs), (word, *words)))
    return list(strings.values())
