"""Large grammars and directories, and calls that fall behind."""

import asyncio
import gc
import itertools
import json
import time
import weakref
from contextlib import ExitStack
from threading import Event

import psutil

from engine import Options
from engine.basics.courtesy import give_way
from service.core import scheduler as scheduling
from service.core.preloading import Preloader
from templates_store import Store
from tests.support.servers import running, until, wait_for
from tests.support.sounds import join, pcm, sample

NAMES = ["".join(letters) for letters in itertools.product("abdekmorst", repeat=4)]
LARGE = "\n".join(["last name", *(f"{name}son" for name in NAMES)]).encode()


def test_a_long_job_rests_only_while_calls_are_late(monkeypatch):
    class Clock:
        now = rested = 0.0

        def monotonic(self):
            return self.now

        def sleep(self, seconds):
            self.now, self.rested = self.now + seconds, self.rested + seconds

    monkeypatch.setattr(scheduling, "time", clock := Clock())

    async def rest_in_a_second_of_work(lag_seconds):
        scheduler, clock.rested = scheduling.Scheduler(), 0.0
        scheduler.is_warm.set()

        def job():
            for _ in range(1000):
                clock.now += 0.001
                scheduler.note_lag("call", lag_seconds)
                give_way()

        await scheduler.compute(job)
        scheduler.close()
        return clock.rested

    assert asyncio.run(rest_in_a_second_of_work(0.02)) == 0
    assert asyncio.run(rest_in_a_second_of_work(0.5)) > 5


def test_full_collections_are_rare_until_the_last_long_job_ends(monkeypatch):
    usual, first_is_long, last_is_long = gc.get_threshold(), Event(), Event()
    monkeypatch.setattr(scheduling, "_REST_SECONDS", 0.0)

    def failing():
        give_way()
        first_is_long.set()
        assert last_is_long.wait(30)
        raise LookupError

    def outlasting(first):
        assert first_is_long.wait(30)
        give_way()
        last_is_long.set()
        wait_for(first.done)
        return gc.get_threshold()

    async def main():
        scheduler = scheduling.Scheduler()
        scheduler.is_warm.set()
        assert await scheduler.compute(gc.get_threshold) == usual
        first = asyncio.create_task(scheduler.compute(failing))
        *younger, full = await scheduler.compute(outlasting, first)
        scheduler.close()
        assert isinstance(first.exception(), LookupError)
        assert younger == list(usual[:2]) and full > 10 * usual[2]

    asyncio.run(main())
    assert gc.get_threshold() == usual


def test_new_calls_are_refused_while_the_others_have_a_backlog(tmp_path):
    """The server is frozen while its callers' audio piles up."""
    with running(tmp_path) as server, ExitStack() as stack:
        calls = [
            stack.enter_context(server.connect("/v1/stream?stall_timeout=99")) for _ in range(20)
        ]
        for call in calls:
            until(call, "ready")
        process = psutil.Process(server.process.pid)
        process.suspend()
        try:
            for call in calls:
                call.send(pcm(join(sample(), sample())))
            time.sleep(3)
        finally:
            process.resume()
        until(calls[0], "speech_start")
        with server.connect() as late:
            assert json.loads(late.recv(30))["code"] == "overloaded"

        def is_let_in():
            with server.connect() as call:
                return json.loads(call.recv(30))["type"] == "ready"

        wait_for(is_let_in)


def test_a_server_compiles_large_directories_before_any_caller_asks(tmp_path):
    with Store(tmp_path / "data") as store:
        store.directories.put("staff", LARGE)
        with running(tmp_path) as server:
            assert len(server.events("preloaded")) == 1
            store.directories.put("others", LARGE)
            wait_for(lambda: len(server.events("preloaded")) == 2)


def test_only_what_is_replaced_or_deleted_leaves_memory(tmp_path, recognizer):
    def tasks_of(store, name):
        return recognizer.prompt({name: store.directories.compiled(name)}, Options()).task

    with Store(tmp_path, recognizer) as store, Store(tmp_path) as elsewhere:
        for name in ("replaced", "deleted", "kept"):
            elsewhere.directories.put(name, LARGE)
        preloader = Preloader(recognizer, store)
        preloader.catch_up()
        held = [weakref.ref(tasks_of(store, name)) for name in ("replaced", "deleted", "kept")]
        elsewhere.directories.put("replaced", LARGE + b"\nsmith")
        store.directories.delete("deleted")
        preloader.catch_up()
        gc.collect()
        assert [task() for task in held] == [None, None, tasks_of(store, "kept")]
