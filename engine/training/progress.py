"""How long jobs tell of their progress."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Called with the name of a stage and the share of it that is done.
Report = Callable[[str, float], None]


class Steps(NamedTuple):
    """The length of a training that does not depend on the speed of the machine."""

    total: int


def unreported(stage: str, done: float) -> None:
    """For callers who do not watch."""


def in_parallel(
    work: Callable[[_Item], _Result], items: Sequence[_Item], stage: str, report: Report
) -> list[_Result]:
    """The results in order, from a thread for each core."""
    results: list[_Result] = []
    with ThreadPoolExecutor(os.cpu_count()) as workers:
        try:
            for result in workers.map(work, items):
                report(stage, len(results) / len(items))
                results.append(result)
        finally:
            workers.shutdown(cancel_futures=True)
    return results
