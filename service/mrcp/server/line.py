"""What one dialog holds: its place among the calls, its RTP port and its channels."""

import asyncio
import socket
import time
from collections.abc import Callable, Coroutine
from contextlib import ExitStack
from typing import Any, NamedTuple

from service.core.state import State
from service.mrcp.dialog.links import Link
from service.mrcp.grammars.loading import Loader
from service.mrcp.server.session import ChannelSession
from service.mrcp.wire import sdp
from service.mrcp.wire.rtp import parse_packet
from service.mrcp.wire.sip import Address
from service.settings import is_listed

# UniMRCP may close its control connection just before its own BYE.
_WAIT_FOR_A_BYE_SECONDS = 1.0


class Plant(NamedTuple):
    """What all the lines of a worker share."""

    state: State
    loader: Loader
    control_port: int
    start: Callable[[Coroutine[Any, Any, None]], None]
    hang_up: Callable[[str], None]
    on_closed: Callable[[str], object]


class Line(asyncio.DatagramProtocol):
    def __init__(
        self,
        plant: Plant,
        tag: str,
        call_id: str,
        caller_host: str,
        bind: Callable[[], socket.socket],
    ) -> None:
        """`tag` is our SIP tag, and the first part of the name of each channel."""
        self._plant, self._tag, self._call_id, self._caller_host = plant, tag, call_id, caller_host
        with ExitStack() as held:
            held.enter_context(plant.state.admit_call(ChannelSession.protocol, self._wind_up))
            self._socket = bind()
            self._held = held.pop_all()
        self._rtp_port: int = self._socket.getsockname()[1]
        self.sessions: dict[str, ChannelSession] = {}  # by resource
        self._heard_at = time.monotonic()
        self._lost: tuple[Link | None, float] | None = None  # a connection, and when it closed
        self._offered: Address = "", 0
        self._sender: Address | None = None
        self._closed = asyncio.Event()
        plant.start(self._receive())

    def answer(self, agreed: sdp.Agreement) -> list[str]:
        plant, resources = self._plant, set(agreed.resources.values())
        for resource in self.sessions.keys() - resources:
            self.sessions.pop(resource).end()
        for resource in resources - self.sessions.keys():
            session = ChannelSession(plant.state, plant.loader, self, resource == sdp.SPEECH)
            session.known_as(self._call_id[:200])
            self.sessions[resource] = session
            plant.start(session.serve())
        for session in self.sessions.values():
            session.set_audio(agreed.audio)
        if (offered := agreed.audio[:2] if agreed.audio else ("", 0)) != self._offered:
            self._offered, self._sender = offered, None
        return sdp.answer_lines(agreed, plant.control_port, self._rtp_port, self._tag)

    def touch(self) -> None:
        self._heard_at = time.monotonic()

    def on_closed(self, link: Link, is_hosts_last: bool) -> None:
        """Only a request shows whose a connection is, unless its host has no other."""
        if self._uses(link):
            self._lost = link, time.monotonic()
        elif is_hosts_last and self._uses(None) and link.peer[0] == self._peer_host:
            self._lost = None, time.monotonic()

    def is_abandoned(self, now: float) -> bool:
        if (
            self._lost
            and now - self._lost[1] > _WAIT_FOR_A_BYE_SECONDS
            and self._uses(self._lost[0])
        ):
            return True
        return now - self._heard_at > self._plant.state.settings.idle_seconds

    def hang_up(self) -> None:
        self._plant.hang_up(self._tag)

    def close(self) -> None:
        for session in self.sessions.values():
            session.end()
        self.sessions = {}
        self._closed.set()
        self._held.close()
        self._plant.on_closed(self._tag)

    def datagram_received(self, data: bytes, address: tuple[Any, ...]) -> None:
        if (packet := parse_packet(data)) and (address == self._sender or self._is_peer(address)):
            now = self._heard_at = time.monotonic()
            for session in self.sessions.values():
                session.on_packet(packet, now)

    def _uses(self, link: Link | None) -> bool:
        return any(session.link == link for session in self.sessions.values())

    @property
    def _peer_host(self) -> str:
        """If the offer has an address that may not call us, the peer is taken to be behind NAT."""
        is_allowed = is_listed(self._offered[0], self._plant.state.settings.sip_allow)
        return self._offered[0] if is_allowed else self._caller_host

    def _is_peer(self, address: tuple[Any, ...]) -> bool:
        """A peer may send from another port than it offered, so the first that it uses is kept."""
        host, source = self._peer_host, (address[0], address[1])
        is_first = self._sender is None and source[0] == host
        if is_first or source in (self._sender, (host, self._offered[1])):
            self._sender = source
        return source == self._sender

    async def _receive(self) -> None:
        loop = asyncio.get_running_loop()
        transport, _ = await loop.create_datagram_endpoint(lambda: self, sock=self._socket)
        try:
            await self._closed.wait()
        finally:
            transport.abort()

    def _wind_up(self) -> None:
        for session in self.sessions.values():
            session.wind_up()
        if not self.sessions:
            self.hang_up()
