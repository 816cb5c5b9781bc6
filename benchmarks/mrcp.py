"""MRCPv2: a hundred calls on a core, and what is left after thousands of dialogs."""

import heapq
import select
import time

import numpy as np
import psutil

from benchmarks.figures import processor, publish, table
from benchmarks.processes import cpu_seconds, measured_server, resident_mb, with_effort
from benchmarks.speech_sets import load_set
from engine import Call, Options, Recognizer, Result
from tests.support.mrcp_client import HOST, Control, Dialog, Reply
from tests.support.servers import wait_for
from tests.support.sounds import join, quiet, say

_CALLS, _TURNS, _PACKET_SECONDS = 100, 4, 0.02


def turns(effort):
    """Each is a URI, its audio, and how much of that the engine needs before it can answer."""
    recognizer, found = Recognizer(effort=effort), []
    for entry, samples in load_set("dev-digits"):
        length, audio = len(entry.text.split()), join(samples, quiet(3.5, level=1e-4))
        events = Call(recognizer.prompt("digits", Options(length=length))).feed(audio)
        seconds = next(event.duration for event in events if isinstance(event, Result))
        found.append((f"builtin:grammar/digits?length={length}", audio, seconds))
    return found


class Caller:
    """It asks again as soon as it has an answer, and talks as soon as it is heard."""

    def __init__(self, server, listed):
        self.dialog = Dialog(server.sip_port).open()
        self.address, self._unread = (HOST, int(self.dialog.ports["audio"])), b""
        self._turns = [(uri, self.dialog.audio_packets(x), seconds) for uri, x, seconds in listed]
        self.packets, self.lags, self.is_over = [], [], False

    def ask(self):
        self.packets, self.is_over = [], not self._turns
        if self._turns:
            self.dialog.send("RECOGNIZE", self._turns[0][0])

    def read(self, now):
        self._unread += self.dialog.control.socket.recv(2**16)
        while self._unread and len(self._unread) >= (size := int(self._unread.split(b" ", 2)[1])):
            reply, self._unread = Reply.of(self._unread[:size]), self._unread[size:]
            if reply.start[3:] == ["200", "IN-PROGRESS"]:
                _, packets, seconds = self._turns.pop(0)
                self.packets, self._due_at = packets[::-1], now + seconds
            elif reply.start[2] == "RECOGNITION-COMPLETE":
                self.lags.append(now - self._due_at)
                self.ask()


def hundred_calls(server, effort):
    listed = turns(effort)
    own = ([listed[(n + 7 * k) % len(listed)] for k in range(_TURNS)] for n in range(_CALLS))
    callers, poller = [Caller(server, some) for some in own], select.epoll()
    by_socket = {caller.dialog.control.socket.fileno(): caller for caller in callers}
    for number in by_socket:
        poller.register(number, select.EPOLLIN)
    began, cores = time.monotonic(), None
    starts = np.sort(np.random.default_rng(0).uniform(0, 2, _CALLS)).tolist()
    due, unasked = [(began + start, n) for n, start in enumerate(starts)], set(range(_CALLS))
    while due:
        at, number = heapq.heappop(due)
        time.sleep(max(at - time.monotonic(), 0))
        for ready, _ in poller.poll(0):
            by_socket[ready].read(time.monotonic())
        caller = callers[number]
        if number in unasked:
            unasked.remove(number)
            caller.ask()
            all_in = at, cpu_seconds(server.process)
        elif caller.packets:
            caller.dialog.rtp.sendto(caller.packets.pop(), caller.address)
        if not caller.is_over:
            heapq.heappush(due, (at + _PACKET_SECONDS, number))
        elif cores is None:
            cores = (cpu_seconds(server.process) - all_in[1]) / (at - all_in[0])
    for caller in callers:
        caller.dialog.bye()
        caller.dialog.drop()
    median, late = 1000 * np.percentile(
        [lag for caller in callers for lag in caller.lags], [50, 95]
    )
    return [
        f"{_CALLS} talking calls, `{effort}`",
        f"{cores:.2f} of a core; {median:.0f} ms behind, and {late:.0f} at the 95th percentile",
    ]


def many_dialogs(server):
    process, shared, rows = psutil.Process(server.process.pid), Control(server.mrcp_port), []
    audio = join(say("41"), quiet(0.6))
    for number in range(1, 5001):
        dialog = Dialog(server.sip_port, is_tcp=number % 5 == 0)
        is_dropped = number % 50 == 0
        dialog.open(None if is_dropped else shared)
        dialog.recognize(
            f"#JSGF V1.0; grammar g; public <a> = four one | six {number % 700};",
            "application/x-jsgf",
        )
        if number % 10 == 1:
            dialog.transmit(dialog.audio_packets(audio), 0)
            dialog.completion()
        if not is_dropped:
            dialog.bye()
            dialog.control = None
        dialog.drop()
        if number in (1000, 3000, 5000):
            wait_for(lambda: server.metric("saydial_calls_active") == 0)
            ports = len(process.net_connections("udp")) - 1
            state = f"{resident_mb(server.process):.0f} MB, {process.num_fds()} open files"
            rows.append([f"after {number:,} dialogs", f"{state}, {ports} RTP ports"])
    return rows


def main():
    rows = []
    for effort in ("quick", "auto"):
        with measured_server(sip_port=0, mrcp_port=0, **with_effort(effort)) as server:
            rows.append(hundred_calls(server, effort))
    with measured_server(sip_port=0, mrcp_port=0) as server:
        rows += many_dialogs(server)
    publish("mrcp", table([f"On {processor()}", "Measured"], rows))


if __name__ == "__main__":
    main()
