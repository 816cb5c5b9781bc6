"""One MRCP channel as a live call."""

import asyncio
import time
from collections import deque
from contextlib import AbstractContextManager, nullcontext
from typing import Protocol

from engine.errors import SaydialError, ScriptError
from engine.live.call import Event, SpeechStart
from engine.results import Result
from service.core.state import State
from service.live.session import Hangup, Session
from service.mrcp.dialog.channel import Channel, Recognition, Wanted
from service.mrcp.dialog.links import Link
from service.mrcp.dialog.playout import Playout, Press
from service.mrcp.grammars.active import ActiveGrammars
from service.mrcp.grammars.loading import Loader
from service.mrcp.wire.codecs import Codec
from service.mrcp.wire.mrcp import Cause, Refusal, Request
from service.mrcp.wire.rtp import Packet
from service.mrcp.wire.sdp import Audio

_MOST_WAITING_REQUESTS, _MOST_TYPED_AHEAD = 256, 64
_CLOCK_SECONDS = 0.08
_A_YEAR_SECONDS = 365 * 86_400
_NO_AUDIO = Audio("", 0, Codec("PCMU"), 0, None)
# The first bytes of a stream are looked at for a file's header.
_NO_HEADER = bytes(4)


class Owner(Protocol):
    def hang_up(self) -> None: ...


