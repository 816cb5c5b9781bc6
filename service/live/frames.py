"""A short cut for small whole websocket messages.

A call sends 50 packets a second. The stock path parses each into objects, pauses the socket and
wakes a task, which costs more than recognising it. Here a whole data frame is unmasked and
appended, and the handler wakes once it has the bytes that it asked for. Everything else (the
handshake, pings, fragments, closing, every fault) still goes to the `websockets` library.
"""

from collections.abc import Callable
from typing import Protocol

BATCH_EXTENSION = "saydial.batch"

_WHOLE_TEXT, _WHOLE_BINARY, _FINAL, _CONTROL, _MASKED = 0x81, 0x82, 0x80, 0x08, 0x80


def unmasked(payload: bytes, mask: bytes) -> bytes:
    key = (mask * (len(payload) // 4 + 1))[: len(payload)]
    return (int.from_bytes(payload) ^ int.from_bytes(key)).to_bytes(len(payload))


_unmask: Callable[[bytes, bytes], bytes]
try:
    # The library's own is private, and several times quicker.
    from websockets.speedups import apply_mask as _unmask
except ImportError:
    _unmask = unmasked


class Connection(Protocol):
    """Where a `FrameReader` sends what it has read."""

    def deliver(self, message: bytes | str) -> None: ...

    def pass_to_library(self, data: bytes) -> None: ...

    def unread_bytes(self) -> int:
        """What has come from the client, and has not yet reached the handler."""


class Batch:
    """Binary messages that are being held back. The handler says how many bytes it wants."""

    def __init__(self, connection: Connection | None = None) -> None:
        self._connection = connection
        self._held: list[bytes] = []
        self._held_bytes = self._wanted_bytes = 0

    @property
    def unread_bytes(self) -> int:
        return self._held_bytes + (self._connection.unread_bytes() if self._connection else 0)

    def want(self, wanted_bytes: int) -> None:
        self._wanted_bytes = wanted_bytes
        if self._held_bytes >= wanted_bytes:
            self.release()

    def add(self, audio: bytes) -> None:
        self._held.append(audio)
        self._held_bytes += len(audio)
        if self._held_bytes >= self._wanted_bytes or not audio:
            self.release()

    def release(self) -> None:
        if self._held and self._connection:
            self._connection.deliver(self.take())

    def take(self) -> bytes:
        audio, self._held, self._held_bytes = b"".join(self._held), [], 0
        return audio


class FrameReader:
    """Reads a connection's bytes, from the edge of a frame on."""

    def __init__(self, connection: Connection, most_message_bytes: int) -> None:
        self._connection, self._most_message_bytes = connection, most_message_bytes
        self.batch = Batch(connection)
        self.is_lost = False  # where a frame begins is not known, so the library gets everything
        self._partial = bytearray()
        self._frame_bytes = 0  # of the frame that `_partial` begins
        self._usual_header, self._usual_bytes = b"", -1
        self._in_fragments = False

    def read(self, data: bytes, is_closing: bool) -> None:
        # Nearly always it is one whole packet, just like the last.
        header = self._usual_header
        if len(data) == self._usual_bytes and data.startswith(header) and not is_closing:
            payload_at = len(header) + 4
            self.batch.add(_unmask(data[payload_at:], data[payload_at - 4 : payload_at]))
            return
        self._usual_bytes = -1
        if self.is_lost:
            self._to_library(data)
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
                if not data[at + 1] & _MASKED or end - payload_at > self._most_message_bytes:
                    self.is_lost = True
                    self._to_library(data[at:])
                    return
            if end > size:
                self._partial, self._frame_bytes = bytearray(data[at:]), end - at
                return
            is_audio = self._frame(data, at, payload_at, end, is_closing)
            if is_audio and end == size:
                self._usual_header, self._usual_bytes = data[at : payload_at - 4], end - at
            at = end

    def _frame(self, data: bytes, at: int, payload_at: int, end: int, is_closing: bool) -> bool:
        """Returns whether it was a whole binary message."""
        kind = data[at]
        if kind not in (_WHOLE_BINARY, _WHOLE_TEXT) or self._in_fragments or is_closing:
            if not kind & _CONTROL:
                self._in_fragments = not kind & _FINAL
            self._to_library(data[at:end])
            return False
        payload = _unmask(data[payload_at:end], data[payload_at - 4 : payload_at])
        if kind == _WHOLE_BINARY:
            self.batch.add(payload)
            return True
        try:
            text = payload.decode()
        except UnicodeDecodeError:
            self._to_library(data[at:end])
            return False
        self.batch.release()
        self._connection.deliver(text)
        return False

    def _to_library(self, data: bytes) -> None:
        self.batch.release()
        self._connection.pass_to_library(data)
