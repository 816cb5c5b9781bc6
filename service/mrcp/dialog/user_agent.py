"""SIP's side of a call: transactions and dialogs, for one who answers every request at once."""

import secrets
import zlib
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from service.core.errors import BusyError, ProtocolError
from service.mrcp.dialog.links import Link
from service.mrcp.wire import sdp
from service.mrcp.wire.messages import Header
from service.mrcp.wire.sip import VERSION, SipMessage, host_and_port, sip_bytes, uri_of

_FIRST_WAIT_SECONDS, _LONGEST_WAIT_SECONDS, _PATIENCE_SECONDS = 0.5, 4.0, 32.0  # T1, T2 and 64 T1
_MOST_KEPT_REPLIES = 4096
_METHODS = "INVITE", "ACK", "BYE", "CANCEL", "OPTIONS", "UPDATE"
_ALLOW = "Allow", ", ".join(_METHODS)


class Line(Protocol):
    """The channels and the audio of one dialog."""

    def answer(self, agreed: sdp.Agreement) -> list[str]:
        """The lines of its streams. It may raise BusyError, and then nothing has changed."""

    def touch(self) -> None:
        """The peer is still there."""

    def close(self) -> None: ...


class Switchboard(Protocol):
    @property
    def takes_calls(self) -> bool: ...

    def host_for(self, link: Link, request_uri: str) -> str:
        """The address at which this peer can reach us."""

    def open_line(self, tag: str, call_id: str, link: Link) -> Line:
        """It may raise BusyError."""


@dataclass
class _Dialog:
    tag: str
    line: Line
    host: str
    invite: SipMessage
    link: Link  # of the latest request, as are the next three
    port: int
    sequence: int
    target: str
    streams: Sequence[str] = ()
    version: int = 0


@dataclass
class _Resending:
    link: Link
    port: int
    data: bytes
    sequence: int | None  # of the INVITE whose ACK ends it. A BYE has none
    first_at: float
    sent_at: float
    wait_seconds: float = _FIRST_WAIT_SECONDS


