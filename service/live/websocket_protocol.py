"""uvicorn's websocket protocol, with a short cut for small whole messages.

A call sends 50 packets a second. The stock path parses each into objects, pauses the socket and
wakes a task, which costs more than recognising it. Here a whole data frame is unmasked and
appended, and the handler wakes once it has the bytes that it asked for. Everything else (the
handshake, pings, fragments, closing, every fault) still goes to the `websockets` library.
"""

import asyncio
from collections.abc import Callable
from typing import Any

from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol
from websockets.frames import apply_mask  # type: ignore[attr-defined]
from websockets.http11 import Request

BATCH_EXTENSION = "saydial.batch"

_WHOLE_TEXT, _WHOLE_BINARY, _FINAL, _CONTROL, _MASKED = 0x81, 0x82, 0x80, 0x08, 0x80
_MOST_QUEUED_MESSAGES = 8


class Batch:
    """Binary messages that are being held back. The handler says how many bytes it wants."""

    def __init__(self, release: Callable[[], None] = lambda: None) -> None:
        self.held: list[bytes] = []
        self.held_bytes = 0
        self.wanted_bytes = 0
        self.packet_bytes = 0  # of the latest
        self._release = release

    def want(self, wanted_bytes: int) -> None:
        self.wanted_bytes = wanted_bytes
        if self.held_bytes >= wanted_bytes:
            self._release()

    def take(self) -> bytes:
        audio, self.held, self.held_bytes = b"".join(self.held), [], 0
        return audio


class BatchingProtocol(WebSocketsSansIOProtocol):
    def __init__(self, *arguments: Any, slow_client_seconds: float, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._slow_client_seconds = slow_client_seconds
        self._batch = Batch(self._release)
        self._partial = bytearray()
        self._usual_header, self._usual_bytes = b"", -1
        self._frame_bytes = 0  # of the frame that `_partial` begins
        self._in_fragments = False
        self._at_frame_edge = True
        self._abort_timer: asyncio.TimerHandle | None = None

    def handle_connect(self, event: Request) -> None:
        super().handle_connect(event)
        if hasattr(self, "scope"):
            self.scope["extensions"][BATCH_EXTENSION] = self._batch  # type: ignore[assignment]

    def data_received(self, data: bytes) -> None:
        # Nearly always it is one whole packet, just like the last.
        header = self._usual_header
        if len(data) == self._usual_bytes and data.startswith(header) and not self.close_sent:
            payload_at = len(header) + 4
            self._hold(apply_mask(data[payload_at:], data[payload_at - 4 : payload_at]))
            return
        self._usual_bytes = -1
        if not (self.handshake_complete and self._at_frame_edge):
            # After bytes that came too early, where a frame begins is no longer known here.
            self._at_frame_edge = not self.handshake_initiated
            super().data_received(data)
            return
        if self._partial:
            self._partial += data
            if len(self._partial) < self._frame_bytes:
                return
            data, self._partial = bytes(self._partial), bytearray()
        at, size = 0, len(data)
        while at < size:
            payload_at, end = at + 6, at + 6
            if at + 1 < size:
                length = data[at + 1] & 0x7F
                if length >= 126:
                    payload_at += 2 if length == 126 else 8
                    length = int.from_bytes(data[at + 2 : payload_at - 4], "big")
                end = payload_at + (length if payload_at <= size else 0)
                if not data[at + 1] & _MASKED or end - payload_at > self.config.ws_max_size:
                    self._at_frame_edge = False
                    self._to_library(data[at:])
                    return
            if end > size:
                self._partial, self._frame_bytes = bytearray(data[at:]), end - at
                return
            is_audio = self._frame(data, at, payload_at, end)
            if is_audio and end == size:
                self._usual_header, self._usual_bytes = data[at : payload_at - 4], end - at
            at = end

    def _frame(self, data: bytes, at: int, payload_at: int, end: int) -> bool:
        """Returns whether it was a whole binary message."""
        kind = data[at]
        if kind not in (_WHOLE_BINARY, _WHOLE_TEXT) or self._in_fragments or self.close_sent:
            if not kind & _CONTROL:
                self._in_fragments = not kind & _FINAL
            self._to_library(data[at:end])
            return False
        payload = apply_mask(data[payload_at:end], data[payload_at - 4 : payload_at])
        if kind == _WHOLE_BINARY:
            self._hold(payload)
            return True
        try:
            text = payload.decode()
        except UnicodeDecodeError:
            self._to_library(data[at:end])
            return False
        self._release()
        self._enqueue({"type": "websocket.receive", "text": text})
        return False

    def _hold(self, audio: bytes) -> None:
        batch = self._batch
        batch.held.append(audio)
        batch.packet_bytes = len(audio)
        batch.held_bytes += len(audio)
        if batch.held_bytes >= batch.wanted_bytes or not audio:
            self._release()

    def _to_library(self, data: bytes) -> None:
        self._release()
        if not self.transport.is_closing():
            super().data_received(data)

    def _release(self) -> None:
        if self._batch.held:
            self._enqueue({"type": "websocket.receive", "bytes": self._batch.take()})

    def _enqueue(self, message: Any) -> None:
        self.queue.put_nowait(message)
        if self.queue.qsize() >= _MOST_QUEUED_MESSAGES and not self.read_paused:
            self.read_paused = True
            self.transport.pause_reading()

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
        self._release()
        if self._abort_timer:
            self._abort_timer.cancel()
        super().connection_lost(exc)
