"""The inner loop of the integer product, written as portable LLVM vectors.

They compile to pmaddwd or vpdpwssd on any x86-64, and to widening multiplies on ARM. The sums are
the same whatever the width of the vectors.
"""

from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

PANEL = 32  # outputs that are computed together
_TOTALS_IN_REGISTERS = 8
_INT8, _INT16, _INT32, _INT64 = (ir.IntType(bits) for bits in (8, 16, 32, 64))


def tile_of(rows: int, inputs: Any, weights: Any, sums: Any, used: Any) -> Any:
    """The signature and the generator of an intrinsic, for C-contiguous arrays of these types."""
    if any(array.layout != "C" for array in (inputs, weights, sums, used)):
        return None
    signature = types.void(inputs, types.int64, weights, types.int64, sums, used)
    return signature, partial(_generate, rows)


def _generate(rows: int, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    lanes = 16 if "+avx512bw" in context.codegen().magic_tuple()[2] else 8
    arrays = [
        context.make_array(signature.args[at])(context, builder, arguments[at])
        for at in (0, 2, 4, 5)
    ]
    numbers = [builder.add(arguments[1], _INT64(offset)) for offset in range(rows)]
    together = _TOTALS_IN_REGISTERS * lanes // PANEL
    for first in range(0, rows, together):
        _emit_loop(builder, arrays, numbers[first : first + together], arguments[3], lanes)
    return context.get_dummy_value()


def _emit_loop(builder: Any, arrays: list[Any], rows: list[Any], panel: Any, lanes: int) -> None:
    """Each weight is loaded and widened once, for all of `rows`."""
    source, panels, target, listed = arrays
    sums, wide = ir.VectorType(_INT32, lanes), ir.VectorType(_INT32, 2 * lanes)
    panel_count, pairs = (builder.extract_value(panels.shape, axis) for axis in (0, 1))
    vectors = PANEL // lanes

    def address(array: Any, kind: Any, major: Any, stride: Any, minor: Any) -> Any:
        index = builder.add(builder.mul(major, stride), minor)
        return builder.gep(builder.bitcast(array.data, kind.as_pointer()), [index])

    def pick(vector: Any, indices: Any) -> Any:
        return builder.shuffle_vector(vector, vector, sums(list(indices)))

    def spread(row: Any, index: Any) -> Any:
        pair = builder.load(address(source, _INT32, row, pairs, index), align=2)
        copies = pick(builder.insert_element(sums(None), pair, _INT32(0)), [0] * lanes)
        return builder.sext(builder.bitcast(copies, ir.VectorType(_INT16, 2 * lanes)), wide)

    totals = [
        [cgutils.alloca_once_value(builder, sums(None)) for _ in range(vectors)] for _ in rows
    ]
    with cgutils.for_range(builder, listed.nitems) as loop:
        index = builder.sext(builder.load(builder.gep(listed.data, [loop.index])), _INT64)
        inputs = [spread(row, index) for row in rows]
        line = builder.add(builder.mul(panel, pairs), index)
        for vector in range(vectors):
            packed = ir.VectorType(_INT8, 2 * lanes)
            at = address(panels, packed, line, _INT64(vectors), _INT64(vector))
            weight = builder.sext(builder.load(at, align=1), wide)
            for pair, row_totals in zip(inputs, totals, strict=True):
                terms, total = builder.mul(pair, weight), row_totals[vector]
                paired = builder.add(*(pick(terms, range(odd, 2 * lanes, 2)) for odd in (0, 1)))
                builder.store(builder.add(builder.load(total), paired), total)
    for row, row_totals in zip(rows, totals, strict=True):
        tile = builder.add(builder.mul(row, panel_count), panel)
        for vector, total in enumerate(row_totals):
            at = address(target, sums, tile, _INT64(vectors), _INT64(vector))
            builder.store(builder.load(total), at, align=4)
