"""The inner loop of the integer product, written as LLVM vectors.

The portable form compiles to pmaddwd on any x86-64, and to widening multiplies on ARM. Where the
processor multiplies bytes four at a time (VNNI), that instruction is named, as LLVM does not find
it by itself. The sums are the same either way, and whatever the width of the vectors.
"""

from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from engine.basics.kernels import declared_function, for_range, processor_features, stack_variable

_FEATURES = processor_features()
_LANES = 16 if "+avx512bw" in _FEATURES else 8
_HAS_BYTE_PRODUCT = ("+avx512vnni" if _LANES == 16 else "+avxvnni") in _FEATURES

PANEL = 32  # outputs that are computed together
# The inputs that share 32 bits and are multiplied together, and their type.
GROUP, LEVEL = (4, np.uint8) if _HAS_BYTE_PRODUCT else (2, np.int16)
_TOTALS_IN_REGISTERS = _LANES
_INT8, _INT16, _INT32, _INT64 = (ir.IntType(bits) for bits in (8, 16, 32, 64))
_SUMS = ir.VectorType(_INT32, _LANES)


def tile_of(rows: int, inputs: Any, weights: Any, sums: Any) -> Any:
    """The signature and the generator of an intrinsic, for C-contiguous arrays of these types."""
    if any(array.layout != "C" for array in (inputs, weights, sums)):
        return None
    return types.void(inputs, types.int64, weights, types.int64, sums), partial(_generate, rows)


def _generate(rows: int, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    arrays = [
        context.make_array(signature.args[at])(context, builder, arguments[at]) for at in (0, 2, 4)
    ]
    numbers = [builder.add(arguments[1], _INT64(offset)) for offset in range(rows)]
    together = _TOTALS_IN_REGISTERS * _LANES // PANEL
    for first in range(0, rows, together):
        _emit_loop(builder, arrays, numbers[first : first + together], arguments[3])
    return context.get_dummy_value()


def _emit_loop(builder: Any, arrays: list[Any], rows: list[Any], panel: Any) -> None:
    """Each weight is loaded once, for all of `rows`."""
    source, panels, target = arrays
    panel_count, groups = (builder.extract_value(panels.shape, axis) for axis in (0, 1))
    vectors = PANEL // _LANES
    add_products = _add_byte_products if _HAS_BYTE_PRODUCT else _add_pair_products

    def address(array: Any, kind: Any, major: Any, stride: Any, minor: Any) -> Any:
        index = builder.add(builder.mul(major, stride), minor)
        return builder.gep(builder.bitcast(array.data, kind.as_pointer()), [index])

    def spread(row: Any, index: Any) -> Any:
        group = builder.load(address(source, _INT32, row, groups, index), align=1)
        return _pick(builder, builder.insert_element(_SUMS(None), group, _INT32(0)), [0] * _LANES)

    totals = [[stack_variable(builder, _SUMS(None)) for _ in range(vectors)] for _ in rows]
    with for_range(builder, groups) as loop:
        inputs = [spread(row, loop.index) for row in rows]
        line = builder.add(builder.mul(panel, groups), loop.index)
        for vector in range(vectors):
            packed = ir.VectorType(_INT8, GROUP * _LANES)
            at = address(panels, packed, line, _INT64(vectors), _INT64(vector))
            weights = builder.load(at, align=1)
            for group, row_totals in zip(inputs, totals, strict=True):
                total = row_totals[vector]
                builder.store(add_products(builder, builder.load(total), group, weights), total)
    for row, row_totals in zip(rows, totals, strict=True):
        tile = builder.add(builder.mul(row, panel_count), panel)
        for vector, total in enumerate(row_totals):
            at = address(target, _SUMS, tile, _INT64(vectors), _INT64(vector))
            builder.store(builder.load(total), at, align=4)


def _add_pair_products(builder: Any, total: Any, inputs: Any, weights: Any) -> Any:
    wide = ir.VectorType(_INT32, 2 * _LANES)
    pairs = builder.sext(builder.bitcast(inputs, ir.VectorType(_INT16, 2 * _LANES)), wide)
    terms = builder.mul(pairs, builder.sext(weights, wide))
    halves = (_pick(builder, terms, range(odd, 2 * _LANES, 2)) for odd in (0, 1))
    return builder.add(total, builder.add(*halves))


def _add_byte_products(builder: Any, total: Any, inputs: Any, weights: Any) -> Any:
    name = f"llvm.x86.avx512.vpdpbusd.{32 * _LANES}"
    kind = ir.FunctionType(_SUMS, [_SUMS] * 3)
    function = declared_function(builder.module, kind, name)
    return builder.call(function, [total, inputs, builder.bitcast(weights, _SUMS)])


def _pick(builder: Any, vector: Any, indices: Any) -> Any:
    return builder.shuffle_vector(vector, vector, _SUMS(list(indices)))
