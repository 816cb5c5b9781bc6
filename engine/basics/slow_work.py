"""Work that says when it is about to be slow, so that its caller can move it to another thread.

It is a generator, which yields before each slow step and returns its value.
"""

from collections import deque
from collections.abc import Generator
from typing import TypeVar

_Value = TypeVar("_Value")
Work = Generator[None, None, _Value]


def finished(work: Work[_Value]) -> _Value:
    """Do all of it here and now."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            value: _Value = end.value
            return value


class Backlog:
    """Does work in order. If it `defers`, slow work and all that comes after waits for `clear`."""

    def __init__(self, defers: bool) -> None:
        self._defers, self._waiting = defers, deque[Work[None]]()

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def add(self, work: Work[None]) -> None:
        if not self._defers:
            finished(work)
        elif self._waiting or next(work, "done") is None:
            self._waiting.append(work)

    def clear(self) -> None:
        while self._waiting:
            finished(self._waiting.popleft())
