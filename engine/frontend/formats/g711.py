"""G.711: the value of each mu-law and A-law byte, on a scale where full is 1."""

import numpy as np

from engine.basics.arrays import Floats


def _mu_law() -> Floats:
    code = np.arange(256) ^ 0xFF
    magnitude = ((8 * (code & 15) + 132) << (code >> 4 & 7)) - 132
    return np.asarray(np.where(code & 0x80, -magnitude, magnitude) / 32768, np.float32)


def _a_law() -> Floats:
    code = np.arange(256) ^ 0x55
    exponent, mantissa = code >> 4 & 7, 16 * (code & 15)
    magnitude = np.where(exponent, (mantissa + 264) << np.maximum(exponent - 1, 0), mantissa + 8)
    return (np.where(code & 0x80, magnitude, -magnitude) / 32768).astype(np.float32)


MU_LAW = _mu_law()
A_LAW = _a_law()
