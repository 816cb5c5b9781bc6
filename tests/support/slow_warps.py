"""Time warps by listing every path, to check the kernels against."""

from functools import cache
from math import inf

from engine.search.sweep import Skips


def sloped_paths(rows, length, skip_start=0, skip_end=0):
    """Every list of positions, one for each row, that keeps to slopes of 1/2 to 2."""

    def grow(path):
        if len(path) == rows:
            if path[-1] >= length - 1 - skip_end:
                yield path
            return
        just_stayed = len(path) > 1 and path[-1] == path[-2]
        for move in (1, 2) if just_stayed else (0, 1, 2):
            if path[-1] + move < length:
                yield from grow([*path, path[-1] + move])

    for first in range(min(skip_start + 1, length) if rows else 0):
        yield from grow([first])


def path_total(distances, steps, path):
    return sum(float(distances[row, steps[at]]) for row, at in enumerate(path))


def least_total(distances, steps, skip_start=0, skip_end=0, allowed=lambda path: True):
    paths = filter(allowed, sloped_paths(len(distances), len(steps), skip_start, skip_end))
    return min((path_total(distances, steps, path) for path in paths), default=inf)


def every_string(graph, distances, skips=(0, 0), end_rows=0, allowed=lambda path: True):
    """(score, words) for each path through the network, best first, by trying every cut."""
    network, rows = graph.network, len(distances)

    @cache
    def word_total(word, start, end):
        return min(
            least_total(distances[start:end], t.steps, *Skips(*skips).within(len(t.steps)), allowed)
            for t in graph.templates[word]
        )

    def cuts(state, row, arcs, score):
        if rows - row <= end_rows:
            left_over = sum(float(line.min()) for line in distances[row:])
            yield arcs, score + left_over + float(network.final_cost[state])
        for start in range(row, rows):
            before = score + sum(distances[row:start, 0].tolist()) + graph.word_cost
            for arc in range(network.first_arc[state], network.first_arc[state + 1]):
                for end in range(start + 1, rows + 1):
                    total = word_total(network.words[network.arc_word[arc]], start, end)
                    total += before + float(network.arc_cost[arc])
                    if total < best.get((key := (*arcs, arc), end), inf):
                        best[key, end] = total
                        yield from cuts(network.arc_to[arc], end, key, total)
        for stop in range(max(rows - end_rows, row + 1), rows + 1):
            tail = sum(distances[row:stop, 0].tolist()) + sum(distances[stop:].min(axis=1).tolist())
            yield arcs, score + tail + float(network.final_cost[state])

    best, strings = {}, {}
    for arcs, score in cuts(0, 0, (), 0.0):
        strings[arcs] = min(score, strings.get(arcs, inf))
    return sorted(
        (score, tuple(network.words[network.arc_word[arc]] for arc in arcs))
        for arcs, score in strings.items()
        if score < inf
    )
