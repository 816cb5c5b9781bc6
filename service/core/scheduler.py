"""Who gets the processor when. This is the server's only policy on that.

- Live audio is decoded on one thread, in rounds. A round takes one short job from every call that
  has one, so no call can starve another.
- Rounds begin at least a beat apart, and a busy server's beat is longer. Waking a thread and
  filling its caches costs as much as several blocks. A caller who is ahead of real time does not
  wait.
- A packet that arrives waits for the processor, and does not take it from a round.
- A busy server always decodes 160 ms at a time, as any server does while a caller is talking.
- A call that needs the large model, or to rank a long turn, does that on another thread.
- Other work has pools of its own, so that neither long uploads nor a slow database hold up a call.
- While calls are late, long jobs such as compiling a grammar rest for most of the time.
- A new call is refused while most of the running ones are behind, or while that slow work queues.
"""

import asyncio
import math
import os
import sys
import time
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple, TypeVar

from engine.basics.courtesy import giving_way
from service.core.collector import rare_full_collections
from service.core.metrics import LAG_SECONDS

_Value = TypeVar("_Value")

# A fast sender's audio is decoded in slices, between which every other call gets its turn.
SLICE_SECONDS = 0.5
_BEAT_SECONDS, _BUSY_BEAT_SECONDS = 0.03, 0.07
_MOST_LAG_SECONDS = 0.25
_LATE_SECONDS = 0.12
_WORK_SECONDS, _REST_SECONDS = 0.002, 0.02  # of a job that gives way, in turn
_SWITCH_SECONDS = 2e-4
_MANY_CALLS = 40
_STALE_SECONDS = 1.0  # an overload that is over must not go on turning calls away


class _Job(NamedTuple):
    analyse: Callable[[], None]
    decide: Callable[[], Any]
    outcome: asyncio.Future[Any]


class _Lag(NamedTuple):
    seconds: float
    noted_at: float


