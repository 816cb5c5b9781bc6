"""The form that SIP and MRCP share: a start line, headers, an empty line and a body."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from service.core.errors import ProtocolError

MOST_HEAD_BYTES, _MOST_HEADERS = 2**14, 200
_END_OF_HEAD, _FOLD = re.compile(rb"\r?\n\r?\n"), re.compile(r"\r?\n[ \t]+")
_CONTROLS = re.compile(r"[\x00-\x08\x0a-\x1f\x7f]")
_SIP_SHORT_NAMES = {
    "c": "content-type",
    "f": "from",
    "i": "call-id",
    "l": "content-length",
    "m": "contact",
    "t": "to",
    "v": "via",
}

Header = tuple[str, str]


@dataclass(frozen=True, slots=True)
class Message:
    start: tuple[str, ...]  # the words of the start line
    headers: tuple[Header, ...]
    body: bytes = b""
    is_too_large: bool = False  # then its body was passed over

    def all(self, name: str) -> list[str]:
        """`name` is in lower case."""
        return [value for own, value in self.headers if own.lower() == name]

    def get(self, name: str) -> str:
        return next(iter(self.all(name)), "")


class Framer:
    """Cuts a stream into messages. After a ProtocolError, the stream cannot be read on."""

    def __init__(self, most_body_bytes: int) -> None:
        self._most_body_bytes, self._unread = most_body_bytes, bytearray()
        self._head: Message | None = None
        self._body_bytes = self._searched_bytes = 0

    @property
    def is_inside_a_message(self) -> bool:
        return bool(self._unread or self._head)

    def feed(self, data: bytes) -> Iterator[Message]:
        self._unread += data
        while head := self._head or self._read_head():
            if head.is_too_large:
                passed = min(self._body_bytes, len(self._unread))
                del self._unread[:passed]
                self._body_bytes -= passed
            if len(self._unread) < self._body_bytes:
                return
            self._head, body = None, bytes(self._unread[: self._body_bytes])
            del self._unread[: self._body_bytes]
            yield replace(head, body=body)

    def _read_head(self) -> Message | None:
        if self._unread.startswith((b"\r", b"\n")):  # SIP's keep-alives
            self._unread = self._unread.lstrip(b"\r\n")
        end = _END_OF_HEAD.search(self._unread, max(self._searched_bytes - 3, 0), MOST_HEAD_BYTES)
        if not end:
            if len(self._unread) >= MOST_HEAD_BYTES:
                raise ProtocolError(f"the headers are past the limit of {MOST_HEAD_BYTES} bytes")
            self._searched_bytes = len(self._unread)
            return None
        head, self._searched_bytes = _parse_head(bytes(self._unread[: end.start()])), 0
        del self._unread[: end.end()]
        self._body_bytes = _stated_length(head) or 0
        self._head = replace(head, is_too_large=self._body_bytes > self._most_body_bytes)
        return self._head


def parse_datagram(data: bytes) -> Message:
    """Without a Content-Length, the body is the rest of it."""
    data = data.lstrip(b"\r\n")
    if not (end := _END_OF_HEAD.search(data, 0, MOST_HEAD_BYTES)):
        raise ProtocolError("the headers do not end")
    head, body = _parse_head(data[: end.start()]), data[end.end() :]
    if ((length := _stated_length(head)) or 0) > len(body):
        raise ProtocolError("the body is cut short")
    return replace(head, body=body[:length])


def header_block(headers: Iterable[Header], body: bytes) -> bytes:
    """All that follows a start line. No value can break out of its own line."""
    lines = (f"{name}: {_CONTROLS.sub(' ', value)}".rstrip() + "\r\n" for name, value in headers)
    return "".join(lines).encode(errors="replace") + b"\r\n" + body


def whole_number(text: str, most_digits: int = 19) -> int | None:
    return int(text) if text.isascii() and text.isdigit() and len(text) <= most_digits else None


def _parse_head(data: bytes) -> Message:
    start, *lines = _FOLD.sub(" ", data.decode(errors="replace")).split("\n")
    if len(lines) > _MOST_HEADERS:
        raise ProtocolError(f"there are over {_MOST_HEADERS} headers")
    headers = []
    for name, colon, value in (line.partition(":") for line in lines):
        if not colon or len(name.split()) != 1 or _CONTROLS.search(name):
            raise ProtocolError("a header has no name")
        headers.append((_SIP_SHORT_NAMES.get(name.strip().lower(), name.strip()), value.strip()))
    return Message(tuple(start.split()), tuple(headers))


def _stated_length(head: Message) -> int | None:
    lengths = set(map(whole_number, head.all("content-length")))
    if None in lengths or len(lengths) > 1:
        raise ProtocolError("Content-Length is not one number")
    return next(iter(lengths), None)
