"""Asterisk's AudioSocket: packets of a type byte, a big-endian length and a payload, over TCP."""

import asyncio
import logging
import socket
import uuid
from contextlib import suppress

from engine.errors import SaydialError
from engine.live.call import Event
from service.core.errors import BusyError, ProtocolError
from service.core.logs import log
from service.core.metrics import REFUSALS
from service.core.options import KeptCallOptions, query_options
from service.core.state import State
from service.live.kept_results import KeptResults
from service.live.session import INTRODUCTION_SECONDS, Hangup, Session
from service.settings import is_listed

_HANG_UP, _UUID, _KEY, _ERROR = 0x00, 0x01, 0x03, 0xFF
_AUDIO_RATES_HZ = dict(
    enumerate((8000, 12_000, 16_000, 24_000, 32_000, 44_100, 48_000, 96_000, 192_000), start=0x10)
)
_PLAIN_AUDIO = 0x10  # also the label of whatever Asterisk's channel driver does not convert
_LINGER_SECONDS = 2
# Asterisk gives up after 2 s with no packet either way, as when a phone suppresses silence.
_KEEP_ALIVE_SECONDS = 0.5
_SILENCE = bytes([_PLAIN_AUDIO]) + (320).to_bytes(2, "big") + bytes(320)


async def serve_audiosocket(state: State, listener: socket.socket) -> asyncio.Server:
    async def on_connection(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            peer = writer.get_extra_info("peername")
            if peer and is_listed(peer[0], state.settings.audiosocket_allow):
                await AudioSocketSession(state, reader, writer).serve()
            else:
                REFUSALS.labels("forbidden").inc()
                log("audiosocket_refused", logging.WARNING, address=peer and peer[0])
        finally:
            writer.close()

    return await asyncio.start_server(on_connection, sock=listener)


class AudioSocketSession(Session):
    protocol = "audiosocket"

    def __init__(
        self, state: State, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        super().__init__(state)
        self._reader, self._writer = reader, writer
        self._header = b""  # kept, since a timer may interrupt the wait for its payload
        self._results: KeptResults | None = None
        self._audio_kind: int | None = None
        self._has_heard_lately = False
        self._keep_alive: asyncio.TimerHandle | None = None

    async def begin(self) -> None:
        """Asterisk speaks first."""

    async def receive(self, wanted_bytes: int) -> tuple[int, bytes]:
        try:
            self._header = self._header or await self._reader.readexactly(3)
            payload = await self._reader.readexactly(int.from_bytes(self._header[1:], "big"))
        except (asyncio.IncompleteReadError, ConnectionError):
            return _HANG_UP, b""
        kind, self._header, self._has_heard_lately = self._header[0], b"", True
        return kind, payload

    async def handle(self, message: tuple[int, bytes]) -> None:
        kind, payload = message
        if kind == self._audio_kind:
            await self.hear(payload)
        elif kind in (_HANG_UP, _ERROR):
            if self.is_listening:
                await self.end_audio()
            raise Hangup
        elif self._results is None:
            await self._start(self._identify(kind, payload))
        elif kind == _KEY:
            await self.press(payload.decode("latin-1"))
        elif kind in _AUDIO_RATES_HZ and self._audio_kind is None:
            self._audio_kind = kind
            if kind != _PLAIN_AUDIO:
                self.set_audio_format("pcm16", _AUDIO_RATES_HZ[kind])
            await self.hear(payload)
        else:
            raise ProtocolError(f"a packet of type {kind:#04x} is not expected here")

    async def deliver(self, event: Event) -> None:
        assert self._results is not None
        await self._results.deliver(event)

    async def close(self, error: SaydialError | None) -> None:
        if isinstance(error, BusyError) and not self._results:
            with suppress(TimeoutError, ProtocolError):
                async with asyncio.timeout(INTRODUCTION_SECONDS):
                    self._identify(*await self.receive(0))
        if error and self._results:
            await self._results.fail(error)
        if self._keep_alive:
            self._keep_alive.cancel()
        # An error packet drops the caller, so it is only for a peer that is not Asterisk.
        is_stranger = isinstance(error, ProtocolError) and not self._results
        with suppress(OSError, RuntimeError):
            self._writer.write(bytes([_ERROR if is_stranger else _HANG_UP, 0, 0]))
            self._writer.write_eof()
            # Closing with audio unread would reset the connection and might lose that packet.
            async with asyncio.timeout(_LINGER_SECONDS):
                while await self._reader.read(2**16):
                    pass

    def _identify(self, kind: int, payload: bytes) -> KeptResults:
        if kind != _UUID or len(payload) != 16:
            raise ProtocolError("the first packet must be the call's UUID")
        self._results = KeptResults(self.state, str(uuid.UUID(bytes=payload)))
        self.known_as(self._results.call_id)
        self._keep_line_alive()
        return self._results

    async def _start(self, results: KeptResults) -> None:
        state = self.state
        notes = await state.scheduler.query(state.store.call_notes.read, results.call_id, "options")
        given = notes[-1] if notes else query_options(state.settings.audiosocket_options)
        options = KeptCallOptions.parse({"encoding": "pcm16"} | given)
        results.closes_after_result = options.close_after_result is not False
        await self.listen(options)

    def _keep_line_alive(self) -> None:
        if self._writer.is_closing():
            return
        if not self._has_heard_lately:
            self._writer.write(_SILENCE)
        self._has_heard_lately = False
        loop = asyncio.get_running_loop()
        self._keep_alive = loop.call_later(_KEEP_ALIVE_SECONDS, self._keep_line_alive)
