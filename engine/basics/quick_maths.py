"""A logarithm and an exponential that vectorise, as the C library's do not."""

import numpy as np

from engine.basics.kernels import vector_part

_ROOT_HALF_BITS = 0x3F3504F3
_MANTISSA_BITS = 23
_LEAST_EXPONENT = -60.0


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


@vector_part
def quick_exp(value: np.float32) -> np.float32:
    """Of a number that is not positive, to about five digits."""
    power = max(value, np.float32(_LEAST_EXPONENT)) * np.float32(1.44269504)
    whole = np.int32(power - np.float32(0.5))
    rest = (power - np.float32(whole)) * np.float32(0.69314718)
    series = np.float32(1 / 6) + rest * (np.float32(1 / 24) + rest * np.float32(1 / 120))
    series = np.float32(1) + rest * (np.float32(1) + rest * (np.float32(0.5) + rest * series))
    return np.float32(series * np.int32(np.int32(whole + 127) << 23).view(np.float32))
