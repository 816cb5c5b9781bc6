"""The service's own thread pool, time limit and decoding rounds."""

import asyncio
import threading
import time

import pytest

from service.deadline import Deadline
from service.decoding_thread import DecodingThread
from service.thread_pool import ThreadPool


def test_a_pool_gives_values_and_errors_from_no_more_threads_than_allowed():
    async def main():
        pool, both = ThreadPool(2, "test"), threading.Barrier(2, timeout=20)

        def work(number):
            both.wait()
            return number, threading.get_ident()

        numbers, threads = zip(
            *await asyncio.gather(*(pool.run(work, n) for n in range(8))), strict=True
        )
        assert (numbers, len(set(threads))) == (tuple(range(8)), 2)
        with pytest.raises(ZeroDivisionError):
            await pool.run(divmod, 1, 0)
        with pytest.raises(RuntimeError, match="StopIteration"):
            await pool.run(next, iter(()))
        pool.close()

    asyncio.run(main())


def test_cancelled_work_is_dropped_unless_it_has_begun():
    async def main():
        pool, gate, done = ThreadPool(1, "test"), threading.Event(), []
        begun = pool.run(lambda: gate.wait(20) and done.append("begun"))
        dropped, last = pool.run(done.append, "dropped"), pool.run(done.append, "last")
        begun.cancel()
        dropped.cancel()
        gate.set()
        await last
        assert done == ["begun", "last"]
        pool.close()

    asyncio.run(main())


def test_a_round_does_every_first_half_before_any_second_and_keeps_faults_apart():
    async def main():
        thread, done = DecodingThread(lambda: 3), []
        outcomes = await asyncio.gather(
            thread.run(lambda: done.append("a2"), first=lambda: done.append("a1")),
            thread.run(lambda: done.append("b2"), first=lambda: 1 / 0),
            thread.run(lambda: done.append("c2"), first=lambda: done.append("c1")),
            return_exceptions=True,
        )
        assert done == ["a1", "c1", "a2", "c2"]
        assert [isinstance(o, ZeroDivisionError) for o in outcomes] == [False, True, False]
        thread.close()

    asyncio.run(main())


async def wait_within(deadline, limit_seconds, seconds):
    with deadline.at(time.monotonic() + limit_seconds):
        await asyncio.sleep(seconds)


def test_a_deadline_moves_both_ways_and_strikes_only_during_a_wait():
    async def main():
        deadline = Deadline()
        with deadline.at(time.monotonic() + 0.01):
            pass
        await wait_within(deadline, 60, 0.05)  # outlasts the first timer
        with pytest.raises(TimeoutError):
            await wait_within(deadline, 0.01, 30)
        with deadline.at(time.monotonic() + 0.01):
            pass
        deadline.expire()
        await asyncio.sleep(0.05)
        assert not asyncio.current_task().cancelling()

    asyncio.run(main())


@pytest.mark.parametrize(
    ("is_cancelled", "error"), [(False, TimeoutError), (True, asyncio.CancelledError)]
)
def test_a_deadline_can_be_ended_early_and_never_swallows_a_cancel(is_cancelled, error):
    async def main():
        deadline = Deadline()
        task = asyncio.create_task(wait_within(deadline, 60, 30))
        await asyncio.sleep(0)
        deadline.expire()
        if is_cancelled:
            task.cancel()
        with pytest.raises(error):
            await task

    asyncio.run(main())
