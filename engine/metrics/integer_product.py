"""Matrix products with 8-bit weights and 16-bit inputs.

Sums of integers are exact, so a row's result does not depend on which rows are computed with it:
neither packet size nor load can change an answer. The inner loop is written as portable LLVM
vectors. They compile to pmaddwd on any x86-64, and to widening multiplies on ARM.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from engine.arrays import Floats, as_floats, vector_kernel

_LANES = 8
_VECTORS = 4
PANEL = _LANES * _VECTORS  # outputs that are computed together, for two rows at a time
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
    """Fill one panel of two rows of `sums`, from `row` on. All arrays are C-contiguous.

    Only the pairs of inputs that are listed in `used` are read.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, panels, target, listed = (
            context.make_array(signature.args[at])(context, builder, arguments[at])
            for at in (0, 2, 4, 5)
        )
        int8, int16, int32, int64 = (ir.IntType(bits) for bits in (8, 16, 32, 64))
        lanes, wide = ir.VectorType(int32, _LANES), ir.VectorType(int32, 2 * _LANES)
        pairs = builder.extract_value(panels.shape, 1)

        def address(array: Any, kind: Any, major: Any, stride: Any, minor: Any) -> Any:
            index = builder.add(builder.mul(major, stride), minor)
            return builder.gep(builder.bitcast(array.data, kind.as_pointer()), [index])

        def pick(vector: Any, indices: Any) -> Any:
            return builder.shuffle_vector(vector, vector, lanes(list(indices)))

        totals = [cgutils.alloca_once_value(builder, lanes(None)) for _ in range(2 * _VECTORS)]
        with cgutils.for_range(builder, listed.nitems) as loop:
            index = builder.sext(builder.load(builder.gep(listed.data, [loop.index])), int64)
            spread = []
            for offset in range(2):
                at = address(source, int32, builder.add(arguments[1], int64(offset)), pairs, index)
                pair = builder.insert_element(lanes(None), builder.load(at, align=2), int32(0))
                halves = builder.bitcast(pick(pair, [0] * _LANES), ir.VectorType(int16, 2 * _LANES))
                spread.append(builder.sext(halves, wide))
            line = builder.add(builder.mul(arguments[3], pairs), index)
            for vector in range(_VECTORS):
                at = address(
                    panels, ir.VectorType(int8, 2 * _LANES), line, int64(_VECTORS), int64(vector)
                )
                weight = builder.sext(builder.load(at, align=1), wide)
                for offset in range(2):
                    terms = builder.mul(spread[offset], weight)
                    paired = builder.add(
                        *(pick(terms, range(odd, 2 * _LANES, 2)) for odd in (0, 1))
                    )
                    total = totals[offset * _VECTORS + vector]
                    builder.store(builder.add(builder.load(total), paired), total)
        for number, total in enumerate(totals):
            row = builder.add(arguments[1], int64(number // _VECTORS))
            tile = builder.add(
                builder.mul(row, builder.extract_value(panels.shape, 0)), arguments[3]
            )
            at = address(target, lanes, tile, int64(_VECTORS), int64(number % _VECTORS))
            builder.store(builder.load(total), at, align=4)
        return context.get_dummy_value()

    if any(array.layout != "C" for array in (inputs, weights, sums, used)):
        return None
    return types.void(inputs, types.int64, weights, types.int64, sums, used), generate


@vector_kernel
def product(
    inputs: Floats, weights: NDArray[np.int8], scale_and_bias: Floats, is_sparse: bool
) -> Floats:
    """The unchecked kernel, for other kernels. Python calls `apply_layer`."""
    rows, width = inputs.shape
    even_rows = rows + rows % 2
    levels = np.zeros((even_rows, width), np.int16)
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
    for panel in range(len(weights)):
        for tile in range(even_rows // 2):
            listed = tile if is_sparse else 0
            _tile(levels, 2 * tile, weights, panel, sums, used[listed, : counts[listed]])
    outputs = np.empty((rows, sums.shape[1]), np.float32)
    for row in range(rows):
        row_scale = row_scales[row]
        for i in range(outputs.shape[1]):
            scaled = np.float32(sums[row, i]) * row_scale
            outputs[row, i] = scaled * scale_and_bias[0, i] + scale_and_bias[1, i]
    return outputs
