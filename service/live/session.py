"""One live call on the server: its place, its clocks and its decoding, whatever the protocol."""

import asyncio
import json
import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, ClassVar

from engine.errors import SaydialError
from engine.frontend.formats.audio_stream import AudioStream, Encoding
from engine.frontend.timing import SAMPLE_RATE_HZ
from engine.grammar.grammar import Grammar
from engine.live.call import Call, Event
from engine.prompt import Prompt
from engine.results import Result
from engine.tasks import INLINE
from service.core.errors import IdleError, InternalError, ProtocolError, ShutdownError
from service.core.logs import log, log_failure
from service.core.metrics import AUDIO_SECONDS, REFUSALS, count_result
from service.core.options import RecognitionOptions
from service.core.prompts import find_prompt
from service.core.scheduler import SLICE_SECONDS
from service.core.state import State
from service.live.lag import Lag
from templates_store.schema import new_token

# The wait for the first message of a call that has no place: for its key, or for its id.
INTRODUCTION_SECONDS = 3
_MOST_JSON_CHARACTERS = 2**20


class Hangup(Exception):
    """The call is over in the ordinary way: the peer left, or all has been said."""


class Session(ABC):
    """An adapter says how to read, understand and answer its protocol. The rest is done here."""

    protocol: ClassVar[str]
    # Whether the protocol lets the server speak when packets stop.
    speaks_unasked: ClassVar[bool] = True

    def __init__(self, state: State) -> None:
        self.state = state
        self.call_id = new_token()
        self._call: Call | None = None
        self._audio = AudioStream()
        self._unfed = bytearray()
        self._wanted_bytes = 0
        self._heard_at = time.monotonic()
        self._is_winding_up = False
        self._wait: asyncio.Timeout | None = None  # for the next message
        self._lag, self._seconds = Lag(), 0.0

    async def authenticate(self) -> None:  # noqa: B027
        """For a protocol whose key comes after the connection is open."""

    @abstractmethod
    async def begin(self) -> None:
        """The call has been admitted."""

    @abstractmethod
    async def receive(self, wanted_bytes: int) -> Any:
        """The next message, or raise Hangup. Audio may be held until there is this much of it."""

    @abstractmethod
    async def handle(self, message: Any) -> None: ...

    @abstractmethod
    async def deliver(self, event: Event) -> None: ...

    @abstractmethod
    async def close(self, error: SaydialError | None) -> None: ...

    @property
    def unread_bytes(self) -> int:
        """What has come from the client, and `receive` has yet to give."""
        return 0

    @property
    def idle_seconds(self) -> float:
        """How long it may go without audio."""
        settings = self.state.settings
        return settings.slow_client_seconds if self.awaits_start else settings.idle_seconds

    def admission(self) -> AbstractContextManager[None]:
        return self.state.admit_call(self.protocol, self.wind_up)

    def held_audio(self) -> bytes:
        """What `receive` was holding back."""
        return b""

    async def serve(self) -> None:
        error: SaydialError | None = None
        try:
            await self.authenticate()
            with self.admission():
                log("call_started", call_id=self.call_id, protocol=self.protocol)
                await self.begin()
                while True:
                    await self._step()
        except Hangup:
            pass
        except SaydialError as refusal:
            error = refusal
        except Exception:
            log_failure("call_failed", call_id=self.call_id)
            error = InternalError()
        finally:
            self.state.scheduler.forget(self)
        self.stop_listening()
        if error:
            REFUSALS.labels(error.code).inc()
        level, code = (logging.WARNING, error.code) if error else (logging.INFO, None)
        log("call_ended", level, call_id=self.call_id, seconds=round(self._seconds, 3), error=code)
        await self.close(error)

    @property
    def is_listening(self) -> bool:
        return self._call is not None

    @property
    def awaits_start(self) -> bool:
        return self._call is None

    def known_as(self, external_id: str) -> None:
        """Tie the log's call id to the telephone system's."""
        log("call_identified", call_id=self.call_id, external_id=external_id)

    def set_audio_format(
        self, encoding: Encoding | None, rate_hz: int | None, channel: int | None = None
    ) -> None:
        self._audio = AudioStream(encoding, rate_hz, channel, self.state.recognizer.limits)

    async def listen(self, options: RecognitionOptions, hinted: Grammar | None = None) -> None:
        """Start listening or, if it has started, go on to the next prompt.

        `hinted` is a protocol's own list of phrases.
        """
        state = self.state
        if self._call is None:
            self.set_audio_format(options.encoding, options.sample_rate, options.channel)
        prompt: Prompt = await state.scheduler.prepare(
            find_prompt, state.recognizer, state.store, options, {INLINE: hinted} if hinted else {}
        )
        await self.ask(prompt)

    async def ask(self, prompt: Prompt) -> None:
        if self._call is None:
            self._call = Call(prompt, defers=True)
        else:
            await self._run(lambda call: call.ask(prompt))
        self._heard_at = time.monotonic()

    def stop_listening(self) -> None:
        """Drop whatever is being said. A later prompt begins anew."""
        AUDIO_SECONDS.labels(self.protocol).inc(self.seconds_heard)
        self._seconds += self.seconds_heard
        self._call, self._unfed, self._wanted_bytes = None, bytearray(), 0
        self.state.scheduler.forget(self)

    @property
    def seconds_heard(self) -> float:
        return self._call.seconds if self._call else 0.0

    async def hear(self, audio: bytes) -> None:
        """Packets cost no more than appending them, until there is a block to decode."""
        self._unfed += audio
        if len(self._unfed) >= self._wanted_bytes:
            await self._run(lambda call: [])
        self._heard_at = time.monotonic()

    async def press(self, key: object) -> None:
        await self._run(lambda call: call.press(str(key)))
        self._heard_at = time.monotonic()

    async def start_timers(self) -> None:
        await self._run(lambda call: call.start_timers())
        self._heard_at = time.monotonic()

    async def finish(self) -> None:
        """Answer for whatever has been said. More audio may still follow."""
        await self._run(lambda call: call.finish())

    async def end_audio(self) -> None:
        await self._run(lambda call: call.feed(self._audio.finish()) + call.finish())

    async def _step(self) -> None:
        patience = self._call.patience_seconds if self._call and self.speaks_unasked else None
        idle = self.idle_seconds
        may_stall = patience is not None and patience < idle
        due = self._heard_at + (patience if may_stall and patience else idle)
        try:
            if self._is_winding_up:
                raise TimeoutError
            # Even when the time is up, what has already arrived is read first.
            async with asyncio.timeout(max(due - time.monotonic(), 0.01)) as self._wait:
                message = await self.receive(self._wanted_bytes - len(self._unfed))
        except TimeoutError:
            self._wait = None
            await self._time_out(may_stall, idle)
        else:
            self._wait = None
            await self.handle(message)

    async def _time_out(self, stalled: bool, idle_seconds: float) -> None:
        self._unfed += self.held_audio()
        if self._call and self.speaks_unasked and (stalled or self._is_winding_up):
            await self._run(lambda call: call.stall())
        if self._is_winding_up:
            raise ShutdownError("the server is stopping: connect again")
        if not stalled:
            raise IdleError(f"no audio came for {idle_seconds:g} seconds: send some, or hang up")

    def wind_up(self) -> None:
        self._is_winding_up = True
        if self._wait and not self._wait.expired():
            self._wait.reschedule(0)

    async def _run(self, action: Callable[[Call], list[Event]]) -> None:
        """Decode the audio in hand, and then act."""
        call = self._call
        if call is None:
            raise ProtocolError("the stream has not started: send the start message first")
        audio, self._unfed = bytes(self._unfed), bytearray()
        scheduler, bytes_per_second = self.state.scheduler, self._audio.bytes_per_second
        self._lag.cap((len(audio) + self.unread_bytes) / bytes_per_second)
        at, is_last = 0, False
        while not is_last:
            piece = audio[at : at + int(SLICE_SECONDS * self._audio.bytes_per_second)]
            at += len(piece)
            is_last = at >= len(audio)

            def analyse(piece: bytes = piece) -> None:
                call.analyse(self._audio.feed(piece))

            def decide(is_last: bool = is_last) -> list[Event]:
                return call.decide() + action(call) if is_last else call.decide()

            if call.prompt.may_be_slow:
                events = await scheduler.decode_apart(analyse, decide)
            else:
                events = await scheduler.decode(analyse, decide, self._lag.is_ahead or not piece)
            if call.is_held_up:
                await self._deliver_all(events)
                events = await scheduler.catch_up(call.catch_up, call.prompt.may_be_slow)
            scheduler.note_lag(self, self._lag.after_decoding(len(piece) / bytes_per_second))
            await self._deliver_all(events)
        wanted_samples = (
            call.samples_wanted_when_busy if scheduler.is_busy else call.samples_worth_waiting_for
        )
        self._wanted_bytes = wanted_samples * self._audio.bytes_per_second // SAMPLE_RATE_HZ

    async def _deliver_all(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Result):
                count_result(self.protocol, event)
                outcome = {"status": event.status, "reason": event.reason, "effort": event.effort}
                log("result", logging.INFO, call_id=self.call_id, **outcome)
            await self.deliver(event)


def json_object(text: str) -> dict[str, Any]:
    try:
        message = json.loads(text) if len(text) <= _MOST_JSON_CHARACTERS else None
    except (ValueError, RecursionError):
        message = None
    return as_object(message, "a text message")


def as_object(value: Any, what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ProtocolError(f"{what} must be a JSON object, of at most 1 MB")
    return value
