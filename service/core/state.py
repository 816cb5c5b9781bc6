"""What one server process shares among its requests. None of it outlives the process."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

from starlette.requests import HTTPConnection

from engine.warm_up import warm_up
from service.core.errors import BusyError
from service.core.first_start import compile_quickly
from service.core.logs import log
from service.core.metrics import CALLS, CALLS_NOW
from service.core.preloading import Preloader
from service.core.scheduler import Scheduler
from service.settings import Settings
from templates_store import Store
from templates_store.errors import StoreError, StoreVersionError

_SWEEP_SECONDS, _PRELOAD_SECONDS = 15, 2


class State:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.recognizer = settings.recognizer()
        self.store = Store(
            settings.store_location, self.recognizer, cached_speakers=settings.cached_speakers
        )
        # Each live call, as the function that asks it to wind up.
        self.calls: set[Callable[[], None]] = set()
        self.scheduler = Scheduler()
        self.is_draining = False
        self.buffered_bytes = 0
        self._requests = self._strangers = 0
        self._has_started = False

    @staticmethod
    def of(connection: HTTPConnection) -> "State":
        state: State = connection.app.state.saydial
        return state

    @property
    def is_ready(self) -> bool:
        return self._has_started and not self.is_draining

    @property
    def takes_calls(self) -> bool:
        is_full = self.scheduler.is_behind or len(self.calls) >= self.settings.max_calls
        return not (self.is_draining or is_full)

    def check_store(self) -> None:
        """A store from a newer release stops the server. One that is down does not."""
        try:
            self.store.migrate()
        except StoreVersionError:
            raise
        except StoreError as error:
            log("store_unavailable", logging.WARNING, reason=str(error))

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        background = asyncio.create_task(self._start_then_keep_house())
        try:
            yield
        finally:
            background.cancel()
            with suppress(asyncio.CancelledError):
                await background
            self.scheduler.close()
            self.store.close()

    @contextmanager
    def admit_call(self, protocol: str, wind_up: Callable[[], None]) -> Iterator[None]:
        if not self.takes_calls:
            raise BusyError("this server can take no more calls now: try again, or try another")
        self.calls.add(wind_up)
        CALLS.labels(protocol).inc()
        try:
            with CALLS_NOW.track_inprogress():
                yield
        finally:
            self.calls.discard(wind_up)

    @contextmanager
    def admit_request(self) -> Iterator[None]:
        if self._requests >= self.settings.max_requests:
            raise BusyError("this server has too many requests in hand: try again shortly")
        self._requests += 1
        try:
            yield
        finally:
            self._requests -= 1

    @contextmanager
    def admit_stranger(self) -> Iterator[None]:
        """A connection that has yet to show its key, which must not take a caller's place."""
        if self._strangers >= self.settings.max_calls:
            raise BusyError("too many connections have yet to show a key: put it in the URL")
        self._strangers += 1
        try:
            yield
        finally:
            self._strangers -= 1

    async def _start_then_keep_house(self) -> None:
        await asyncio.to_thread(compile_quickly, self.recognizer, _log_compiling)
        await asyncio.to_thread(warm_up, self.recognizer)
        if problem := self.recognizer.large_model.problem:
            log("no_large_model", logging.WARNING, reason=problem)
        self.scheduler.is_warm.set()
        await asyncio.gather(self._preload(), self._sweep())

    async def _preload(self) -> None:
        preloader = Preloader(self.recognizer, self.store)
        while True:
            with suppress(StoreError):
                await self.scheduler.compute(preloader.catch_up)
            if not self._has_started:
                self._has_started = True
                log("ready")
            await asyncio.sleep(_PRELOAD_SECONDS)

    async def _sweep(self) -> None:
        while True:
            with suppress(StoreError):
                await self.scheduler.query(self.store.call_notes.erase_expired)
            await asyncio.sleep(min(_SWEEP_SECONDS, self.settings.keep_results_seconds))


def _log_compiling(number: int) -> None:
    if number % 20 == 0:
        log("compiling", kernels=number)