class UserAgent:
    def __init__(self, switchboard: Switchboard, tag_prefix: str) -> None:
        """Its tags begin with the prefix, by which a later request can be brought back to it."""
        self._switchboard, self._tag_prefix = switchboard, tag_prefix
        self._dialogs: dict[str, _Dialog] = {}  # by our tag, as is the next
        self._resending: dict[str, _Resending] = {}
        self._callers: set[tuple[str, str]] = set()  # the id and the peer's tag of each dialog
        self._replies: OrderedDict[tuple[object, str], tuple[float, bytes]] = OrderedDict()

    def receive(self, link: Link, sip: SipMessage, now: float) -> None:
        if sip.is_response or sip.method == "ACK":
            waiting = self._resending.get(sip.our_tag)
            if waiting and waiting.sequence == (None if sip.is_response else sip.sequence):
                del self._resending[sip.our_tag]
            return
        key = sip.transaction, sip.method
        reply = self._replies[key][1] if key in self._replies else self._reply(link, sip, now)
        if sip.method != "OPTIONS" and key not in self._replies:
            self._replies[key] = now, reply
            if len(self._replies) > _MOST_KEPT_REPLIES:
                self._replies.popitem(last=False)
        link.send(reply, sip.reply_port(link.peer[1]))

    def tick(self, now: float) -> None:
        """Call it several times a second."""
        while self._replies and now - next(iter(self._replies.values()))[0] > _PATIENCE_SECONDS:
            self._replies.popitem(last=False)
        for tag, one in list(self._resending.items()):
            if now - one.first_at >= _PATIENCE_SECONDS:
                del self._resending[tag]
                self.hang_up(tag, now)
            elif now - one.sent_at >= one.wait_seconds:
                one.sent_at, one.wait_seconds = (
                    now,
                    min(2 * one.wait_seconds, _LONGEST_WAIT_SECONDS),
                )
                one.link.send(one.data, one.port)

    def hang_up(self, tag: str, now: float) -> None:
        if dialog := self._dialogs.get(tag):
            self._end(dialog)
            link, get = dialog.link, dialog.invite.message.get
            via = f"{VERSION}/{'TCP' if link.is_tcp else 'UDP'} {_sent_by(dialog)}"
            headers = [
                ("Via", f"{via};branch=z9hG4bK{secrets.token_hex(8)};rport"),
                ("Max-Forwards", "70"),
                *(("Route", route) for route in dialog.invite.message.all("record-route")),
                ("From", f"{get('to')};tag={tag}"),
                ("To", get("from")),
                ("Call-ID", dialog.invite.call_id),
                ("CSeq", "1 BYE"),
            ]
            link.send(bye := sip_bytes(f"BYE {dialog.target} {VERSION}", headers), dialog.port)
            if not link.is_tcp:
                self._resending[tag] = _Resending(link, dialog.port, bye, None, now, now)

    def _reply(self, link: Link, sip: SipMessage, now: float) -> bytes:
        def reply(status: int, *extra: Header, body: str = "") -> bytes:
            tag = f"{self._tag_prefix}{zlib.crc32(repr(sip.transaction).encode()):08x}"
            return sip.response(status, tag, link.peer, extra, body)

        dialog = self._dialogs.get(sip.to_tag)
        if sip.method not in _METHODS:
            return reply(405, _ALLOW)
        if sip.method == "CANCEL":  # its INVITE has had a final reply, which stands
            return reply(200 if (sip.transaction, "INVITE") in self._replies else 481)
        if sip.message.is_too_large:
            return reply(413)
        if required := sip.message.get("require"):
            return reply(420, ("Unsupported", required))
        if sip.to_tag or sip.method in ("BYE", "UPDATE"):
            if not dialog or _caller(dialog.invite) != _caller(sip):
                return reply(481)
            if sip.sequence < dialog.sequence:
                return reply(500)
            dialog.link, dialog.port = link, sip.reply_port(link.peer[1])
            dialog.sequence = sip.sequence
            dialog.line.touch()
        try:
            if sip.method == "OPTIONS":
                if not (dialog or self._switchboard.takes_calls):
                    return reply(503)
                host = self._switchboard.host_for(link, sip.message.start[1])
                abilities = sdp.description(host, 0, 0, sdp.capability_lines())
                return reply(200, _ALLOW, ("Accept", "application/sdp"), body=abilities)
            if dialog and sip.method == "BYE":
                self._end(dialog)
                return reply(200)
            if dialog:
                return self._accept(dialog, sip, now)
            return reply(482) if _caller(sip) in self._callers else self._open(link, sip, now)
        except BusyError:
            return reply(503)
        except ProtocolError as error:
            return reply(488, ("Warning", f'399 saydial "{error}"'))

    def _open(self, link: Link, sip: SipMessage, now: float) -> bytes:
        if not sdp.agree_to(sip.message.body).resources:
            raise ProtocolError("offer a speechrecog or dtmfrecog channel, over TCP/MRCPv2")
        tag = self._tag_prefix + secrets.token_hex(12)
        host = self._switchboard.host_for(link, sip.message.start[1])
        line, port = (
            self._switchboard.open_line(tag, sip.call_id, link),
            sip.reply_port(link.peer[1]),
        )
        dialog = _Dialog(
            tag, line, host, sip, link, port, sip.sequence, uri_of(sip.message.get("from"))
        )
        try:
            reply = self._accept(dialog, sip, now)
        except BusyError:
            line.close()
            raise
        self._dialogs[tag] = dialog
        self._callers.add(_caller(sip))
        return reply

    def _accept(self, dialog: _Dialog, sip: SipMessage, now: float) -> bytes:
        """A request without an offer is a refresh."""
        message, link = sip.message, dialog.link
        if message.body.strip():
            streams = dialog.line.answer(sdp.agree_to(message.body))
            dialog.version += streams != dialog.streams
            dialog.streams = streams
        dialog.target = uri_of(message.get("contact")) or dialog.target
        contact = f"<sip:{_sent_by(dialog)}{';transport=tcp' * link.is_tcp}>"
        routes = [("Record-Route", route) for route in message.all("record-route")]
        number = zlib.crc32(dialog.tag.encode())
        body = sdp.description(dialog.host, number, dialog.version, dialog.streams)
        body *= sip.method == "INVITE" or bool(message.body.strip())
        reply = sip.response(
            200, dialog.tag, link.peer, [*routes, ("Contact", contact), _ALLOW], body
        )
        if sip.method == "INVITE":
            self._resending[dialog.tag] = _Resending(
                link, dialog.port, reply, sip.sequence, now, now
            )
        return reply

    def _end(self, dialog: _Dialog) -> None:
        del self._dialogs[dialog.tag]
        self._resending.pop(dialog.tag, None)
        self._callers.discard(_caller(dialog.invite))
        dialog.line.close()


def _caller(sip: SipMessage) -> tuple[str, str]:
    return sip.call_id, sip.from_tag


def _sent_by(dialog: _Dialog) -> str:
    return host_and_port(dialog.host, dialog.link.local[1])
