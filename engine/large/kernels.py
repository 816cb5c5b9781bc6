"""The large model's arithmetic, other than its matrices.

BLAS would do attention as quickly, but on as many threads as it likes, and in an order that may
change the sums.
"""

import numpy as np

from engine.basics.arrays import Floats, as_floats
from engine.basics.kernels import unsigned, vector_kernel, vector_part
from engine.basics.quick_maths import quick_exp
from engine.large.float_tile import TILE_COLUMNS, TILE_ROWS, tile
from engine.large.shape import ATTENTION_WIDTH
from engine.model.network.network import normalise

_LANES = 32  # a loop over a multiple of this many needs no slow tail


def normalised(values: Floats) -> Floats:
    """Each row with a mean of 0 and a variance of 1."""
    values = as_floats(values, None, None)
    _normalise(values, found := np.empty_like(values))
    return found


def gelu(values: Floats) -> Floats:
    """It may work in place."""
    values = as_floats(values, None, None)
    _gelu(values.reshape(-1))
    return values


def attention(parts: Floats) -> Floats:
    """Each row of `parts` has the queries of all the heads, then their keys, then their values."""
    rows = len(parts)
    if parts.ndim != 2 or not rows or parts.shape[1] % (3 * ATTENTION_WIDTH):
        raise ValueError("attention needs some rows, each with three parts for every head")
    return _attend(as_floats(parts, rows, None))


@vector_kernel
def _normalise(values: Floats, found: Floats) -> None:
    normalise(values, found)


@vector_kernel
def _gelu(values: Floats) -> None:
    """The error function is Abramowitz and Stegun's 7.1.28, which needs no exponential."""
    for i in range(len(values)):
        size = min(abs(values[i]) * np.float32(0.70710678), np.float32(6))
        series = np.float32(0.0002765672) + size * np.float32(0.0000430638)
        series = np.float32(0.0092705272) + size * (np.float32(0.0001520143) + size * series)
        series = np.float32(0.0705230784) + size * (np.float32(0.0422820123) + size * series)
        tail = np.float32(1) / (np.float32(1) + size * series)
        for _ in range(4):
            tail *= tail
        values[i] = max(values[i], np.float32(0)) - np.float32(0.5) * abs(values[i]) * tail


@vector_part
def _multiply(left: Floats, right: Floats, product: Floats) -> None:
    for column in range(0, right.shape[1], TILE_COLUMNS):
        tile(left, right, column, product)


@vector_part
def _softmax(scores: Floats, count: int) -> None:
    """Over the first `count`. The rest become zero."""
    # Offset to be positive, floats sort as their bits do, and integer maxima vectorise.
    top, offset = np.int32(0), np.float32(4096)
    for i in range(count):
        top = max(top, np.float32(max(scores[i] + offset, np.float32(0))).view(np.int32))
    best, total = np.int32(top).view(np.float32) - offset, np.float32(0)
    for i in range(len(scores)):
        weight = quick_exp(min(scores[i] - best, np.float32(0.01)))
        scores[i] = weight if i < count else np.float32(0)
        total += scores[i]
    scale = np.float32(1) / total
    for i in range(len(scores)):
        scores[i] *= scale


@vector_kernel
def _attend(parts: Floats) -> Floats:
    rows, width, wide = len(parts), ATTENTION_WIDTH, parts.shape[1] // 3
    padded = -(-rows // _LANES) * _LANES
    attended, weights = (
        np.empty((rows, wide), np.float32),
        np.empty((TILE_ROWS, padded), np.float32),
    )
    # One head's parts, side by side so that they stay in the cache.
    queries, keys = np.empty((padded, width), np.float32), np.empty((width, padded), np.float32)
    offers, some = np.empty((rows, width), np.float32), np.empty((TILE_ROWS, width), np.float32)
    for row in range(rows, padded):
        for i in range(width):
            queries[row, i] = keys[i, row] = 0
    for start in range(0, wide, width):
        for row in range(rows):
            own = parts[row, start:]
            for i in range(width):
                queries[row, i], offers[row, i] = own[i], own[unsigned(2 * wide + i)]
            for i in range(width):
                keys[i, row] = own[unsigned(wide + i)]
        for first in range(0, rows, TILE_ROWS):
            _multiply(queries[first:], keys, weights)
            for row in range(TILE_ROWS):
                _softmax(weights[row], rows)
            _multiply(weights, offers, some)
            for row in range(min(TILE_ROWS, rows - first)):
                for i in range(width):
                    attended[first + row, unsigned(start + i)] = some[row, i]
    return attended
