"""Keeping Python's garbage collector from stalling the calls while a long job runs."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_USUAL_THRESHOLDS = gc.get_threshold()
# They are not stopped altogether, since on a busy server some long job may always be running.
_TIMES_RARER = 30

_lock, _long_jobs = threading.Lock(), 0


@contextmanager
def rare_full_collections() -> Iterator[None]:
    """A full collection stops every thread, for longer the more objects there are.

    A large grammar makes so many as it compiles that it would set off a dozen.
    """
    _count_long_jobs(1)
    try:
        yield
    finally:
        _count_long_jobs(-1)


def _count_long_jobs(more: int) -> None:
    global _long_jobs
    young, middle, full = _USUAL_THRESHOLDS
    with _lock:
        _long_jobs += more
        gc.set_threshold(young, middle, full * _TIMES_RARER if _long_jobs else full)
