"""One worker's dialogs, and the way from a message to its own."""

import asyncio
import socket
import time
from collections import deque
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any

from service.core.errors import BusyError
from service.core.metrics import REFUSALS
from service.core.state import State
from service.mrcp.dialog.links import Link
from service.mrcp.dialog.user_agent import UserAgent
from service.mrcp.grammars.loading import Loader
from service.mrcp.server.addresses import address_called, family_of
from service.mrcp.server.line import Line, Plant
from service.mrcp.wire.mrcp import VERSION, Request, Status
from service.mrcp.wire.sip import SipMessage

_TICK_SECONDS, _TICKS_IN_A_SWEEP = 0.1, 3


def prefix_of(worker: int) -> str:
    """With which its SIP tags and its channels begin."""
    return f"{worker:03x}"


class Exchange:
    def __init__(self, state: State, control_port: int, worker: int = 0, workers: int = 1) -> None:
        self._state, self._agent = state, UserAgent(self, prefix_of(worker))
        first, last = state.settings.rtp_ports
        # RTP takes even ports. Each rests for as long as can be, so that no old stream reaches it.
        self._ports = deque(range(first + first % 2, last + 1, 2)[worker::workers])
        self._lines: dict[str, Line] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._plant = Plant(
            state, Loader(state), control_port, self.start, self._hang_up, self._lines.pop
        )
        self.start(self._keep_time())

    @property
    def takes_calls(self) -> bool:
        return (
            self._state.is_ready and self._state.takes_calls and len(self._lines) < len(self._ports)
        )

    def host_for(self, link: Link, request_uri: str) -> str:
        return self._state.settings.sip_public_host or address_called(link, request_uri)

    def open_line(self, tag: str, call_id: str, link: Link) -> Line:
        try:
            line = self._lines[tag] = Line(self._plant, tag, call_id, link.peer[0], self._bind)
        except BusyError as error:
            REFUSALS.labels(error.code).inc()
            raise
        return line

    def on_sip(self, link: Link, sip: SipMessage) -> None:
        self._agent.receive(link, sip, time.monotonic())

    def on_request(self, link: Link, request: Request) -> None:
        tag, _, resource = request.channel.partition("@")
        line = self._lines.get(tag)
        if request.message.start[0].upper() != VERSION:
            link.send(request.response(Status.WRONG_VERSION))
        elif not (line and resource in line.sessions):
            link.send(request.response(Status.NO_SUCH_CHANNEL if tag else Status.HEADER_MISSING))
        elif request.message.is_too_large:
            link.send(request.response(Status.TOO_LARGE))
        else:
            line.touch()
            line.sessions[resource].on_request(request, link)

    def on_closed(self, link: Link, is_hosts_last: bool) -> None:
        for line in self._lines.values():
            line.on_closed(link, is_hosts_last)

    def _bind(self) -> socket.socket:
        host = self._state.settings.host
        with suppress(OSError):
            rtp = socket.socket(family_of(host), socket.SOCK_DGRAM)
            for _ in range(len(self._ports)):
                self._ports.rotate(-1)
                with suppress(OSError):
                    rtp.bind((host, self._ports[-1]))
                    return rtp
            rtp.close()
        raise BusyError("no port is free for the audio")

    def _hang_up(self, tag: str) -> None:
        self._agent.hang_up(tag, time.monotonic())

    def start(self, work: Coroutine[Any, Any, None]) -> None:
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)

    async def _keep_time(self) -> None:
        while True:
            for _ in range(_TICKS_IN_A_SWEEP):
                await asyncio.sleep(_TICK_SECONDS)
                self._agent.tick(time.monotonic())
            for line in list(self._lines.values()):
                if line.is_abandoned(time.monotonic()):
                    line.hang_up()
