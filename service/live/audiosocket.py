"""Asterisk's AudioSocket: packets of a type byte, a big-endian length and a payload, over TCP."""

import asyncio
import ipaddress
import logging
import socket
import uuid
from contextlib import suppress

from engine.errors import SaydialError
from engine.live.call import Event
from service.core.errors import ProtocolError
from service.core.logs import log
from service.core.metrics import REFUSALS
from service.core.options import KeptCallOptions, query_options
from service.core.state import State
from service.live.kept_results import KeptResults
from service.live.session import Hangup, Session

_HANG_UP, _UUID, _KEY, _ERROR = 0x00, 0x01, 0x03, 0xFF
_AUDIO_RATES_HZ = dict(
    enumerate((8000, 12_000, 16_000, 24_000, 32_000, 44_100, 48_000, 96_000, 192_000), start=0x10)
)
_LINGER_SECONDS = 2


async def serve_audiosocket(state: State, listener: socket.socket) -> asyncio.Server:
    async def on_connection(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            peer = writer.get_extra_info("peername")
            if peer and _is_allowed(peer[0], state):
                await AudioSocketSession(state, reader, writer).serve()
            else:
                REFUSALS.labels("forbidden").inc()
                log("audiosocket_refused", logging.WARNING, address=peer and peer[0])
        finally:
            writer.close()

    return await asyncio.start_server(on_connection, sock=listener)


def _is_allowed(host: str, state: State) -> bool:
    address = ipaddress.ip_address(host)
    address = getattr(address, "ipv4_mapped", None) or address
    return any(address in network for network in state.settings.audiosocket_allow)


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

    async def begin(self) -> None:
        """Asterisk speaks first."""

    async def receive(self, wanted_bytes: int) -> tuple[int, bytes]:
        try:
            self._header = self._header or await self._reader.readexactly(3)
            payload = await self._reader.readexactly(int.from_bytes(self._header[1:], "big"))
        except (asyncio.IncompleteReadError, ConnectionError):
            return _HANG_UP, b""
        kind, self._header = self._header[0], b""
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
            if kind != _UUID or len(payload) != 16:
                raise ProtocolError("the first packet must be the call's UUID")
            await self._identify(str(uuid.UUID(bytes=payload)))
        elif kind == _KEY:
            await self.press(payload.decode("latin-1"))
        elif kind in _AUDIO_RATES_HZ and self._audio_kind is None:
            self._audio_kind = kind
            self.set_audio_format("pcm16", _AUDIO_RATES_HZ[kind])
            await self.hear(payload)
        else:
            raise ProtocolError(f"a packet of type {kind:#04x} is not expected here")

    async def deliver(self, event: Event) -> None:
        assert self._results is not None
        await self._results.deliver(event)

    async def close(self, error: SaydialError | None) -> None:
        if error and self._results:
            await self._results.fail(error)
        # An error packet makes the dialplan's application fail, and a hang-up lets it go on.
        with suppress(OSError, RuntimeError):
            self._writer.write(bytes([_ERROR if error else _HANG_UP, 0, 0]))
            self._writer.write_eof()
            # Closing with audio unread would reset the connection and might lose that packet.
            async with asyncio.timeout(_LINGER_SECONDS):
                while await self._reader.read(2**16):
                    pass

    async def _identify(self, call_id: str) -> None:
        state = self.state
        self._results = KeptResults(state, call_id)
        self.known_as(call_id)
        notes = await state.scheduler.query(state.store.call_notes.read, call_id, "options")
        given = notes[-1] if notes else query_options(state.settings.audiosocket_options)
        options = KeptCallOptions.parse(given)
        self._results.closes_after_result = options.close_after_result is not False
        await self.listen(options)
