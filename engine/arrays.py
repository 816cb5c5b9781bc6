"""Array types, and the one way in which kernels are compiled."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Ints = NDArray[np.int32]
Flags = NDArray[np.bool_]

# In a kernel, widens an index so that every branch gives it one type.
int64 = cast(Callable[[Any], int], np.int64)

_Array = TypeVar("_Array", bound=NDArray[Any])
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile with exact floating point, cached on disk, and free of the GIL."""
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def vector_kernel(function: _Function) -> _Function:
    """As `kernel`, but sums may be reordered so that they vectorise. Infinity keeps its meaning."""
    flags = {"reassoc", "contract", "nsz", "arcp"}
    compiled = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=flags)(function)
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """A part of other kernels, compiled into them so that passing arrays costs nothing."""
    return cast(_Function, numba.njit(inline="always", error_model="numpy")(function))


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


@kernel
def with_room(array: _Array, length: int) -> _Array:
    """`array` itself if it has `length` rows, or else a longer one that begins the same."""
    if length <= len(array):
        return array
    longer = np.empty((length + length // 2,) + array.shape[1:], array.dtype)  # noqa: RUF005
    longer[: len(array)] = array
    return longer  # type: ignore[return-value]
