"""The large model's arithmetic, other than its matrices.

BLAS would do attention as quickly, but on as many threads as it likes, and in an order that may
change the sums.
"""

import numpy as np

from engine.basics.arrays import Floats, as_floats
from engine.basics.kernels import vector_kernel, vector_part
from engine.large.shape import ATTENTION_WIDTH
from engine.model.network.shape import NORM_FLOOR

_TOGETHER = 4  # rows of a product, and terms of its sums, that are kept in registers
_LANES = 32  # a loop over a multiple of this many needs no slow tail
_LEAST_EXPONENT = -60.0


def normalised(values: Floats) -> Floats:
    """Each row with a mean of 0 and a variance of 1."""
    centred = values - values.mean(axis=1, keepdims=True)
    variances = np.einsum("ij,ij->i", centred, centred) / values.shape[1]
    centred *= ((variances + np.float32(NORM_FLOOR)) ** -0.5)[:, None]
    return as_floats(centred, None, None)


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
    padded = np.pad(as_floats(parts, rows, None), ((0, -rows % _LANES), (0, 0)))
    queries, keys, offers = padded.reshape(len(padded), 3, -1, ATTENTION_WIDTH).transpose(
        1, 2, 3, 0
    )
    attended = _attend(
        as_floats(queries.mT, None, None, None),
        as_floats(keys, None, None, None),
        as_floats(offers.mT, None, None, None),
        rows,
    )
    return attended[:, :rows].transpose(1, 0, 2).reshape(rows, -1)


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
def _quick_exp(value: np.float32) -> np.float32:
    """Of a number that is not positive, to about five digits."""
    power = max(value, np.float32(_LEAST_EXPONENT)) * np.float32(1.44269504)
    whole = np.int32(power - np.float32(0.5))
    rest = (power - np.float32(whole)) * np.float32(0.69314718)
    series = np.float32(1 / 6) + rest * (np.float32(1 / 24) + rest * np.float32(1 / 120))
    series = np.float32(1) + rest * (np.float32(1) + rest * (np.float32(0.5) + rest * series))
    return np.float32(series * np.int32(np.int32(whole + 127) << 23).view(np.float32))


@vector_part
def _multiply(left: Floats, right: Floats, product: Floats) -> None:
    """The rows of `left` and of `right` come in fours."""
    for row in range(0, len(left), 2):
        upper, lower = product[row], product[row + 1]
        for i in range(len(upper)):
            upper[i] = lower[i] = 0
        for at in range(0, len(right), _TOGETHER):
            a0, a1, a2, a3 = left[row, at], left[row, at + 1], left[row, at + 2], left[row, at + 3]
            b0, b1 = left[row + 1, at], left[row + 1, at + 1]
            b2, b3 = left[row + 1, at + 2], left[row + 1, at + 3]
            line0, line1, line2, line3 = right[at], right[at + 1], right[at + 2], right[at + 3]
            for i in range(len(upper)):
                r0, r1, r2, r3 = line0[i], line1[i], line2[i], line3[i]
                upper[i] += a0 * r0 + a1 * r1 + a2 * r2 + a3 * r3
                lower[i] += b0 * r0 + b1 * r1 + b2 * r2 + b3 * r3


@vector_part
def _softmax(scores: Floats, count: int) -> None:
    """Over the first `count`. The rest become zero."""
    # Offset to be positive, floats sort as their bits do, and integer maxima vectorise.
    top, offset = np.int32(0), np.float32(4096)
    for i in range(count):
        top = max(top, np.float32(max(scores[i] + offset, np.float32(0))).view(np.int32))
    best, total = np.int32(top).view(np.float32) - offset, np.float32(0)
    for i in range(len(scores)):
        weight = _quick_exp(min(scores[i] - best, np.float32(0.01)))
        scores[i] = weight if i < count else np.float32(0)
        total += scores[i]
    scale = np.float32(1) / total
    for i in range(len(scores)):
        scores[i] *= scale


@vector_kernel
def _attend(queries: Floats, keys: Floats, offers: Floats, rows: int) -> Floats:
    """`keys` are (heads, width, padded rows), and the others (heads, padded rows, width)."""
    attended = np.empty(queries.shape, np.float32)
    weights = np.empty((_TOGETHER, keys.shape[2]), np.float32)
    for head in range(len(queries)):
        for first in range(0, rows, _TOGETHER):
            _multiply(queries[head, first : first + _TOGETHER], keys[head], weights)
            for row in range(_TOGETHER):
                _softmax(weights[row], rows)
            _multiply(weights, offers[head], attended[head, first : first + _TOGETHER])
    return attended
