"""Matrix products with 8-bit weights and 8-bit inputs.

Sums of integers are exact, so a row's result does not depend on which rows are computed with it:
neither packet size nor load can change an answer.
"""

from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from engine.basics.arrays import Floats, as_floats
from engine.basics.kernels import unsigned, vector_kernel, vector_part
from engine.model.network.product_tile import GROUP, GROUPS_IN_A_SHORT_SUM, LEVEL, PANEL, tile_of

# A sum then stays below 2**26, where a float still holds all the digits that matter.
_MOST_INPUTS = 2048
_INPUTS_OF_A_PART = 512  # each has scales of its own, so that one large input blurs fewer others
_ALIGNMENT_BYTES = 64
_ROWS_IN_THE_CACHE = 64
# It may be up to 126: 16 bits hold 128 times the highest input, and rounding adds up to 2.
_MOST_LEVELS_IN_A_SHORT_SUM = 124


class Layer(NamedTuple):
    """A linear layer. Outputs are padded to whole panels."""

    weights: NDArray[np.int8]  # (panels, inputs / GROUP, GROUP * PANEL): each group side by side
    factors: Floats  # (3, outputs): the scale, the bias, and the sum of the weights' levels


def quantise_layer(weights: Floats, bias: Floats) -> Layer:
    """From weights (outputs, inputs), each output with a scale of its own."""
    weights = as_floats(weights, len(bias), None)
    inputs = weights.shape[1]
    if inputs % 4 or inputs > _MOST_INPUTS:
        raise ValueError(f"a layer takes its inputs in fours, up to {_MOST_INPUTS}")
    spare = -len(bias) % PANEL
    weights = np.pad(weights, ((0, spare), (0, 0)))
    scale = np.maximum(_largest_short_sums(weights), 1e-12) / _MOST_LEVELS_IN_A_SHORT_SUM
    levels = np.rint(weights / scale[:, None]).astype(np.int8)
    grouped = levels.reshape(-1, PANEL, inputs // GROUP, GROUP).transpose(0, 2, 1, 3)
    return Layer(
        aligned(grouped.reshape(-1, inputs // GROUP, GROUP * PANEL)),
        as_floats([scale, np.pad(bias, (0, spare)), levels.sum(axis=1)], 3, None),
    )


def _largest_short_sums(weights: Floats) -> Floats:
    """For each output, the most that weights of one sign add up to in one of AVX2's sums.

    Every processor keeps to that bound, at a cost of half a bit, so that all give the same answers.
    """
    run = 4 * GROUPS_IN_A_SHORT_SUM
    padded = np.pad(weights, ((0, 0), (0, -weights.shape[1] % run)))
    runs, largest = padded.reshape(len(weights), -1, run), np.zeros(len(weights), np.float32)
    for half in (0, 2):
        terms = [runs[:, :, at] for at in range(run) if at % 4 in (half, half + 1)]
        twice = sum(map(np.abs, terms)) + np.abs(sum(terms))
        largest = np.maximum(largest, twice.max(axis=1) / 2)
    return largest


def aligned(levels: NDArray[np.int8]) -> NDArray[np.int8]:
    """A copy of which no vector straddles two cache lines."""
    room = np.empty(levels.size + _ALIGNMENT_BYTES, np.int8)
    copy = room[-room.ctypes.data % _ALIGNMENT_BYTES :][: levels.size].reshape(levels.shape)
    copy[:] = levels
    return copy


def apply_layer(layer: Layer, inputs: Floats, rectify: bool = False) -> Floats:
    """With `rectify`, negative inputs count as zero, and the others get twice the levels."""
    inputs = as_floats(inputs, None, GROUP * layer.weights.shape[1])
    outputs = np.empty((len(inputs) + 1, len(layer.weights) * PANEL), np.float32)
    _apply_layer(inputs, *layer, np.bool_(rectify), outputs)
    return outputs[:-1]


class WideLayer:
    """A linear layer of any size, for many rows at once."""

    def __init__(self, weights: Floats, bias: Floats) -> None:
        self._outputs, self._inputs = weights.shape
        self._parts = [
            quantise_layer(weights[:, first : first + _INPUTS_OF_A_PART], bias * (first == 0))
            for first in range(0, self._inputs, _INPUTS_OF_A_PART)
        ]

    def weights_of(self, output: int) -> Floats:
        """As they are once rounded."""
        panel, place = divmod(output, PANEL)
        levels = [
            layer.weights[panel, :, GROUP * place :][:, :GROUP].ravel() * layer.factors[0, output]
            for layer in self._parts
        ]
        return as_floats(np.concatenate(levels), None)

    def __call__(self, inputs: Floats, rectify: bool = False) -> Floats:
        inputs = as_floats(inputs, None, self._inputs)
        total = None
        for start, layer in zip(count(0, _INPUTS_OF_A_PART), self._parts):
            own = as_floats(inputs[:, start : start + _INPUTS_OF_A_PART], None, None)
            outputs = np.empty((len(own) + 1, len(layer.weights) * PANEL), np.float32)
            for first in range(0, len(own), _ROWS_IN_THE_CACHE):
                some = own[first : first + _ROWS_IN_THE_CACHE]
                _apply_layer(some, *layer, np.bool_(rectify), outputs[first:][: len(some) + 1])
            total = outputs[:-1] if total is None else total + outputs[:-1]
        assert total is not None
        return total[:, : self._outputs]


@intrinsic  # type: ignore[untyped-decorator]
def _tile(context: Any, inputs: Any, row: Any, weights: Any, panel: Any, sums: Any) -> Any:
    """Fill one panel of two rows of `sums`, from `row` on."""
    return tile_of(2, inputs, weights, sums)


@intrinsic  # type: ignore[untyped-decorator]
def _tall_tile(context: Any, inputs: Any, row: Any, weights: Any, panel: Any, sums: Any) -> Any:
    """The same for four rows."""
    return tile_of(4, inputs, weights, sums)


@vector_kernel
def _apply_layer(
    inputs: Floats, weights: NDArray[np.int8], factors: Floats, rectify: np.bool_, outputs: Floats
) -> None:
    levels, scales = (
        np.empty(len(outputs) * inputs.shape[1], LEVEL),
        np.empty(len(inputs), np.float32),
    )
    product(inputs, weights, factors, rectify, levels, scales, outputs)


@vector_part
def product(
    inputs: Floats,
    weights: NDArray[np.int8],
    factors: Floats,
    rectify: np.bool_,
    levels: NDArray[Any],
    row_scales: Floats,
    outputs: Floats,
) -> None:
    """`levels` and `row_scales` are room to work in. They and `outputs` need a spare row."""
    rows, width = inputs.shape
    zero_level, magnitude = np.int32(0 if rectify else 128), np.int32(-1 if rectify else 0x7FFFFFFF)
    for row in range(rows):
        # The bits of a positive float sort as it does, and integer maxima vectorise.
        top = np.int32(0)
        for i in range(width):
            top = max(top, np.int32(np.float32(inputs[row, i]).view(np.int32) & magnitude))
        largest = np.int32(top).view(np.float32)
        row_scales[row] = (largest + np.float32(1e-12)) / np.float32(255 - zero_level)
        inverse, shift = np.float32(1) / row_scales[row], np.float32(zero_level + 0.5)
        for i in range(width):
            level = np.int32(max(inputs[row, i] * inverse + shift, np.float32(0)))
            levels[unsigned(row * width + i)] = level
    # The tiles leave their integer sums in `outputs`, as bits.
    tall_rows = (rows + 1) // 4 * 4
    for panel in range(len(weights)):
        for row in range(0, tall_rows, 4):
            _tall_tile(levels, row, weights, panel, outputs)
        if tall_rows < rows:
            _tile(levels, tall_rows, weights, panel, outputs)
    offset = np.float32(zero_level)
    for row in range(rows):
        row_scale = row_scales[row]
        for i in range(outputs.shape[1]):
            total = np.float32(np.float32(outputs[row, i]).view(np.int32))
            scaled = (total - offset * factors[2, i]) * row_scale
            outputs[row, i] = scaled * factors[0, i] + factors[1, i]