class Scheduler:
    def __init__(self) -> None:
        self._decoding = ThreadPoolExecutor(1, "decoding")
        self._decoding_apart = ThreadPoolExecutor(16, "decoding-apart")
        # More than one, so that a long turn holds up no short answer.
        self._catching_up = ThreadPoolExecutor(3, "catching-up")
        self._queued_at: dict[object, float] = {}  # for that pool, oldest first
        self._computing = ThreadPoolExecutor(4, "computing")
        self._preparing = ThreadPoolExecutor(4, "preparing")
        self._storing = ThreadPoolExecutor(8, "storing")
        self._waiting: list[_Job] = []
        self._rounds: asyncio.Task[None] | None = None
        self._round_began_at, self._is_urgent = 0.0, False
        self._lags: dict[Hashable, _Lag] = {}
        self._late_at = -math.inf
        self.is_warm = asyncio.Event()  # the kernels are compiled

    def decode(
        self, analyse: Callable[[], None], decide: Callable[[], _Value], is_urgent: bool
    ) -> asyncio.Future[_Value]:
        """A round does every `analyse` before any `decide`, so that like work shares the caches."""
        job = _Job(analyse, decide, asyncio.get_running_loop().create_future())
        self._waiting.append(job)
        self._is_urgent |= is_urgent
        if self._rounds is None:
            self._rounds = asyncio.create_task(self._run_rounds())
        return job.outcome

    async def decode_apart(
        self, analyse: Callable[[], None], decide: Callable[[], _Value]
    ) -> _Value:
        """For a call that could hold up a round, as a grammar's script can."""

        def both() -> _Value:
            analyse()
            return decide()

        return await asyncio.get_running_loop().run_in_executor(self._decoding_apart, both)

    async def catch_up(self, job: Callable[[], _Value], may_be_endless: bool) -> _Value:
        """For the slow work that a call has deferred. One with scripts keeps out of the queue."""
        loop = asyncio.get_running_loop()
        if may_be_endless:
            return await loop.run_in_executor(self._decoding_apart, job)
        ticket = object()
        self._queued_at[ticket] = time.monotonic()

        def work() -> _Value:
            loop.call_soon_threadsafe(self._queued_at.pop, ticket, None)
            return job()

        try:
            return await loop.run_in_executor(self._catching_up, work)
        finally:
            self._queued_at.pop(ticket, None)

    async def compute(self, job: Callable[..., _Value], *arguments: Any) -> _Value:
        """For work that may be long: uploads, enrolment, compiling."""
        await self.is_warm.wait()
        return await asyncio.get_running_loop().run_in_executor(
            self._computing, self._courteously, job, *arguments
        )

    async def prepare(self, job: Callable[..., _Value], *arguments: Any) -> _Value:
        """For work on which a live call waits. It is short, unless something must be compiled."""
        await self.is_warm.wait()
        return await asyncio.get_running_loop().run_in_executor(
            self._preparing, self._courteously, job, *arguments
        )

    async def query(self, job: Callable[..., _Value], *arguments: Any) -> _Value:
        """For work that waits on the store."""
        return await asyncio.get_running_loop().run_in_executor(self._storing, job, *arguments)

    def note_lag(self, call: Hashable, seconds: float) -> None:
        """How far the decoding of a call is behind its caller."""
        self._lags[call] = _Lag(seconds, time.monotonic())
        if seconds > _LATE_SECONDS:
            self._late_at = time.monotonic()
        LAG_SECONDS.observe(seconds)

    def forget(self, call: Hashable) -> None:
        self._lags.pop(call, None)

    @property
    def is_busy(self) -> bool:
        return len(self._lags) >= _MANY_CALLS

    @property
    def is_behind(self) -> bool:
        """One call alone may be slow for reasons of its own, so the newcomer is counted too."""
        # While a round lasts, nothing can be noted, and all who wait for it fall further behind.
        now = time.monotonic()
        if now - next(iter(self._queued_at.values()), now) > _MOST_LAG_SECONDS:
            return True
        held_up = max(now - self._round_began_at - self._beat_seconds, 0.0) if self._rounds else 0.0
        lags = [s + held_up for s, at in self._lags.values() if now - at < _STALE_SECONDS + held_up]
        return 2 * sum(seconds > _MOST_LAG_SECONDS for seconds in lags) > len(lags) + 1

    def close(self) -> None:
        pools = self._decoding, self._decoding_apart, self._computing, self._preparing
        for pool in (*pools, self._catching_up, self._storing):
            pool.shutdown(wait=False, cancel_futures=True)

    @property
    def _beat_seconds(self) -> float:
        return _BUSY_BEAT_SECONDS if self.is_busy else _BEAT_SECONDS

    def _courteously(self, job: Callable[..., _Value], *arguments: Any) -> _Value:
        rest_at = time.monotonic() + _REST_SECONDS  # a short job never rests
        is_long = False

        def pause() -> None:
            nonlocal rest_at, is_long
            if (now := time.monotonic()) < rest_at:
                return
            if not is_long:
                is_long = True
                until_done.enter_context(rare_full_collections())
            if now - self._late_at < _STALE_SECONDS:
                time.sleep(_REST_SECONDS)
                rest_at = time.monotonic() + _WORK_SECONDS

        with ExitStack() as until_done, giving_way(pause):
            return job(*arguments)

    async def _run_rounds(self) -> None:
        try:
            while self._waiting:
                pause = self._round_began_at + self._beat_seconds - time.monotonic()
                await asyncio.sleep(0 if self._is_urgent else max(pause, 0))
                self._is_urgent = False
                jobs, self._waiting, self._round_began_at = self._waiting, [], time.monotonic()
                outcomes = await asyncio.wrap_future(self._decoding.submit(_round, jobs))
                for job, outcome in zip(jobs, outcomes, strict=True):
                    if job.outcome.cancelled():
                        continue
                    if isinstance(outcome, Exception):
                        job.outcome.set_exception(outcome)
                    else:
                        job.outcome.set_result(outcome)
        finally:
            self._rounds = None


def set_up_process() -> None:
    """Call it on the event loop's thread."""
    # Each kernel lets go of the GIL, and must not then wait 5 ms for a grammar that compiles.
    sys.setswitchinterval(_SWITCH_SECONDS)
    if sys.platform == "linux":
        with suppress(OSError):  # the same share of the processor, without pushing in on waking
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def _round(jobs: list[_Job]) -> list[Any]:
    """Each job's value, or what it raised."""
    faults = [_attempt(job.analyse) for job in jobs]
    return [fault or _attempt(job.decide) for job, fault in zip(jobs, faults, strict=True)]


def _attempt(work: Callable[[], Any]) -> Any:
    try:
        return work()
    except StopIteration:  # a future refuses to carry it
        return RuntimeError("the work raised StopIteration")
    except Exception as error:
        return error
