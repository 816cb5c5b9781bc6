"""A time limit that is cheap to move, as a call's is with every packet."""

import asyncio
import math
import time
from types import TracebackType
from typing import Any, Self


class Deadline:
    """As `asyncio.timeout`, for one wait after another. One timer serves many of them.

    with deadline.at(time.monotonic() + 1):
        await something()
    """

    def __init__(self) -> None:
        self._due = self._timer_due = math.inf
        self._timer: asyncio.TimerHandle | None = None
        self._task: asyncio.Task[Any] | None = None  # while it waits
        self._has_struck = False

    def at(self, due: float) -> Self:
        self._due = due
        return self

    def expire(self) -> None:
        """End the present wait, if there is one."""
        if self._task and not self._has_struck:
            self._has_struck = True
            self._task.cancel()

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer, self._timer_due = None, math.inf

    def __enter__(self) -> None:
        self._task = asyncio.current_task()
        if self._due < self._timer_due:
            self._set_timer()

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        task, self._task = self._task, None
        if task and self._has_struck:
            self._has_struck = False
            # Someone else may have cancelled the task too, and that must stand.
            if not task.uncancel() and kind is asyncio.CancelledError:
                raise TimeoutError

    def _set_timer(self) -> None:
        self.close()
        self._timer_due = self._due
        seconds = max(self._due - time.monotonic(), 0.001)
        self._timer = asyncio.get_running_loop().call_later(seconds, self._look)

    def _look(self) -> None:
        self.close()
        if time.monotonic() >= self._due:
            self.expire()
        elif self._task:
            self._set_timer()
