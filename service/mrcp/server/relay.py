"""SIP and MRCP with several workers.

A client sends all its calls from one port, and over one connection, so the kernel cannot share
them out. The first process takes them, and passes each message to the worker whose call it is.
Audio goes straight to that worker's own ports. The pipes join only our own processes.
"""

import asyncio
import itertools
import pickle
import socket
import threading
import zlib
from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from service.core.logs import log_failure
from service.mrcp.dialog.links import Link
from service.mrcp.server.exchange import Exchange, prefix_of
from service.mrcp.server.gateway import Gateway, Ports
from service.mrcp.wire.mrcp import Request
from service.mrcp.wire.sip import Address, SipMessage
from service.settings import Settings

_MOST_UNSENT_BYTES = 64 * 2**20
_UDP = 0  # in place of the number of a connection


def _write(writer: asyncio.StreamWriter, *items: Any) -> None:
    if not writer.is_closing() and writer.transport.get_write_buffer_size() < _MOST_UNSENT_BYTES:
        data = pickle.dumps(items)
        writer.write(len(data).to_bytes(4) + data)


async def _read(reader: asyncio.StreamReader) -> AsyncIterator[Any]:
    with suppress(asyncio.IncompleteReadError, ConnectionError):
        while size := int.from_bytes(await reader.readexactly(4)):
            yield pickle.loads(await reader.readexactly(size))


class Relay:
    """It runs on a thread of its own."""

    def __init__(self, settings: Settings, ports: Ports, workers: int) -> None:
        self._workers = {prefix_of(number): number for number in range(workers)}
        self._pipes: dict[int, asyncio.StreamWriter] = {}  # to each worker that is listening
        self._numbers: dict[Link, int] = {}
        self._links: dict[int, Link] = {}
        self._counter = itertools.count(_UDP + 1)
        self._gateway, self._loop = Gateway(settings, self, workers), asyncio.new_event_loop()
        self._loop.run_until_complete(self._gateway.open(ports))
        self._readers: set[object] = set()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()

    def pipe_for(self, worker: int) -> socket.socket:
        ours, theirs = socket.socketpair()
        reading = asyncio.run_coroutine_threadsafe(self._follow(worker, ours), self._loop)
        self._readers.add(reading)
        reading.add_done_callback(self._readers.discard)
        return theirs

    def on_sip(self, link: Link, sip: SipMessage) -> None:
        self._pass_on(link, sip, sip.our_tag, sip.call_id)

    def on_request(self, link: Link, request: Request) -> None:
        self._pass_on(link, request, request.channel, "")

    def on_closed(self, link: Link, is_hosts_last: bool) -> None:
        number = self._numbers.pop(link, None) or next(self._counter)
        self._links.pop(number, None)
        for pipe in self._pipes.values():
            _write(pipe, number, link.peer, link.local, is_hosts_last)

    def _pass_on(self, link: Link, message: SipMessage | Request, tag: str, call_id: str) -> None:
        """While a worker is down, the next one answers in its place."""
        count = len(self._workers)
        first = self._workers.get(tag[: len(prefix_of(0))], zlib.crc32(call_id.encode()))
        if link.is_tcp and link not in self._numbers:
            self._numbers[link] = number = next(self._counter)
            self._links[number] = link
        for worker in range(first, first + count):
            if pipe := self._pipes.get(worker % count):
                _write(pipe, self._numbers.get(link, _UDP), link.peer, link.local, message)
                return

    async def _follow(self, worker: int, pipe: socket.socket) -> None:
        reader, writer = await asyncio.open_connection(sock=pipe)
        async for sent in _read(reader):
            if not sent:
                self._pipes[worker] = writer
                continue
            number, host, port, data = sent
            if number == _UDP:
                self._gateway.send_datagram(data, (host, port))
            elif link := self._links.get(number):
                link.send(data)
        if self._pipes.get(worker) is writer:
            del self._pipes[worker]
        writer.close()


@dataclass(frozen=True)
class _Relayed:
    number: int
    peer: Address
    local: Address
    pipe: asyncio.StreamWriter = field(compare=False)

    @property
    def is_tcp(self) -> bool:
        return self.number != _UDP

    def send(self, data: bytes, port: int = 0) -> None:
        _write(self.pipe, self.number, self.peer[0], port or self.peer[1], data)


async def follow_relay(exchange: Exchange, pipe: socket.socket) -> None:
    """A worker's end."""
    reader, writer = await asyncio.open_connection(sock=pipe)
    _write(writer)
    async for number, peer, local, message in _read(reader):
        link = _Relayed(number, peer, local, writer)
        try:
            if isinstance(message, SipMessage):
                exchange.on_sip(link, message)
            elif isinstance(message, Request):
                exchange.on_request(link, message)
            else:
                exchange.on_closed(link, message)
        except Exception:  # the other calls must go on
            log_failure("mrcp_message_failed")
