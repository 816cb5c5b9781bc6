"""Array types, and the checks that stand before every kernel."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Ints = NDArray[np.int32]
Flags = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def as_floats(values: Any, *shape: int | None) -> Floats:
    """Contiguous float32 of the given shape, in which None stands for any size."""
    return _checked(np.ascontiguousarray(values, np.float32), shape)


def as_samples(values: Any) -> Floats:
    """Writable too, since for a read-only array a kernel would be compiled all over again."""
    samples = np.ascontiguousarray(values, np.float32)
    if samples.ndim != 1:
        raise ValueError(f"expected one channel of samples, got the shape {samples.shape}")
    return samples if samples.flags.writeable else samples.copy()


def as_ints(values: Any, *shape: int | None) -> Ints:
    """Contiguous int32 of the given shape, in which None stands for any size."""
    return _checked(np.ascontiguousarray(values, np.int32), shape)


def offsets(sizes: Iterable[int]) -> Ints:
    """Where each of these runs begins when they are put end to end, and where the last ends."""
    return as_ints(np.cumsum([0, *sizes]), None)


def check_indices(indices: Ints, size: int, what: str) -> None:
    """Kernels do not check bounds, so their wrappers do."""
    if indices.size and (indices.min() < 0 or indices.max() >= size):
        raise ValueError(f"{what} must lie in 0..{size - 1}")


def _checked(array: _Array, shape: tuple[int | None, ...]) -> _Array:
    if not _fits(array.shape, shape):
        raise ValueError(f"expected an array of shape {shape}, got {array.shape}")
    return array


@lru_cache(maxsize=256)  # a live call checks the same few shapes many times a second
def _fits(sizes: tuple[int, ...], shape: tuple[int | None, ...]) -> bool:
    pairs = zip(shape, sizes, strict=False)
    return len(sizes) == len(shape) and all(wanted in (None, size) for wanted, size in pairs)
