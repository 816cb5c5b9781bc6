"""SIP's messages (RFC 3261), as far as one who only answers calls needs them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from service.core.errors import ProtocolError
from service.mrcp.wire.messages import Header, Message, header_block, whole_number

VERSION = "SIP/2.0"
Address = tuple[str, int]

_PHRASES = {
    200: "OK",
    400: "Bad Request",
    405: "Method Not Allowed",
    413: "Request Entity Too Large",
    420: "Bad Extension",
    481: "Call/Transaction Does Not Exist",
    482: "Loop Detected",
    488: "Not Acceptable Here",
    500: "Server Internal Error",
    503: "Service Unavailable",
}
_DEFAULT_PORT = 5060
_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*+"?')
_SENT_BY_PORT, _BARE_RPORT = (
    re.compile(r":\s*(\d{1,5})\s*$"),
    re.compile(r";\s*rport\s*(?=;|$)", re.I),
)


@dataclass(frozen=True, slots=True)
class SipMessage:
    message: Message
    method: str  # of a response too: that of its request
    sequence: int
    call_id: str
    from_tag: str
    to_tag: str

    @staticmethod
    def of(message: Message) -> "SipMessage":
        start, (number, *method) = message.start, message.get("cseq").split() or [""]
        sequence = whole_number(number, 10)
        is_response = start[:1] == (VERSION,)
        if not (is_response or (len(start) == 3 and start[2].upper() == VERSION)):
            raise ProtocolError("this is not SIP")
        if sequence is None or len(method) != 1 or not (is_response or method[0] == start[0]):
            raise ProtocolError("CSeq does not fit the request")
        if not all(map(message.get, ("via", "from", "to", "call-id"))):
            raise ProtocolError("a header that a reply needs is missing")
        tags = (parameter_of(message.get(name), "tag") or "" for name in ("from", "to"))
        return SipMessage(message, method[0], sequence, message.get("call-id"), *tags)

    @property
    def is_response(self) -> bool:
        return self.message.start[0] == VERSION

    @property
    def our_tag(self) -> str:
        return self.from_tag if self.is_response else self.to_tag

    @property
    def top_via(self) -> str:
        return self.message.get("via").partition(",")[0]

    @property
    def transaction(self) -> tuple[str, str, int]:
        """A CANCEL has the same as its INVITE."""
        return self.call_id, parameter_of(self.top_via, "branch") or "", self.sequence

    def reply_port(self, source_port: int) -> int:
        """Over UDP. The host is always the one that the request came from."""
        if parameter_of(self.top_via, "rport") is not None:
            return source_port
        stated = _SENT_BY_PORT.search(self.top_via.partition(";")[0])
        port = int(stated[1]) if stated else _DEFAULT_PORT
        return port if 0 < port < 2**16 else source_port

    def response(
        self, status: int, tag: str, source: Address, extra: Sequence[Header] = (), sdp: str = ""
    ) -> bytes:
        get, vias = self.message.get, self.message.all("via")
        top = _BARE_RPORT.sub(f";rport={source[1]}", self.top_via)
        vias[0] = f"{top};received={source[0]}{vias[0][len(self.top_via) :]}"
        headers = [
            *(("Via", via) for via in vias),
            ("From", get("from")),
            ("To", get("to") if self.to_tag else f"{get('to')};tag={tag}"),
            ("Call-ID", self.call_id),
            ("CSeq", f"{self.sequence} {self.method}"),
            *extra,
            *([("Content-Type", "application/sdp")] if sdp else []),
        ]
        return sip_bytes(f"{VERSION} {status} {_PHRASES[status]}", headers, sdp.encode())


def sip_bytes(start: str, headers: Sequence[Header], body: bytes = b"") -> bytes:
    block = header_block([*headers, ("Content-Length", str(len(body)))], body)
    return start.encode(errors="replace") + b"\r\n" + block


def parameter_of(header: str, name: str) -> str | None:
    """One of the header's own, and not of a URI in its angle brackets."""
    for parameter in _QUOTED.sub("", header).rpartition(">")[2].split(";")[1:]:
        own, _, value = parameter.partition("=")
        if own.strip().lower() == name:
            return value.strip()
    return None


def uri_of(header: str) -> str:
    before, bracket, after = _QUOTED.sub("", header).partition("<")
    return "".join((after.partition(">")[0] if bracket else before.partition(";")[0]).split())


def host_and_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
