"""The load generator: many calls at the pace of real ones, against loopback only.

Frames are made once and written to plain sockets, so that the generator takes little of the
machine. It stops by itself when the audio runs out.
"""

import json
import select
import time
from dataclasses import dataclass, field

import numpy as np
from websockets.frames import Opcode

from tests.support.raw_sockets import frame, raw_call
from tests.support.sounds import packets, pcm

# Real calls are not in step, and a server that is woken for each packet pays more for it.
_SLOTS_IN_A_PACKET = 100
_END = frame(Opcode.TEXT, b'{"type": "end"}')
_SECONDS_TO_WAIT_FOR_THE_END = 20


@dataclass
class Caller:
    socket: object
    frames: list
    began: float = 0.0
    unread: bytes = b""
    unsent: bytes = b""
    events: list = field(default_factory=list)  # seconds into the call, and the event
    is_over: bool = False

    @property
    def results(self):
        return [(at, event) for at, event in self.events if event["type"] == "result"]

    @property
    def was_refused(self):
        return any(event.get("code") == "overloaded" for _, event in self.events)

    def send(self, data):
        self.unsent += data
        try:
            self.unsent = self.unsent[self.socket.send(self.unsent) :]
        except BlockingIOError:
            pass
        except OSError:
            self.unsent = b""

    def read(self, now):
        try:
            data = self.socket.recv(2**16)
        except OSError:
            data = b""
        self.unread += data
        self.is_over = not data
        while len(self.unread) >= 4:
            start = 4 if self.unread[1] == 126 else 2
            end = start + (int.from_bytes(self.unread[2:4]) if start == 4 else self.unread[1])
            if len(self.unread) < end:
                break
            if self.unread[0] & 15 == Opcode.TEXT:
                self.events.append((now - self.began, json.loads(self.unread[start:end])))
            self.is_over |= self.unread[0] & 15 == Opcode.CLOSE
            self.unread = self.unread[end:]


def place_calls(server, calls, packet_seconds=0.02):
    """`calls` is a list of (samples, query). A packet is sent once all of it has been said."""
    wires, callers, poller = {}, {}, select.epoll()
    for samples, query in calls:
        if id(samples) not in wires:
            parts = packets(pcm(samples), round(16_000 * packet_seconds))
            wires[id(samples)] = [*(frame(Opcode.BINARY, part) for part in parts), _END]
        socket = raw_call(server, f"/v1/stream?{query}")
        socket.setblocking(False)
        callers[socket.fileno()] = Caller(socket, wires[id(samples)])
        poller.register(socket, select.EPOLLIN)
    listed, slot_seconds = list(callers.values()), packet_seconds / _SLOTS_IN_A_PACKET
    # Calls begin at different moments, as real ones do.
    starts = np.random.default_rng(0).integers(0, round(1 / slot_seconds), len(listed)).tolist()
    began = time.monotonic() + 0.3
    groups = [[] for _ in range(_SLOTS_IN_A_PACKET)]
    for caller, start in zip(listed, starts, strict=True):
        caller.began = began + start * slot_seconds - packet_seconds
        groups[start % _SLOTS_IN_A_PACKET].append((caller, start))
    longest = max(map(len, wires.values())) * packet_seconds + 1 + _SECONDS_TO_WAIT_FOR_THE_END
    for slot in range(round(longest / slot_seconds)):
        if (ahead := began + slot * slot_seconds - time.monotonic()) > 0:
            time.sleep(ahead)
        for number, _ in poller.poll(0):
            callers[number].read(time.monotonic())
            if callers[number].is_over:
                poller.unregister(number)
        for caller, start in groups[slot % _SLOTS_IN_A_PACKET]:
            at = (slot - start) // _SLOTS_IN_A_PACKET
            if at >= 0 and not caller.is_over and (at < len(caller.frames) or caller.unsent):
                caller.send(b"".join(caller.frames[at : at + 1]))
        if slot % 500 == 0 and all(caller.is_over for caller in listed):
            break
    for caller in listed:
        caller.socket.close()
    return listed


def lags(callers):
    """How long after its audio was sent each result came."""
    return [at - event["duration"] for caller in callers for at, event in caller.results]
