"""Running one server process, and stopping it gently."""

import asyncio
import gc
import signal
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import uvicorn

from engine.errors import OptionError
from service.app import create_app
from service.core.logs import log, set_up_logging
from service.core.scheduler import set_up_process
from service.core.state import State
from service.live.audiosocket import serve_audiosocket
from service.mrcp.server.addresses import family_of
from service.mrcp.server.exchange import Exchange
from service.mrcp.server.gateway import Gateway, Ports
from service.mrcp.server.relay import follow_relay
from service.process.uvicorn_parts import BatchingProtocol, ManagedServer, PatientHttpProtocol
from service.settings import Settings

_WIND_UP_SECONDS = 2
_KEPT_HEAP_BYTES, _SIP_BUFFER_BYTES = 4 * 2**20, 2**20


class Listeners(NamedTuple):
    http: socket.socket
    audiosocket: socket.socket | None

    @staticmethod
    def bind(
        host: str, port: int, audiosocket_port: int | None, shared: bool = False
    ) -> "Listeners":
        return Listeners(
            _listen(host, port, shared),
            None if audiosocket_port is None else _listen(host, audiosocket_port, shared),
        )

    @property
    def ports(self) -> tuple[int, int | None]:
        second = self.audiosocket.getsockname()[1] if self.audiosocket else None
        return self.http.getsockname()[1], second

    def close(self) -> None:
        for listener in filter(None, self):
            listener.close()


class Relayed(NamedTuple):
    """How SIP and MRCP reach one of several workers."""

    pipe: socket.socket
    control_port: int
    worker: int
    workers: int


def bind_mrcp(settings: Settings) -> Ports | None:
    if settings.sip_port is None:
        return None
    host, hint = settings.host, "SAYDIAL_SIP_PORT"
    tcp, udp = (
        _listen(host, settings.sip_port, False, hint),
        socket.socket(family_of(host), socket.SOCK_DGRAM),
    )
    with _explained(host, settings.sip_port, hint):
        if udp.family == socket.AF_INET6:
            udp.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        udp.bind((host, tcp.getsockname()[1]))
    udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _SIP_BUFFER_BYTES)
    return Ports(udp, tcp, _listen(host, settings.mrcp_port, False, "SAYDIAL_MRCP_PORT"))


def run_server(state: State, listeners: Listeners, mrcp: Ports | Relayed | None = None) -> None:
    settings = state.settings
    protocol: Any = partial(BatchingProtocol, slow_client_seconds=settings.slow_client_seconds)
    http: Any = partial(PatientHttpProtocol, slow_client_seconds=settings.slow_client_seconds)
    config = uvicorn.Config(
        create_app(state),
        http=http,
        ws=protocol,
        ws_max_size=settings.max_message_bytes,
        # Asterisk stalls on a ping and fails a handshake that offers an extension.
        ws_ping_interval=None,
        ws_per_message_deflate=False,
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=int(settings.drain_seconds) + 1,
    )
    ManagedServer(config, _Draining(state, listeners, mrcp)).run([listeners.http])


def run_worker(settings: Settings, listeners: Listeners, mrcp: Relayed | None = None) -> None:
    set_up_logging(settings.log_level)
    run_server(State(settings), listeners, mrcp)


class _Draining:
    """On a signal it stops being ready but goes on serving, until its calls end or time is up."""

    def __init__(self, state: State, listeners: Listeners, mrcp: Ports | Relayed | None) -> None:
        self._state, self._listeners, self._mrcp = state, listeners, mrcp
        self._deadline = 0.0
        self._audiosocket: asyncio.Server | None = None

    async def on_started(self) -> None:
        if self._listeners.audiosocket:
            self._audiosocket = await serve_audiosocket(self._state, self._listeners.audiosocket)
        if isinstance(mrcp := self._mrcp, Ports):
            exchange = Exchange(self._state, mrcp.control.getsockname()[1])
            await Gateway(self._state.settings, exchange).open(mrcp)
        elif mrcp:
            exchange = Exchange(self._state, mrcp.control_port, mrcp.worker, mrcp.workers)
            exchange.start(follow_relay(exchange, mrcp.pipe))
        set_up_process()
        # Once it has freed a block this large, glibc keeps that much for the next upload.
        bytes(_KEPT_HEAP_BYTES)
        gc.freeze()  # a full collection over every imported module would stall the calls

    def on_signal(self, number: int) -> None:
        if not self._state.is_draining:
            self._state.is_draining = True
            self._deadline = time.monotonic() + self._state.settings.drain_seconds
        elif number == signal.SIGINT:  # a second Ctrl-C
            self._deadline = min(self._deadline, time.monotonic())

    def seconds_to_stop_in(self) -> int | None:
        if self._state.is_draining:
            overdue = time.monotonic() - self._deadline
            if not self._state.calls or overdue > _WIND_UP_SECONDS:
                log("stopping", calls=len(self._state.calls))
                return int(max(-overdue, 0)) + 1
            for wind_up in list(self._state.calls) if overdue >= 0 else ():
                wind_up()
        return None


def _listen(host: str, port: int, shared: bool, hint: str = "--port") -> socket.socket:
    with _explained(host, port, hint):
        listener = socket.create_server(
            (host, port), family=family_of(host), backlog=2048, reuse_port=shared
        )
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@contextmanager
def _explained(host: str, port: int, hint: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OptionError(
            f"cannot listen on {host} port {port} ({error.strerror}): choose another with {hint}"
        ) from error
