"""The SIP and control ports: who may use them, and cutting what comes into messages."""

import asyncio
import logging
import socket
import time
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

from service.core.errors import ProtocolError
from service.core.logs import log
from service.core.metrics import REFUSALS
from service.mrcp.dialog.links import Link
from service.mrcp.wire.messages import Framer, parse_datagram
from service.mrcp.wire.mrcp import Request
from service.mrcp.wire.sip import Address, SipMessage
from service.settings import Settings, is_listed

_MOST_OFFER_BYTES, _MULTIPART_BYTES, _MOST_UNSENT_BYTES = 2**15, 2**16, 4 * 2**20
_CONNECTIONS_FOR_A_CALL, _FEWEST_CONNECTIONS = 4, 64
_REFUSAL_LOG_SECONDS = 10


class Ports(NamedTuple):
    sip_udp: socket.socket
    sip_tcp: socket.socket
    control: socket.socket


class Receiver(Protocol):
    def on_sip(self, link: Link, sip: SipMessage) -> None: ...

    def on_request(self, link: Link, request: Request) -> None: ...

    def on_closed(self, link: Link, is_hosts_last: bool) -> None:
        """The flag marks the last control connection of its host, if no request came by it."""


class Gateway(asyncio.DatagramProtocol):
    def __init__(self, settings: Settings, receiver: Receiver, workers: int = 1) -> None:
        self.settings, self.receiver = settings, receiver
        self.connections: set[_Connection] = set()
        self.most_connections = max(
            _CONNECTIONS_FOR_A_CALL * settings.max_calls * workers, _FEWEST_CONNECTIONS
        )
        self._servers: list[asyncio.Server] = []
        self._logged_at = -float("inf")

    async def open(self, ports: Ports) -> None:
        loop, self._local = asyncio.get_running_loop(), ports.sip_udp.getsockname()[:2]
        await loop.create_datagram_endpoint(lambda: self, sock=ports.sip_udp)
        self._servers = [
            await loop.create_server(lambda: _Connection(self, True), sock=ports.sip_tcp),
            await loop.create_server(lambda: _Connection(self, False), sock=ports.control),
        ]

    def connection_made(self, transport: Any) -> None:
        self._udp: asyncio.DatagramTransport = transport

    def datagram_received(self, data: bytes, address: tuple[Any, ...]) -> None:
        if self.allows(address[0]):
            with suppress(ProtocolError):
                sip = SipMessage.of(parse_datagram(data))
                self.receiver.on_sip(_Datagrams(address[:2], self._local, self), sip)

    def send_datagram(self, data: bytes, address: Address) -> None:
        self._udp.sendto(data, address)

    def allows(self, host: str) -> bool:
        """A scanner must not fill the log."""
        if is_listed(host, self.settings.sip_allow):
            return True
        REFUSALS.labels("forbidden").inc()
        if time.monotonic() - self._logged_at > _REFUSAL_LOG_SECONDS:
            self._logged_at = time.monotonic()
            log("sip_refused", logging.WARNING, address=host)
        return False


class _Datagrams(NamedTuple):
    peer: Address
    local: Address
    gateway: Gateway
    is_tcp: bool = False

    def send(self, data: bytes, port: int = 0) -> None:
        self.gateway.send_datagram(data, (self.peer[0], port or self.peer[1]))


class _Connection(asyncio.Protocol):
    """It may be silent for as long as its calls last, but not in the middle of a message."""

    is_tcp = True

    def __init__(self, gateway: Gateway, is_sip: bool) -> None:
        self._gateway, self._is_sip, self._was_used = gateway, is_sip, False
        most_bytes = gateway.settings.max_grammar_bytes + _MULTIPART_BYTES
        self._framer = Framer(_MOST_OFFER_BYTES if is_sip else most_bytes)
        self._deadline: asyncio.TimerHandle | None = None

    def connection_made(self, transport: Any) -> None:
        self._transport: asyncio.Transport = transport
        self.peer, self.local = (
            (transport.get_extra_info(name) or ("", 0))[:2] for name in ("peername", "sockname")
        )
        gateway = self._gateway
        if not gateway.allows(self.peer[0]) or len(gateway.connections) >= gateway.most_connections:
            transport.close()
            return
        gateway.connections.add(self)
        transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)

    def data_received(self, data: bytes) -> None:
        if self not in self._gateway.connections:
            return
        receiver = self._gateway.receiver
        try:
            for message in self._framer.feed(data):
                self._stop_waiting()
                self._was_used = True
                if not self._is_sip:
                    receiver.on_request(self, Request.of(message))
                    continue
                with suppress(ProtocolError):  # a proxy's other calls are on this connection too
                    receiver.on_sip(self, SipMessage.of(message))
        except ProtocolError as error:
            REFUSALS.labels(error.code).inc()
            log("mrcp_connection_dropped", logging.WARNING, reason=str(error))
            self._transport.close()
        if self._framer.is_inside_a_message and not self._deadline:
            seconds = self._gateway.settings.slow_client_seconds
            self._deadline = asyncio.get_running_loop().call_later(seconds, self._transport.abort)

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_waiting()
        if self in self._gateway.connections:
            self._gateway.connections.remove(self)
            others = (one.peer[0] for one in self._gateway.connections if not one._is_sip)
            is_last = not (self._is_sip or self._was_used or self.peer[0] in others)
            self._gateway.receiver.on_closed(self, is_last)

    def send(self, data: bytes, port: int = 0) -> None:
        if self._transport.is_closing():
            return
        if self._transport.get_write_buffer_size() > _MOST_UNSENT_BYTES:
            self._transport.abort()
        else:
            self._transport.write(data)

    def _stop_waiting(self) -> None:
        if self._deadline:
            self._deadline.cancel()
        self._deadline = None
