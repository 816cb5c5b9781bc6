"""What one server process shares among its requests. None of it outlives the process."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from typing import Any, TypeVar

from starlette.requests import HTTPConnection

from engine.model_file import load_model
from engine.recognizer import Recognizer
from engine.warm_up import warm_up
from service.decoding_thread import DecodingThread
from service.errors import BusyError
from service.logs import log
from service.metrics import CALLS, CALLS_NOW
from service.pacing import pace_loop
from service.settings import Settings
from service.thread_pool import ThreadPool
from templates_store import Store
from templates_store.errors import StoreError, StoreVersionError

_Value = TypeVar("_Value")

_MOST_LAG_SECONDS = 0.15
_FEWEST_CALLS_TO_BLAME = 20
_SWEEP_SECONDS = 15


class State:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.recognizer = Recognizer(load_model(settings.model), settings.limits)
        self.store = Store(
            settings.store_location, self.recognizer, cached_speakers=settings.cached_speakers
        )
        # Each live call, as the function that asks it to wind up.
        self.calls: set[Callable[[], None]] = set()
        self.decoding = DecodingThread(self.calls.__len__)
        self.is_draining = False
        self.buffered_bytes = 0
        self._requests = 0
        self._warm = asyncio.Event()
        # Separate pools, so that neither long uploads nor a slow database hold up the others.
        self._computing = ThreadPool(4, "computing")
        self._preparing = ThreadPool(4, "preparing")
        self._storing = ThreadPool(8, "storing")

    @staticmethod
    def of(connection: HTTPConnection) -> "State":
        state: State = connection.app.state.saydial
        return state

    @property
    def is_ready(self) -> bool:
        return self._warm.is_set() and not self.is_draining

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
        background = asyncio.gather(self._warm_up_then_sweep(), pace_loop(self.calls.__len__))
        try:
            yield
        finally:
            background.cancel()
            with suppress(asyncio.CancelledError):
                await background
            self.decoding.close()
            for pool in (self._computing, self._preparing, self._storing):
                pool.close()
            self.store.close()

    async def compute(self, job: Callable[..., _Value], *arguments: Any) -> _Value:
        """For work that may be long: uploads, enrolment, compiling."""
        await self._warm.wait()
        return await self._computing.run(job, *arguments)

    async def prepare(self, job: Callable[..., _Value], *arguments: Any) -> _Value:
        """For short work on which a live call waits."""
        await self._warm.wait()
        return await self._preparing.run(job, *arguments)

    async def query(self, job: Callable[..., _Value], *arguments: Any) -> _Value:
        """For work that waits on the store."""
        return await self._storing.run(job, *arguments)

    @contextmanager
    def admit_call(self, protocol: str, wind_up: Callable[[], None]) -> Iterator[None]:
        calls = len(self.calls)
        behind = calls >= _FEWEST_CALLS_TO_BLAME and self.decoding.lag_seconds > _MOST_LAG_SECONDS
        if self.is_draining or behind or calls >= self.settings.max_calls:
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

    async def _warm_up_then_sweep(self) -> None:
        await asyncio.to_thread(warm_up, self.recognizer)
        self._warm.set()
        log("ready")
        while True:
            with suppress(StoreError):
                await self.query(self.store.call_notes.erase_expired)
            await asyncio.sleep(min(_SWEEP_SECONDS, self.settings.keep_results_seconds))
