"""The second level of two-level matching: the best strings from every word's spans.

Equation 2 of Myers and Rabiner (1981), run backwards over the network, gives the exact cost of
finishing from each state and row. Strings then grow from the left, best first, which yields the
list that the paper gets by keeping K strings at every row, at a small part of the cost.
"""

from bisect import insort_left
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints
from engine.basics.kernels import kernel
from engine.grammar.network import START
from engine.model.metrics.metric import GAP
from engine.search.graph import Match, SearchGraph, WordMatch

_WHOLE = -1  # in place of an arc: the string ends here
_ROUNDING = 1e-6
# A long list of long strings is cut short once it has held this many scores.
_MOST_SCORES = 2**23


@dataclass(frozen=True, slots=True)
class _Prefix:
    """The first words of a string. By row: their score with a gap up to it, and the last's rows."""

    parent: "_Prefix | None"
    arc: int
    scores: Doubles
    word_rows: Ints


class _Opening(NamedTuple):
    best_score: float  # of any string that begins so
    prefix: _Prefix
    arc: int


def join_spans(
    graph: SearchGraph, distances: Floats, spans: Doubles, endings: Doubles, count: int
) -> list[Match]:
    """`spans` is [word, first row, rows - 1], and `endings` the cost of stopping at each row."""
    arrays, rows = graph.arrays, len(distances)
    if count < 1 or spans.shape[:2] != (len(graph.network.words), rows) or len(endings) != rows + 1:
        raise ValueError("count must be positive, and spans and endings must cover the distances")
    gaps = distances[:, GAP].astype(np.float64)
    arcs = arrays.arc_from, arrays.arc_word, arrays.arc_to, arrays.arc_cost
    to_go = _costs_to_go(spans, gaps, endings, *arcs, arrays.final_cost)

    def extended(prefix: _Prefix, arc: int, limit: float) -> _Prefix:
        # Rows from which no listed string can be finished are not worth a look.
        hopeful = prefix.scores + to_go[arrays.arc_from[arc]] <= limit + _ROUNDING
        before = np.where(hopeful, prefix.scores + float(arrays.arc_cost[arc]), np.inf)
        return _Prefix(prefix, arc, *_append_word(before, spans[arrays.arc_word[arc]], gaps))

    matches: list[Match] = []
    openings: list[_Opening] = []
    prefix = _Prefix(None, _WHOLE, np.cumsum([0.0, *gaps]), np.zeros((0, 2), np.int32))
    for _ in range(_MOST_SCORES // (rows + 1)):
        state, room = (
            START if prefix.parent is None else arrays.arc_to[prefix.arc],
            count - len(matches),
        )
        for arc in (_WHOLE, *range(arrays.first_arc[state], arrays.first_arc[state + 1])):
            # Each opening is worth exactly one string, so no more than `room` need be kept.
            limit = openings[-1].best_score if len(openings) == room else np.inf
            if arc == _WHOLE:
                score = (prefix.scores + endings).min() + float(arrays.final_cost[state])
            else:
                score = (extended(prefix, arc, limit).scores + to_go[arrays.arc_to[arc]]).min()
            if score < limit:
                insort_left(openings, _Opening(float(score), prefix, arc), key=lambda o: o[0])
                del openings[room:]
        while openings and openings[0].arc == _WHOLE:
            score, whole, _ = openings.pop(0)
            matches.append(Match(_words(graph, spans, whole, endings), score))
        if not openings:
            break
        _, parent, arc = openings.pop(0)
        prefix = extended(parent, arc, np.inf)
    return sorted(matches, key=lambda match: match.score)


def _words(
    graph: SearchGraph, spans: Doubles, prefix: _Prefix, endings: Doubles
) -> tuple[WordMatch, ...]:
    words, row = [], int((prefix.scores + endings).argmin())
    while prefix.parent is not None:
        (row, end_row), word = prefix.word_rows[row].tolist(), graph.arrays.arc_word[prefix.arc]
        distance = float(spans[word, row, end_row - row - 1])
        words.append(WordMatch(graph.network.words[word], row, end_row, distance))
        prefix = prefix.parent
    return tuple(reversed(words))


@kernel
def _costs_to_go(
    spans: Doubles,
    gaps: Doubles,
    endings: Doubles,
    arc_from: Ints,
    arc_word: Ints,
    arc_to: Ints,
    arc_cost: Floats,
    final_cost: Floats,
) -> Doubles:
    rows = len(gaps)
    to_go = np.empty((len(final_cost), rows + 1))
    for row in range(rows, -1, -1):
        for state in range(len(final_cost)):
            waiting = gaps[row] + to_go[state, row + 1] if row < rows else np.inf
            to_go[state, row] = min(final_cost[state] + endings[row], waiting)
        for arc in range(len(arc_from)):
            best, word, target = np.inf, np.uint64(arc_word[arc]), np.uint64(arc_to[arc])
            for last in range(min(spans.shape[2], rows - row)):
                rest = to_go[target, np.uint64(row + last + 1)]
                best = min(best, spans[word, np.uint64(row), np.uint64(last)] + rest)
            to_go[arc_from[arc], row] = min(to_go[arc_from[arc], row], best + arc_cost[arc])
    return to_go


@kernel
def _append_word(before: Doubles, spans: Doubles, gaps: Doubles) -> tuple[Doubles, Ints]:
    scores, word_rows = np.full(len(before), np.inf), np.zeros((len(before), 2), np.int32)
    for row in range(len(gaps)):
        if before[row] < np.inf:
            for end in range(row + 1, min(row + spans.shape[1], len(gaps)) + 1):
                if before[row] + spans[row, end - row - 1] < scores[end]:
                    scores[end] = before[row] + spans[row, end - row - 1]
                    word_rows[end, 0], word_rows[end, 1] = row, end
        if scores[row] + gaps[row] < scores[row + 1]:
            scores[row + 1] = scores[row] + gaps[row]
            word_rows[row + 1, 0], word_rows[row + 1, 1] = word_rows[row, 0], word_rows[row, 1]
    return scores, word_rows
