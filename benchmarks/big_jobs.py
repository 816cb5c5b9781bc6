"""What large grammars and directories do to calls, and how long a first start takes."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack

import numpy as np

from benchmarks.figures import processor, publish, table
from benchmarks.load import lags, place_calls
from benchmarks.processes import apart, measured_server, talking
from benchmarks.speech_sets import surnames
from tests.support.servers import COMMAND, ROOT, running, until


def _seconds(action):
    began = time.monotonic()
    action()
    return time.monotonic() - began


def _directory():
    names = surnames()
    rows = (f"{names[n % len(names)]},{names[n % 3001]}" for n in range(180_000))
    return "\n".join(["last name,first name", *rows])


def calls_beside_a_job(busy_processes):
    """The busy processes share the server's core."""
    with measured_server() as server, ExitStack() as stack:
        for _ in range(busy_processes):
            busy = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            stack.callback(busy.kill)
            with apart(busy):
                pass
        phrases = "\n".join(
            f"call {a} {b}" for a, b in zip(surnames()[:20_000], surnames()[::-1], strict=False)
        )
        job = threading.Timer(1, lambda: server.http.put("/v1/grammars/big", content=phrases))
        job.start()
        behind = lags(place_calls(server, talking(31, 12)))
        stack.close()
        job.join()
    label = (
        f"31 calls while 20,000 phrases compile, with {busy_processes} busy processes on the core"
    )
    return [label, f"{1000 * np.percentile(behind, 95):.0f} ms behind at the 95th percentile"]


def large_things():
    with tempfile.TemporaryDirectory() as folder:
        with running(folder) as server:
            grammar = "#ABNF 1.0; root $a; $a = [one]<5000>;"
            refusing = _seconds(lambda: server.http.put("/v1/grammars/g", content=grammar))
            storing = _seconds(lambda: server.http.put("/v1/directories/d", content=_directory()))
        with running(folder) as server, server.connect("/v1/stream?directory=d") as call:
            waiting = _seconds(lambda: until(call, "ready"))
    return [
        ["refusing the grammar `[one]<5000>`", f"{refusing:.2f} s"],
        ["storing a directory of 180,000 rows", f"{storing:.1f} s"],
        ["its first caller's wait on a restarted server", f"{waiting:.2f} s"],
    ]


def first_start():
    with tempfile.TemporaryDirectory() as folder:
        command, environment = (
            [*COMMAND, "recognize", "--sample"],
            os.environ | {"NUMBA_CACHE_DIR": folder},
        )
        first, second = (
            _seconds(
                lambda: subprocess.run(
                    command, cwd=ROOT, env=environment, check=True, capture_output=True
                )
            )
            for _ in range(2)
        )
    return [
        "`saydial recognize --sample` on two cores: the first time, and later",
        f"{first:.0f} s, {second:.1f} s",
    ]


def main():
    rows = [first_start(), *large_things(), *map(calls_beside_a_job, (0, 2))]
    publish("big jobs", table([f"On {processor()}", "Measured"], rows))


if __name__ == "__main__":
    main()