class ChannelSession(Session):
    protocol = "mrcp"

    def __init__(self, state: State, loader: Loader, owner: Owner, hears_speech: bool) -> None:
        super().__init__(state)
        self._loader, self._owner, self._hears_speech = loader, owner, hears_speech
        self.link: Link | None = None  # of the latest request
        self._most_bytes = state.settings.max_grammar_bytes
        self._channel: Channel[ActiveGrammars] = Channel(self._send, 4 * self._most_bytes)
        self._requests: deque[tuple[Request, Link]] = deque()
        self._playout, self._rate_hz = Playout(_NO_AUDIO), 0
        self._typed_ahead: deque[Press] = deque(maxlen=_MOST_TYPED_AHEAD)
        self._running: Recognition[ActiveGrammars] | None = None
        self._is_playing = self._is_closed = False
        self._asked_at = 0.0
        self._news, self._wanted = asyncio.Event(), 1

    def admission(self) -> AbstractContextManager[None]:
        return nullcontext()  # its dialog has the place

    @property
    def idle_seconds(self) -> float:
        return _A_YEAR_SECONDS  # and minds whether the peer is still there

    @property
    def unread_bytes(self) -> int:
        return self._playout.held_bytes

    def set_audio(self, audio: Audio | None) -> None:
        if (audio := audio or _NO_AUDIO)[2:] != self._playout.audio[2:]:
            self._playout = Playout(audio)
            self._playout.listen(self._running is not None, time.monotonic())

    def on_packet(self, packet: Packet, now: float) -> None:
        self._playout.add(packet, now)
        if self._playout.has_keys or self._playout.held_bytes >= self._wanted:
            self._news.set()

    def on_request(self, request: Request, link: Link) -> None:
        waiting_bytes = sum(len(earlier.message.body) for earlier, _ in self._requests)
        if len(self._requests) >= _MOST_WAITING_REQUESTS or waiting_bytes > self._most_bytes:
            refusal = Refusal.because(Cause.RECOGNIZER_ERROR, "too many requests are waiting")
            link.send(request.response(refusal.status, refusal.headers))
        else:
            self.link = self.link or link
            self._requests.append((request, link))
            self._news.set()

    def end(self) -> None:
        self._is_closed = True
        self._news.set()

    async def begin(self) -> None:
        """The client speaks first."""

    async def receive(self, wanted_bytes: int) -> Request | Press | bytes:
        self._wanted, loop = max(wanted_bytes, 1), asyncio.get_running_loop()
        while not self._is_closed:
            if self._requests:
                request, self.link = self._requests.popleft()
                return request
            self._playout.keep_pace(time.monotonic())
            is_ready = self._playout.has_keys or self._playout.held_bytes >= self._wanted
            if is_ready and (item := self._playout.take()):
                return item
            self._news.clear()
            wait_seconds = max(self._playout.seconds_to_wait(time.monotonic()), _CLOCK_SECONDS)
            timer = loop.call_later(wait_seconds, self._news.set) if self._running else None
            try:
                await self._news.wait()
            finally:
                if timer:
                    timer.cancel()
        raise Hangup

    async def handle(self, message: Request | Press | bytes) -> None:
        """A fault in one recognition, as of a grammar's script, leaves the channel open."""
        if isinstance(message, Press):
            self._typed_ahead.append(message)
        elif isinstance(message, Request) and (wanted := self._channel.take(message)):
            await self._load(wanted)
        while True:
            try:
                return await self._go_on(message if isinstance(message, bytes) else b"")
            except SaydialError as error:
                is_script = isinstance(error, ScriptError)
                cause = Cause.SEMANTICS_FAILURE if is_script else Cause.RECOGNIZER_ERROR
                self._channel.fail(cause, str(error))

    async def deliver(self, event: Event) -> None:
        if self._running is self._channel.active:
            if isinstance(event, SpeechStart):
                self._channel.on_input(event.is_keyed, event.time)
            elif isinstance(event, Result):
                self._channel.on_result(event)

    async def close(self, error: SaydialError | None) -> None:
        if error:
            self._channel.fail(Cause.RECOGNIZER_ERROR, str(error))
            self._owner.hang_up()

    def _send(self, data: bytes) -> None:
        if self.link and not self._is_closed:
            self.link.send(data)

    async def _load(self, wanted: Wanted) -> None:
        channel, request = self._channel, wanted.request
        if request.method == "RECOGNIZE" and not self._running:
            self._asked_at = time.monotonic()
            self._playout.listen(True, self._asked_at)  # a caller need not wait for the grammar
        try:
            active = await self._loader.load(wanted, channel.definitions, self._hears_speech)
            if request.method == "RECOGNIZE":
                channel.recognize(wanted, active)
            elif request.method == "INTERPRET":
                text = request.message.get("interpret-text")
                channel.interpreted(
                    wanted, await self.state.scheduler.compute(active.interpret, text)
                )
            else:
                channel.define(wanted)
        except ScriptError as error:
            channel.refuse(request, Refusal.because(Cause.SEMANTICS_FAILURE, str(error)))
        except Refusal as refusal:
            channel.refuse(request, refusal)
        if not channel.active:
            self._playout.listen(False, time.monotonic())

    async def _go_on(self, audio: bytes) -> None:
        """Keep the engine in step with the channel, whose recognition any step may end."""
        while (active := self._channel.active) or self._running:
            if active is not self._running:
                audio = b""
                await self._start(active)
            elif audio:
                await self._hear(audio)
                audio = b""
            elif self._is_playing and active and active.are_timers_started:
                self._is_playing = False
                await self.start_timers()
            elif self._typed_ahead:
                await self.press(self._typed_ahead.popleft().key)
            elif self._channel.runs_out(self.seconds_heard):
                await self.finish()
                if self._channel.active is active:  # what was heard has come to nothing
                    self._channel.on_result(Result("no_match", self.seconds_heard, ()))
            else:
                return

    async def _start(self, recognition: Recognition[ActiveGrammars] | None) -> None:
        if self._running:
            self.stop_listening()
            self._asked_at = time.monotonic()
            self._playout.listen(recognition is not None, self._asked_at)
        self._running, self._rate_hz = recognition, 0
        if recognition:
            prompt, parameters = recognition.loaded.prompt, recognition.parameters
            kept = (
                0
                if parameters.flag("Clear-DTMF-Buffer")
                else parameters.seconds("DTMF-Buffer-Time")
            )
            keys = self._typed_ahead
            while keys and (  # a terminator there belongs to the last answer
                keys[0].at < self._asked_at - kept or keys[0].key == prompt.key_rules.terminator
            ):
                keys.popleft()
            self._is_playing = prompt.options.playing
            self.set_audio_format("pcm16", None)
            await self.ask(prompt)

    async def _hear(self, audio: bytes) -> None:
        if self._rate_hz != (rate_hz := self._playout.audio.codec.sample_rate_hz):
            self._rate_hz, audio = rate_hz, _NO_HEADER + audio
            self.set_audio_format("pcm16", rate_hz)
        await self.hear(audio)
