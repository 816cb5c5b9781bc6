"""Threads that work for the event loop.

`run_in_executor` chains two kinds of future, under several locks, which costs a tenth of what
recognising a string of digits does.
"""

import asyncio
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, TypeVar

_Value = TypeVar("_Value")
_Job = tuple[asyncio.Future[Any], Callable[..., Any], tuple[Any, ...]]
Outcome = tuple[Any, Exception | None]
_Inbox = SimpleQueue[_Job | None]


class ThreadPool:
    """Use it only from the event loop. The thread that worked last works next, while it is warm."""

    def __init__(self, most_threads: int, name: str) -> None:
        self._most_threads, self._name = most_threads, name
        self._inboxes: list[_Inbox] = []
        self._idle: list[_Inbox] = []
        self._backlog: deque[_Job] = deque()

    def run(self, work: Callable[..., _Value], *arguments: Any) -> asyncio.Future[_Value]:
        """Cancelling the future drops the work, unless it has begun."""
        future: asyncio.Future[_Value] = asyncio.get_running_loop().create_future()
        if not self._idle and len(self._inboxes) < self._most_threads:
            inbox: _Inbox = SimpleQueue()
            threading.Thread(target=self._serve, args=[inbox], name=self._name, daemon=True).start()
            self._inboxes.append(inbox)
            self._idle.append(inbox)
        if self._idle:
            self._idle.pop().put((future, work, arguments))
        else:
            self._backlog.append((future, work, arguments))
        return future

    def close(self) -> None:
        while self._backlog:
            self._backlog.pop()[0].cancel()
        for inbox in self._inboxes:
            inbox.put(None)

    def _serve(self, inbox: _Inbox) -> None:
        while job := inbox.get():
            self._do(inbox, *job)
            del job  # it may hold a caller's audio

    def _do(
        self,
        inbox: _Inbox,
        future: asyncio.Future[Any],
        work: Callable[..., Any],
        arguments: tuple[Any, ...],
    ) -> None:
        outcome = attempt(work, *arguments)
        with suppress(RuntimeError):  # the loop has closed, so nobody is waiting
            future.get_loop().call_soon_threadsafe(self._finish, inbox, future, outcome)

    def _finish(self, inbox: _Inbox, future: asyncio.Future[Any], outcome: Outcome) -> None:
        settle(future, outcome)
        while self._backlog:
            job = self._backlog.popleft()
            if not job[0].cancelled():
                inbox.put(job)
                return
        self._idle.append(inbox)


def attempt(work: Callable[..., Any], *arguments: Any) -> Outcome:
    try:
        return work(*arguments), None
    except StopIteration:  # a future refuses to carry it
        return None, RuntimeError("the work raised StopIteration")
    except Exception as error:
        return None, error


def settle(future: asyncio.Future[Any], outcome: Outcome) -> None:
    value, error = outcome
    if future.cancelled():
        return
    if error:
        future.set_exception(error)
    else:
        future.set_result(value)
