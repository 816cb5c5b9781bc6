"""Live calls: accuracy and waits at the pace of a call, and what a call costs."""

import socket
import subprocess
import sys
from types import SimpleNamespace

import numpy as np

from benchmarks.accuracy import RECOGNIZER
from benchmarks.figures import kind_of_processor, percent, publish, publish_timed, table
from benchmarks.load import lags, place_calls
from benchmarks.processes import apart, cpu_seconds, measured_server, resident_mb, talking
from benchmarks.speech_sets import load_set
from engine.evaluation.scoring import Tally
from tests.support.postgres import free_port
from tests.support.servers import ROOT, wait_for
from tests.support.sounds import join, quiet

_SECONDS = 12
_TURNS = 3


def paced(server):
    rows = []
    for name in ("dev-digits", "dev-accented-digits"):
        recordings = load_set(name)
        audio = [join(samples, quiet(3.5, level=1e-4)) for _, samples in recordings]
        said = [RECOGNIZER.prompt().task.grammar.value_of(e.text.split()) for e, _ in recordings]
        for length in (None, "fixed"):
            queries = [f"length={len(value)}" if length else "" for value in said]
            callers = place_calls(server, list(zip(audio, queries, strict=True)))
            streamed, uploaded, waits = Tally(), Tally(), []
            for caller, value, (_, samples) in zip(callers, said, recordings, strict=True):
                answers = [(at, r["candidates"][0]) for at, r in caller.results if r["candidates"]]
                streamed.add(value, "".join(best["value"] for _, best in answers))
                whole = RECOGNIZER.recognize(samples, length=length and len(value)).candidates[0]
                uploaded.add(value, whole.value)
                waits += [at - best["words"][-1]["end"] for at, best in answers]
            errors = [percent(tally.word_errors, tally.words) for tally in (streamed, uploaded)]
            median, slow = np.percentile(waits, [50, 95])
            rows.append([name, length or "open", *errors, f"{median:.2f} s", f"{slow:.2f} s"])
    header = [
        "Set",
        "Length",
        "Word error, streamed",
        "Uploaded",
        f"Wait {kind_of_processor()}, median",
        "95th percentile",
    ]
    publish("paced", table(header, rows))


def cores_used(server, count, packet_seconds):
    before = cpu_seconds(server.process)
    callers = place_calls(server, talking(count, _SECONDS), packet_seconds)
    return (cpu_seconds(server.process) - before) / _SECONDS, callers


def stock_cores():
    port = free_port()

    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    process = subprocess.Popen(
        [sys.executable, "-m", "benchmarks.stock_server", str(port)], cwd=ROOT
    )
    try:
        wait_for(is_listening)
        with apart(process):
            return cores_used(SimpleNamespace(process=process, port=port), 100, 0.02)[0]
    finally:
        process.kill()


def with_range(values):
    return f"{np.median(values):.2f} ({min(values):.2f} to {max(values):.2f})"


def cost(server):
    """We and the stock handler take turns, so that both meet the same machine."""
    stock, ours, behind = [], [], []
    for _ in range(_TURNS):
        stock.append(stock_cores())
        cores, callers = cores_used(server, 100, 0.02)
        ours.append(cores)
        behind += lags(callers)
    return [
        ["cores for 100 calls, all talking, 20 ms packets", with_range(ours)],
        ["cores for a stock FastAPI handler that does nothing", with_range(stock)],
        ["ours over the stock handler's", with_range(np.divide(ours, stock))],
        ["behind the audio, 95th percentile", f"{1000 * np.percentile(behind, 95):.0f} ms"],
    ]


def memory():
    """Ten seconds of digits in one turn is about a card number, read slowly."""
    with measured_server() as server:
        place_calls(server, talking(2, 2))
        before = resident_mb(server.process)
        place_calls(server, [(samples, "") for samples, _ in talking(100, 10)])
        each = (peak_mb(server.process) - before) / 100
    return [["memory for each call, 10 s into a turn", f"{each:.2f} MB"]]


def peak_mb(process):
    with open(f"/proc/{process.pid}/status") as status:
        return (
            next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6
        )


def main():
    with measured_server(max_calls=2000) as server:
        paced(server)
        rows = cost(server)
    publish_timed("live cost", ["One core"], rows + memory())


if __name__ == "__main__":
    main()
