"""MRCP's requests, responses and events (RFC 6787, section 5)."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from service.core.errors import ProtocolError
from service.mrcp.wire.messages import Header, Message, header_block, whole_number

VERSION = "MRCP/2.0"
# UniMRCP loses a message that has a line of over 1,024 bytes.
_MOST_VALUE_BYTES, _MOST_REASON_CHARACTERS = 900, 300


class Status(IntEnum):
    SUCCESS = 200
    METHOD_NOT_ALLOWED = 401
    WRONG_STATE = 402
    UNSUPPORTED_HEADER = 403
    BAD_VALUE = 404
    NO_SUCH_CHANNEL = 405
    HEADER_MISSING = 406
    FAILED = 407
    OUT_OF_ORDER = 410
    WRONG_VERSION = 502
    TOO_LARGE = 504


class Cause(IntEnum):
    SUCCESS = 0
    NO_MATCH = 1
    NO_INPUT_TIMEOUT = 2
    HOTWORD_MAXTIME = 3
    GRAMMAR_LOAD_FAILURE = 4
    GRAMMAR_COMPILATION_FAILURE = 5
    RECOGNIZER_ERROR = 6
    SUCCESS_MAXTIME = 8
    URI_FAILURE = 9
    LANGUAGE_UNSUPPORTED = 10
    CANCELLED = 11
    SEMANTICS_FAILURE = 12
    NO_MATCH_MAXTIME = 15
    GRAMMAR_DEFINITION_FAILURE = 16

    def headers(self, reason: str = "") -> list[Header]:
        plain = reason[:_MOST_REASON_CHARACTERS].replace('"', "'").replace("\\", "/")
        named = "Completion-Cause", f"{self.value:03} {self.name.lower().replace('_', '-')}"
        quoted = "Completion-Reason", f'"{plain.encode("ascii", "replace").decode()}"'
        return [named, quoted] if reason else [named]


class Refusal(Exception):
    """A request is answered with this status and these headers, and changes nothing."""

    def __init__(self, status: Status, headers: Sequence[Header] = ()) -> None:
        self.status, self.headers = status, headers

    @staticmethod
    def because(cause: Cause, reason: str, *more: Header) -> "Refusal":
        return Refusal(Status.FAILED, [*cause.headers(reason), *more])


@dataclass(frozen=True, slots=True)
class Request:
    message: Message
    method: str
    number: int
    channel: str

    @staticmethod
    def of(message: Message) -> "Request":
        start = message.start
        number = whole_number(start[3], 10) if len(start) == 4 else None
        if number is None or not start[0].upper().startswith("MRCP/"):
            raise ProtocolError("this is no MRCP request")
        return Request(message, start[2].upper(), number, message.get("channel-identifier"))

    def response(
        self,
        status: Status = Status.SUCCESS,
        headers: Sequence[Header] = (),
        state: str = "COMPLETE",
        nlsml: bytes = b"",
    ) -> bytes:
        return self._written(f"{self.number} {status.value} {state}", headers, nlsml)

    def event(
        self, name: str, headers: Sequence[Header], state: str = "COMPLETE", nlsml: bytes = b""
    ) -> bytes:
        return self._written(f"{name} {self.number} {state}", headers, nlsml)

    def _written(self, start: str, headers: Sequence[Header], nlsml: bytes) -> bytes:
        listed = [("Channel-Identifier", self.channel), *headers]
        if nlsml:
            listed += [
                ("Content-Type", "application/nlsml+xml"),
                ("Content-Length", f"{len(nlsml)}"),
            ]
        short = (
            (name[:80], value.encode(errors="replace")[:_MOST_VALUE_BYTES].decode(errors="ignore"))
            for name, value in listed
        )
        rest = f" {start}\r\n".encode() + header_block(short, nlsml)
        length = others = len(VERSION) + 1 + len(rest)
        while length != others + len(str(length)):  # it counts its own digits
            length = others + len(str(length))
        return f"{VERSION} {length}".encode() + rest
