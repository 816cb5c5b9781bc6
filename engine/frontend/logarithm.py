"""A logarithm that vectorises, as the C library's does not."""

import numpy as np

from engine.basics.kernels import vector_part

_ROOT_HALF_BITS = 0x3F3504F3
_MANTISSA_BITS = 23


@vector_part
def quick_log(value: np.float32) -> np.float32:
    """Of a positive, normal number, to the precision of a float."""
    bits = np.float32(value).view(np.int32)
    exponent = np.int32(np.int32(bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS)
    near_one = np.int32(bits - np.int32(exponent << _MANTISSA_BITS)).view(np.float32)
    # The series for twice the inverse hyperbolic tangent.
    ratio = (near_one - np.float32(1)) / (near_one + np.float32(1))
    square = ratio * ratio
    series = np.float32(2 / 3) + square * (np.float32(2 / 5) + square * np.float32(2 / 7))
    return ratio * (np.float32(2) + square * series) + np.float32(exponent) * np.float32(0.69314718)
