"""Leaks, kills and overload."""

import multiprocessing
import random
import socket
import struct
import tempfile
import time

import numpy as np
import psutil
from websockets.frames import Opcode

from benchmarks.figures import processor, publish, table
from benchmarks.load import lags, place_calls
from benchmarks.processes import measured_server, resident_mb, talking
from service.settings import Settings
from templates_store import Store
from tests.support.raw_sockets import frame, raw_call, read_until
from tests.support.servers import wait_for
from tests.support.sounds import pcm, say, take


def many_calls(server):
    audio, end = frame(Opcode.BINARY, pcm(say("41"))), frame(Opcode.TEXT, b'{"type": "end"}')
    process, rows = psutil.Process(server.process.pid), []
    for number in range(1, 5001):
        with raw_call(server) as call:
            if number % 3:
                call.sendall(audio + end)
                read_until(call, b'"result"')
            else:
                call.sendall(audio + audio[:999])
                read_until(call, b"speech_start" if number % 2 else b"ready")
                call.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        if number in (500, 2500, 5000):
            wait_for(lambda: server.metric("saydial_calls_active") == 0)
            state = f"{resident_mb(server.process):.0f} MB, {process.num_fds()} open files"
            rows.append([f"after {number:,} calls, a third of them dropped abruptly", state])
    return rows


def _enrol_for_ever(folder, round_, pipe):
    store = Store(folder)
    for number in range(1000):
        pipe.send(store.speakers.enroll(f"s{round_}", f"w{number}", take("4", number)).take_id)


def kills():
    """Each process is killed at a random moment after its first acknowledgement."""
    chance, forking, acknowledged = random.Random(0), multiprocessing.get_context("fork"), set()
    with tempfile.TemporaryDirectory() as folder:
        with Store(folder) as store:  # also loads the kernels, which the forks inherit
            for number in (0, 1):
                store.speakers.enroll("first", "w", take("4", number))
        for round_ in range(100):
            reader, writer = forking.Pipe(duplex=False)
            process = forking.Process(target=_enrol_for_ever, args=(folder, round_, writer))
            process.start()
            writer.close()
            acknowledged.add(reader.recv())
            time.sleep(chance.uniform(0, 0.06))
            process.kill()
            process.join()
            try:
                while True:
                    acknowledged.add(reader.recv())
            except EOFError:
                reader.close()
        with Store(folder) as store:
            words = [w for n in range(100) for w in store.speakers.describe(f"s{n}")["words"]]
    lost = acknowledged - {entry["id"] for word in words for entry in word["takes"]}
    return [
        [
            "100 kills during enrolment, SQLite",
            f"{len(lost)} of {len(acknowledged)} acknowledged takes lost",
        ]
    ]


def overload(server):
    offered = 2 * Settings().max_calls
    callers = place_calls(server, talking(offered, 12))
    taken = [caller for caller in callers if not caller.was_refused]
    finished = sum(caller.is_over and bool(caller.results) for caller in taken)
    behind = f"{1000 * np.percentile(lags(taken), 95):.0f} ms behind at the 95th percentile"
    return [
        [
            f"{offered} calls at once, twice `max_calls`",
            f"{len(taken)} taken; {finished} finished, {behind}",
        ]
    ]


def main():
    with measured_server() as server:
        rows = many_calls(server) + overload(server)
    publish("endurance", table([f"On {processor()}", "Measured"], rows + kills()))


if __name__ == "__main__":
    main()
