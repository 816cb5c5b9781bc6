"""The inner loop of the integer product, written as LLVM vectors.

It has three forms, whose sums are the same whatever the width of the vectors. VNNI multiplies bytes
four at a time. AVX2 does so two at a time, into 16 bits. LLVM finds neither by itself, so their
instructions are named. The portable form compiles to widening multiplies anywhere.
"""

from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from engine.basics.kernels import declared_function, for_range, processor_features, stack_variable

_FEATURES = processor_features()
_LANES = 16 if "+avx512bw" in _FEATURES else 8
_HAS_VNNI = ("+avx512vnni" if _LANES == 16 else "+avxvnni") in _FEATURES
_HAS_AVX2 = "+avx2" in _FEATURES

PANEL = 32  # outputs that are computed together
# The inputs that share 32 bits and are multiplied together, and their type.
GROUP, LEVEL = (4, np.uint8) if _HAS_AVX2 else (2, np.int16)
# AVX2 adds the products of so many groups in 16 bits, one sum for each half of a group.
GROUPS_IN_A_SHORT_SUM = 2
_TOTALS_IN_REGISTERS = _LANES
_INT8, _INT16, _INT32, _INT64 = (ir.IntType(bits) for bits in (8, 16, 32, 64))
_SUMS = ir.VectorType(_INT32, _LANES)
_SHORT_SUMS = ir.VectorType(_INT16, 2 * _LANES)
_Terms = Sequence[tuple[Any, Any]]  # a group of inputs in every lane, and its weights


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
    vectors, packed = PANEL // _LANES, ir.VectorType(_INT8, GROUP * _LANES)
    add_products = _by_vnni if _HAS_VNNI else _by_avx2 if _HAS_AVX2 else _by_widening
    totals = [[stack_variable(builder, _SUMS(None)) for _ in range(vectors)] for _ in rows]

    def address(array: Any, kind: Any, major: Any, stride: Any, minor: Any) -> Any:
        index = builder.add(builder.mul(major, stride), minor)
        return builder.gep(builder.bitcast(array.data, kind.as_pointer()), [index])

    def spread(row: Any, index: Any) -> Any:
        group = builder.load(address(source, _INT32, row, groups, index), align=1)
        return _pick(builder, builder.insert_element(_SUMS(None), group, _INT32(0)), [0] * _LANES)

    def add_groups(first: Any, count: int) -> None:
        indices = [builder.add(first, _INT64(offset)) for offset in range(count)]
        inputs = [[spread(row, index) for index in indices] for row in rows]
        lines = [builder.add(builder.mul(panel, groups), index) for index in indices]
        for vector in range(vectors):
            places = (address(panels, packed, n, _INT64(vectors), _INT64(vector)) for n in lines)
            weights = [builder.load(at, align=1) for at in places]
            for own, row_totals in zip(inputs, totals, strict=True):
                total, terms = row_totals[vector], list(zip(own, weights, strict=True))
                builder.store(add_products(builder, builder.load(total), terms), total)

    step = GROUPS_IN_A_SHORT_SUM if add_products is _by_avx2 else 1
    with for_range(builder, builder.udiv(groups, _INT64(step))) as loop:
        add_groups(builder.mul(loop.index, _INT64(step)), step)
    if step > 1:
        left_over = builder.urem(groups, _INT64(step))
        with for_range(builder, groups, builder.sub(groups, left_over)) as loop:
            add_groups(loop.index, 1)
    for row, row_totals in zip(rows, totals, strict=True):
        tile = builder.add(builder.mul(row, panel_count), panel)
        for vector, total in enumerate(row_totals):
            at = address(target, _SUMS, tile, _INT64(vectors), _INT64(vector))
            builder.store(builder.load(total), at, align=4)


def _by_widening(builder: Any, total: Any, terms: _Terms) -> Any:
    ((inputs, weights),), wide = terms, ir.VectorType(_INT32, 2 * _LANES)
    pairs = builder.sext(builder.bitcast(inputs, _SHORT_SUMS), wide)
    products = builder.mul(pairs, builder.sext(weights, wide))
    halves = (_pick(builder, products, range(odd, 2 * _LANES, 2)) for odd in (0, 1))
    return builder.add(total, builder.add(*halves))


def _by_avx2(builder: Any, total: Any, terms: _Terms) -> Any:
    multiply, widen = (
        ("avx512.pmaddubs.w.512", "avx512.pmaddw.d.512")
        if _LANES == 16
        else ("avx2.pmadd.ub.sw", "avx2.pmadd.wd")
    )
    pairs = (
        _call(builder, multiply, _SHORT_SUMS, builder.bitcast(inputs, weights.type), weights)
        for inputs, weights in terms
    )
    ones = _SHORT_SUMS([1] * 2 * _LANES)
    return builder.add(total, _call(builder, widen, _SUMS, reduce(builder.add, pairs), ones))


def _by_vnni(builder: Any, total: Any, terms: _Terms) -> Any:
    ((inputs, weights),), name = terms, f"avx512.vpdpbusd.{32 * _LANES}"
    return _call(builder, name, _SUMS, total, inputs, builder.bitcast(weights, _SUMS))


def _call(builder: Any, instruction: str, result: Any, *operands: Any) -> Any:
    kind = ir.FunctionType(result, [operand.type for operand in operands])
    function = declared_function(builder.module, kind, f"llvm.x86.{instruction}")
    return builder.call(function, operands)


def _pick(builder: Any, vector: Any, indices: Any) -> Any:
    return builder.shuffle_vector(vector, vector, _SUMS(list(indices)))
