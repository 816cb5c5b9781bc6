"""An exponential that vectorises, as the C library's does not."""

import numpy as np

from engine.basics.kernels import vector_part

_LEAST_EXPONENT = -60.0


@vector_part
def quick_exp(value: np.float32) -> np.float32:
    """Of a number that is not positive, to about five digits."""
    power = max(value, np.float32(_LEAST_EXPONENT)) * np.float32(1.44269504)
    whole = np.int32(power - np.float32(0.5))
    rest = (power - np.float32(whole)) * np.float32(0.69314718)
    series = np.float32(1 / 6) + rest * (np.float32(1 / 24) + rest * np.float32(1 / 120))
    series = np.float32(1) + rest * (np.float32(1) + rest * (np.float32(0.5) + rest * series))
    return np.float32(series * np.int32(np.int32(whole + 127) << 23).view(np.float32))
