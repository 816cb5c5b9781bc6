"""How loops are compiled. No other module touches numba's private interfaces.

A kernel is called from Python, and a part only from kernels and other parts. The first start on a
machine compiles them, and these habits keep that short:

- A kernel calls no other kernel, since numba would optimise the callee all over again.
- Most parts allocate nothing, so they need no reference counts.
- No array is assigned to a slice, and no NumPy function is used but `np.empty`. Each takes up to
  several seconds to compile, mostly for its error messages.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cgutils, event
from numba.core.registry import cpu_target

# In a kernel, widens an index so that every branch gives it one type.
int64 = cast(Callable[[Any], int], np.int64)
# In a kernel, an index that needs no test for being negative.
unsigned = cast(Callable[[Any], int], np.uint64)

# For loops that are written as LLVM code.
for_range, stack_variable = cgutils.for_range, cgutils.alloca_once_value
declared_function = cgutils.get_or_insert_function

_Function = TypeVar("_Function", bound=Callable[..., Any])

_ALWAYS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_FOR_A_PART = {"_nrt": False, "no_cpython_wrapper": True}
_REORDERED_SUMS = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: _Function) -> _Function:
    """Compile with exact floating point, cached on disk, and free of the GIL."""
    return cast(_Function, numba.njit(cache=True, **_ALWAYS)(function))


def vector_kernel(function: _Function) -> _Function:
    """As `kernel`, but sums may be reordered so that they vectorise. Infinity keeps its meaning."""
    return cast(_Function, numba.njit(cache=True, fastmath=_REORDERED_SUMS, **_ALWAYS)(function))


def part(function: _Function) -> _Function:
    return cast(_Function, numba.njit(**_FOR_A_PART, **_ALWAYS)(function))


def vector_part(function: _Function) -> _Function:
    """Always inlined. Otherwise a kernel that was just compiled would call the part's own code, and
    one from the cache a copy with its sums in another order."""
    options = {"fastmath": _REORDERED_SUMS, "forceinline": True, **_FOR_A_PART, **_ALWAYS}
    return cast(_Function, numba.njit(**options)(function))


def allocating_part(function: _Function) -> _Function:
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_ALWAYS)(function))


def inlined_part(function: _Function) -> _Function:
    """A part that is called so often that passing its arrays would cost more than its work."""
    return cast(_Function, numba.njit(forceinline=True, **_FOR_A_PART, **_ALWAYS)(function))


def processor_features() -> list[str]:
    """Those that kernels are compiled for, such as "+avx2"."""
    return list(cpu_target.target_context.codegen().magic_tuple()[2].split(","))


class _CompileListener(event.Listener):  # type: ignore[misc]
    def __init__(self, notify: Callable[[], None]) -> None:
        self._notify = notify

    def on_start(self, _: Any) -> None:
        self._notify()

    def on_end(self, _: Any) -> None:
        """Only beginnings are of use."""


@contextmanager
def when_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` whenever something has to be compiled, since it is not in the cache."""
    with event.install_listener("numba:compile", _CompileListener(notify)):
        yield
