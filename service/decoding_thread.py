"""The thread on which live calls are decoded."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from service.metrics import LAG_SECONDS
from service.pacing import CALLS_WORTH_PACING
from service.thread_pool import Outcome, ThreadPool, attempt, settle

_Value = TypeVar("_Value")
_Job = tuple[Callable[[], None], Callable[[], Any], asyncio.Future[Any]]

# Waking a thread costs as much as decoding a block, so blocks are gathered first. With more calls
# the beat of the loop does that.
_GATHER_SECONDS = 0.01
_CALLS_WORTH_GATHERING = 8
_STALE_SECONDS = 0.25


class DecodingThread:
    """Works in rounds. A call has at most one short job in each, so none can starve the others."""

    def __init__(self, count_calls: Callable[[], int]) -> None:
        self._count_calls = count_calls
        self._thread = ThreadPool(1, "decoding")
        self._waiting: list[_Job] = []
        self._waiting_since = 0.0
        self._is_busy = False
        self._mean_lag_seconds = self._last_round_at = 0.0

    @property
    def lag_seconds(self) -> float:
        """A running mean. An overload that is over must not go on turning calls away."""
        is_stale = not self._is_busy and time.monotonic() - self._last_round_at > _STALE_SECONDS
        return 0.0 if is_stale else self._mean_lag_seconds

    def run(
        self, job: Callable[[], _Value], first: Callable[[], None] = lambda: None
    ) -> asyncio.Future[_Value]:
        """A round does every `first` before any `job`, so that like work shares the caches."""
        loop = asyncio.get_running_loop()
        future: asyncio.Future[_Value] = loop.create_future()
        if not self._waiting:
            self._waiting_since = time.monotonic()
        self._waiting.append((first, job, future))
        if not self._is_busy:
            self._schedule(loop)
        return future

    def close(self) -> None:
        self._thread.close()

    def _schedule(self, loop: asyncio.AbstractEventLoop) -> None:
        self._is_busy = True
        waited = time.monotonic() - self._waiting_since
        gathers = _CALLS_WORTH_GATHERING <= self._count_calls() < CALLS_WORTH_PACING
        if gathers and waited < _GATHER_SECONDS:
            loop.call_later(_GATHER_SECONDS - waited, self._begin_round, loop)
        else:
            loop.call_soon(self._begin_round, loop)

    def _begin_round(self, loop: asyncio.AbstractEventLoop) -> None:
        jobs, self._waiting = self._waiting, []
        outcomes = self._thread.run(_work, jobs)
        outcomes.add_done_callback(partial(self._end_round, loop, jobs, self._waiting_since))

    def _end_round(
        self,
        loop: asyncio.AbstractEventLoop,
        jobs: list[_Job],
        since: float,
        outcomes: asyncio.Future[list[Outcome]],
    ) -> None:
        for (_, _, future), outcome in zip(jobs, outcomes.result(), strict=True):
            settle(future, outcome)
        lag = time.monotonic() - since
        LAG_SECONDS.observe(lag)
        self._mean_lag_seconds += 0.1 * (lag - self._mean_lag_seconds)
        self._last_round_at = since + lag
        self._is_busy = False
        if self._waiting:
            self._schedule(loop)


def _work(jobs: list[_Job]) -> list[Outcome]:
    errors = [attempt(first)[1] for first, _, _ in jobs]
    return [
        (None, error) if error else attempt(job)
        for (_, job, _), error in zip(jobs, errors, strict=True)
    ]
