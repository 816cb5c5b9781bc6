"""The rounds in which calls are decoded, and the measure of how far behind they are."""

import asyncio
import threading

import pytest

from service.core import scheduler as scheduling
from service.core.errors import BusyError
from service.core.scheduler import Scheduler
from service.core.state import State
from service.live import lag as lags
from service.settings import Settings


class Clock:
    now = 100.0

    def monotonic(self):
        return self.now


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    for module in (lags, scheduling):
        monkeypatch.setattr(module, "time", clock)
    return clock


def test_a_round_does_every_first_half_before_any_second_and_keeps_faults_apart():
    async def main():
        scheduler, done = Scheduler(), []
        outcomes = await asyncio.gather(
            scheduler.decode(lambda: done.append("a1"), lambda: done.append("a2"), False),
            scheduler.decode(lambda: 1 / 0, lambda: done.append("b2"), False),
            scheduler.decode(lambda: done.append("c1"), lambda: done.append("c2"), False),
            scheduler.decode(lambda: None, lambda: next(iter(())), False),
            return_exceptions=True,
        )
        assert done == ["a1", "c1", "a2", "c2"]
        assert [type(o) for o in outcomes] == [
            type(None),
            ZeroDivisionError,
            type(None),
            RuntimeError,
        ]
        scheduler.close()

    asyncio.run(main())


def test_a_call_that_has_gone_does_not_stop_the_rounds():
    async def main():
        scheduler = Scheduler()
        scheduler.decode(lambda: None, lambda: 1, False).cancel()
        assert await scheduler.decode(lambda: None, lambda: 2, False) == 2
        assert await scheduler.decode(lambda: None, lambda: 3, True) == 3
        scheduler.close()

    asyncio.run(main())


def test_the_server_is_behind_while_most_calls_are_and_no_longer(clock):
    scheduler = Scheduler()
    scheduler.note_lag("a", 10)
    assert not scheduler.is_behind
    scheduler.note_lag("b", 10)
    assert scheduler.is_behind
    scheduler.note_lag("c", 0)
    assert not scheduler.is_behind
    scheduler.forget("c")
    assert scheduler.is_behind
    clock.now += 2
    assert not scheduler.is_behind


def test_a_round_that_never_ends_counts_as_lag(clock):
    async def main():
        scheduler, began, gate = Scheduler(), threading.Event(), threading.Event()
        for call in "abc":
            scheduler.note_lag(call, 0)
        stuck = scheduler.decode(began.set, lambda: gate.wait(60), False)
        await asyncio.to_thread(began.wait, 60)
        clock.now += 10
        assert scheduler.is_behind
        gate.set()
        await stuck
        scheduler.close()

    asyncio.run(main())


def lags_of(clock, steps):
    """Each step is the time since the last, the audio that waits, and the audio decoded."""
    lag, found = lags.Lag(), []
    for passed, waiting, decoded in steps:
        clock.now += passed
        lag.cap(waiting)
        found.append(lag.after_decoding(decoded))
    return found


def test_lag_is_the_whole_backlog_and_not_one_round(clock):
    # Each round is quick, but decodes only half of what came meanwhile.
    steps = [(0.1, 0.1 + 0.05 * n, 0.05) for n in range(200)]
    assert lags_of(clock, steps)[-1] == pytest.approx(10)


def test_neither_a_fast_sender_nor_a_pause_is_lag(clock):
    assert lags_of(clock, [(0.01, 60, 0.5)] * 5) == [0] * 5
    assert lags_of(clock, [(0.08, 0.08, 0.08), (30, 0.08, 0.08)]) == pytest.approx([0, 0])


def test_slow_work_holds_up_no_round_and_new_calls_are_refused_while_it_queues(clock):
    async def main():
        scheduler, release = Scheduler(), threading.Event()
        slow = [asyncio.create_task(scheduler.catch_up(release.wait, False)) for _ in range(8)]
        assert await scheduler.decode(lambda: None, lambda: "decoded", True) == "decoded"
        assert not scheduler.is_behind
        clock.now += 0.3
        assert scheduler.is_behind
        release.set()
        await asyncio.gather(*slow)
        assert not scheduler.is_behind
        scheduler.close()

    asyncio.run(main())


def test_a_server_that_is_behind_admits_no_call(clock, tmp_path):
    state = State(Settings(data_dir=tmp_path))
    with state.admit_call("stream", lambda: None):
        pass
    for call in "ab":
        state.scheduler.note_lag(call, 10)
    with pytest.raises(BusyError), state.admit_call("stream", lambda: None):
        pass
    state.store.close()
