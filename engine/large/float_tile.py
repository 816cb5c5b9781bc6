"""The inner loop of attention's products, written as LLVM vectors so that it stays in registers."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from engine.basics.kernels import for_range, processor_features, stack_variable

TILE_ROWS = 4
TILE_COLUMNS = 32 if "+avx512f" in processor_features() else 16  # two registers
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_LINE = ir.VectorType(ir.FloatType(), TILE_COLUMNS)


@intrinsic  # type: ignore[untyped-decorator]
def tile(context: Any, left: Any, right: Any, column: Any, product: Any) -> Any:
    """Fill one tile of `product`, from `column` on, with the first rows of `left` times `right`.

    The rows of `left` may be longer than `right` is high.
    """
    if any(array != types.float32[:, ::1] for array in (left, right, product)):
        return None
    return types.void(left, right, types.int64, product), _generate


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    left, right, product = (
        context.make_array(signature.args[at])(context, builder, arguments[at]) for at in (0, 1, 3)
    )

    def address(array: Any, row: Any, column: Any) -> Any:
        first = builder.mul(row, builder.extract_value(array.shape, 1))
        return builder.gep(array.data, [builder.add(first, column)])

    def line_of(array: Any, row: Any) -> Any:
        return builder.bitcast(address(array, row, arguments[2]), _LINE.as_pointer())

    totals = [stack_variable(builder, _LINE(None)) for _ in range(TILE_ROWS)]
    everywhere = ir.VectorType(_INT32, TILE_COLUMNS)(None)
    with for_range(builder, builder.extract_value(right.shape, 0)) as loop:
        line = builder.load(line_of(right, loop.index), align=4)
        for row, total in enumerate(totals):
            factor = builder.load(address(left, _INT64(row), loop.index))
            first = builder.insert_element(_LINE(None), factor, _INT32(0))
            terms = builder.fmul(
                builder.shuffle_vector(first, first, everywhere), line, flags=["contract"]
            )
            builder.store(builder.fadd(builder.load(total), terms, flags=["contract"]), total)
    for row, total in enumerate(totals):
        builder.store(builder.load(total), line_of(product, _INT64(row)), align=4)
    return context.get_dummy_value()
