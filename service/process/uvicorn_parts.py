"""Our subclasses of uvicorn's classes. No other module touches its private interfaces."""

import asyncio
import socket
import sys
from types import FrameType
from typing import Any, Protocol

import httptools
import uvicorn
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol
from websockets.http11 import Request

from service.live.frames import BATCH_EXTENSION, FrameReader

_MOST_HEADER_BYTES = 2**16
_MOST_QUEUED_MESSAGES = 8


class PatientHttpProtocol(HttpToolsProtocol):
    """Limits the wait for a request's headers, and their size, and declines HTTP/2.

    Without the limits a client with no key could hold sockets and memory for ever.
    """

    def __init__(self, *arguments: Any, slow_client_seconds: float, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._slow_client_seconds = slow_client_seconds
        self._header_timer: asyncio.TimerHandle | None = None
        self._header_bytes, self._is_in_body = 0, False
        self._declined_head = b""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._await_headers()

    def on_message_begin(self) -> None:
        super().on_message_begin()
        self._await_headers()

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        while data and not self.transport.is_closing():
            # A head that is too long may also end within one read, so it is given in slices.
            is_in_head = self._header_timer is not None or not self._is_in_body
            room = _MOST_HEADER_BYTES - self._header_bytes if is_in_head else len(data)
            if room <= 0:
                self.transport.abort()
                return
            self._header_bytes += min(room, len(data)) * is_in_head
            data = self._parse(data[:room], data[room:])

    def on_headers_complete(self) -> None:
        self._stop_waiting()
        self._is_in_body = True
        kept = [(name, value) for name, value in self.headers if name != b"upgrade"]
        if self.parser.should_upgrade() and kept != self.headers and not self._should_upgrade():
            version = b"HTTP/" + self.parser.get_http_version().encode()
            lines = [b" ".join([self.parser.get_method(), self.url, version])]
            self._declined_head = b"\r\n".join([*lines, *map(b": ".join, kept), b"", b""])
        else:
            super().on_headers_complete()

    def on_message_complete(self) -> None:
        self._is_in_body = False
        if not self._declined_head:
            super().on_message_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_waiting()
        super().connection_lost(exc)

    def _parse(self, data: bytes, later: bytes) -> bytes:
        """Returns what is still to be parsed.

        The parser skips the body of any request for an upgrade, such as the `h2c` of Java's client.
        So a new parser is given that request again, without the header.
        """
        try:
            self.parser.feed_data(data)
        except httptools.HttpParserError:
            self.send_400_response("Invalid HTTP request received.")
            return b""
        except httptools.HttpParserUpgrade as upgrade:
            if head := self._declined_head:
                self._declined_head, self.parser = b"", httptools.HttpRequestParser(self)
                self.parser.set_dangerous_leniencies(lenient_data_after_close=True)  # as uvicorn's
                return head + data[upgrade.args[0] :] + later
            if self._should_upgrade():
                self.handle_websocket_upgrade()
            return b""
        return later

    def _await_headers(self) -> None:
        if self._header_timer is None:
            self._header_timer = self.loop.call_later(
                self._slow_client_seconds, self.transport.abort
            )

    def _stop_waiting(self) -> None:
        if self._header_timer:
            self._header_timer.cancel()
        self._header_timer, self._header_bytes = None, 0


class BatchingProtocol(WebSocketsSansIOProtocol):
    """Puts a `FrameReader` in front of the websocket library."""

    def __init__(self, *arguments: Any, slow_client_seconds: float, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._slow_client_seconds = slow_client_seconds
        self._reader = FrameReader(self, self.config.ws_max_size)
        self._queued_bytes = 0
        self._abort_timer: asyncio.TimerHandle | None = None

    def handle_connect(self, event: Request) -> None:
        super().handle_connect(event)
        if hasattr(self, "scope"):
            self.scope["extensions"][BATCH_EXTENSION] = self._reader.batch  # type: ignore[assignment]

    def data_received(self, data: bytes) -> None:
        if self.handshake_complete:
            self._reader.read(data, self.close_sent)
        else:
            self._reader.is_lost = self.handshake_initiated  # these bytes came too early
            super().data_received(data)

    def deliver(self, message: bytes | str) -> None:
        event: Any = {
            "type": "websocket.receive",
            "text" if isinstance(message, str) else "bytes": message,
        }
        self.queue.put_nowait(event)
        self._queued_bytes += len(message)
        if self.queue.qsize() >= _MOST_QUEUED_MESSAGES and not self.read_paused:
            self.read_paused = True
            self.transport.pause_reading()

    def pass_to_library(self, data: bytes) -> None:
        if not self.transport.is_closing():
            super().data_received(data)

    async def receive(self) -> Any:
        event: Any = await super().receive()
        size = len(event.get("bytes") or event.get("text") or "")
        self._queued_bytes = max(self._queued_bytes - size, 0)
        return event

    def unread_bytes(self) -> int:
        return self._queued_bytes + (bytes_in_socket(self.transport) if self.read_paused else 0)

    def pause_writing(self) -> None:
        """A client that reads nothing is cut off, since a polite close would wait for ever."""
        super().pause_writing()
        # Its pings would otherwise go on piling up answers.
        self.read_paused = True
        self.transport.pause_reading()
        self._abort_timer = self.loop.call_later(self._slow_client_seconds, self.transport.abort)

    def resume_writing(self) -> None:
        super().resume_writing()
        if self.queue.empty() and not self.transport.is_closing():
            self.read_paused = False
            self.transport.resume_reading()
        if self._abort_timer:
            self._abort_timer.cancel()

    def connection_lost(self, exc: Exception | None) -> None:
        self._reader.batch.release()
        if self._abort_timer:
            self._abort_timer.cancel()
        super().connection_lost(exc)


class Lifecycle(Protocol):
    async def on_started(self) -> None: ...

    def on_signal(self, number: int) -> None: ...

    def seconds_to_stop_in(self) -> int | None:
        """Asked ten times a second. None means that the server goes on."""


class ManagedServer(uvicorn.Server):
    """Leaves to a `Lifecycle` what a signal means, and when to stop."""

    def __init__(self, config: uvicorn.Config, lifecycle: Lifecycle) -> None:
        super().__init__(config)
        self._lifecycle = lifecycle

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        await self._lifecycle.on_started()

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._lifecycle.on_signal(sig)

    async def on_tick(self, counter: int) -> bool:
        if (seconds := self._lifecycle.seconds_to_stop_in()) is None:
            return await super().on_tick(counter)
        self.config.timeout_graceful_shutdown = seconds
        return True


def bytes_in_socket(transport: asyncio.BaseTransport) -> int:
    """What the system holds for us. Windows does not say, and nor does a closed socket."""
    if sys.platform == "win32" or transport.is_closing():
        return 0
    import fcntl
    import termios

    count = fcntl.ioctl(transport.get_extra_info("socket").fileno(), termios.FIONREAD, bytes(4))
    return int.from_bytes(count, sys.byteorder)
