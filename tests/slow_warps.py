"""Time warps by listing every path, to check the kernels against."""

from math import inf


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
