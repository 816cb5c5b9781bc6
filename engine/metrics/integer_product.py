"""Matrix products with 8-bit weights and 16-bit inputs.

Sums of integers are exact, so a row's result does not depend on which rows are computed with it:
neither packet size nor load can change an answer.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from engine.arrays import Floats, as_floats, vector_kernel
from engine.metrics.product_tile import PANEL, tile_of

_LARGEST_INPUT = 16000
_MOST_INPUTS = 2**31 // (127 * _LARGEST_INPUT)


class Layer(NamedTuple):
    """A linear layer. Outputs are padded to whole panels."""

    weights: NDArray[np.int8]  # (panels, inputs / 2, 2 * PANEL): pairs of inputs, side by side
    scale_and_bias: Floats  # (2, outputs)


def quantise_layer(weights: Floats, bias: Floats) -> Layer:
    """From weights (outputs, inputs), each output with a scale of its own."""
    weights = as_floats(weights, len(bias), None)
    inputs = weights.shape[1]
    if inputs % 2 or inputs > _MOST_INPUTS:
        raise ValueError(f"a layer takes an even number of inputs, up to {_MOST_INPUTS}")
    spare = -len(bias) % PANEL
    weights = np.pad(weights, ((0, spare), (0, 0)))
    scale = np.maximum(np.abs(weights).max(axis=1), 1e-12) / 127
    levels = np.rint(weights / scale[:, None]).astype(np.int8)
    paired = levels.reshape(-1, PANEL, inputs // 2, 2).transpose(0, 2, 1, 3)
    return Layer(
        np.ascontiguousarray(paired).reshape(-1, inputs // 2, 2 * PANEL),
        as_floats([scale, np.pad(bias, (0, spare))], 2, None),
    )


def apply_layer(layer: Layer, inputs: Floats, is_sparse: bool = False) -> Floats:
    """`is_sparse` saves time if most inputs are zero, and never changes the result."""
    return product(as_floats(inputs, None, 2 * layer.weights.shape[1]), *layer, is_sparse)


@intrinsic  # type: ignore[untyped-decorator]
def _tile(
    context: Any, inputs: Any, row: Any, weights: Any, panel: Any, sums: Any, used: Any
) -> Any:
    """Fill one panel of two rows of `sums`, from `row` on. Only the pairs in `used` are read."""
    return tile_of(2, inputs, weights, sums, used)


@intrinsic  # type: ignore[untyped-decorator]
def _tall_tile(
    context: Any, inputs: Any, row: Any, weights: Any, panel: Any, sums: Any, used: Any
) -> Any:
    """The same for four rows."""
    return tile_of(4, inputs, weights, sums, used)


@vector_kernel
def product(
    inputs: Floats, weights: NDArray[np.int8], scale_and_bias: Floats, is_sparse: bool
) -> Floats:
    """The unchecked kernel, for other kernels. Python calls `apply_layer`."""
    rows, width = inputs.shape
    even_rows = rows + rows % 2
    levels = np.empty((even_rows, width), np.int16)
    levels[rows:] = 0
    row_scales = np.zeros(even_rows, np.float32)
    # The bits of a float's magnitude sort as the magnitude does, and integer maxima vectorise.
    bits = inputs.view(np.int32)
    largest_bits = np.empty(1, np.int32)
    largest = largest_bits.view(np.float32)
    for row in range(rows):
        top = np.int32(0)
        for i in range(width):
            top = max(top, np.int32(bits[row, i] & 0x7FFFFFFF))
        largest_bits[0] = top
        row_scales[row] = (largest[0] + np.float32(1e-12)) / np.float32(_LARGEST_INPUT)
        inverse = np.float32(1) / row_scales[row]
        for i in range(width):
            levels[row, i] = np.int32(np.rint(inputs[row, i] * inverse))
    sums = np.empty((even_rows, len(weights) * PANEL), np.int32)
    # After a rectifier, about half the pairs are zero in both rows and need no work.
    paired = levels.view(np.int32)
    used = np.empty((even_rows // 2 if is_sparse else 1, width // 2), np.int32)
    counts = np.full(len(used), width // 2)
    for pair in range(0 if is_sparse else width // 2):
        used[0, pair] = pair
    for tile in range(len(used) if is_sparse else 0):
        count = np.uint64(0)
        for pair in range(width // 2):
            used[tile, count] = pair
            count += np.uint64(paired[2 * tile, pair] | paired[2 * tile + 1, pair] != 0)
        counts[tile] = count
    tall_rows = 0 if is_sparse else even_rows - even_rows % 4
    for panel in range(len(weights)):
        for row in range(0, tall_rows, 4):
            _tall_tile(levels, row, weights, panel, sums, used[0])
        for tile in range(tall_rows // 2, even_rows // 2):
            listed = tile if is_sparse else 0
            _tile(levels, 2 * tile, weights, panel, sums, used[listed, : counts[listed]])
    outputs = np.empty((rows, sums.shape[1]), np.float32)
    for row in range(rows):
        row_scale = row_scales[row]
        for i in range(outputs.shape[1]):
            scaled = np.float32(sums[row, i]) * row_scale
            outputs[row, i] = scaled * scale_and_bias[0, i] + scale_and_bias[1, i]
    return outputs
