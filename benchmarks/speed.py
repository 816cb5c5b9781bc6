"""Uploads beside the peer, start-up, long audio, and the network against the processor's peak."""

import http.client
import json
import time

import numba
import numpy as np

from benchmarks.accuracy import RECOGNIZER
from benchmarks.figures import kind_of_processor, publish_timed
from benchmarks.peer import DIGITS, Peer
from benchmarks.plots import OTHER, OURS, new_plot, save_plot
from benchmarks.processes import cpu_seconds, measured_server, resident_mb
from benchmarks.speech_sets import load_set
from engine.model.network import integer_product
from engine.model.network.network import NetworkStream
from engine.model.network.product_tile import LEVEL
from tests.support.sounds import join, packets, pcm, quiet

_ROUNDS, _PASSES, _AT_ONCE = 10, 8, 8


def best_seconds(job, repeats=5):
    times = []
    for _ in range(repeats):
        began = time.process_time()
        job()
        times.append(time.process_time() - began)
    return min(times)


def seconds_to_serve(server, bodies, at_once):
    """The server's CPU time, with so many uploads in hand at any moment."""
    lines = [http.client.HTTPConnection("127.0.0.1", server.port) for _ in range(at_once)]
    before = cpu_seconds(server.process)
    for number in range(len(bodies) + at_once):
        line = lines[number % at_once]
        if number >= at_once:
            assert json.load(line.getresponse())["candidates"]
        if number < len(bodies):
            line.request("POST", "/v1/recognize", bodies[number])
    seconds = cpu_seconds(server.process) - before
    for line in lines:
        line.close()
    return seconds


def upload_speeds(server):
    """The peer, the server twice, and the engine take turns, so that all meet the same machine."""
    recordings, peer = load_set("dev-digits"), Peer(DIGITS, repeat=True)
    bodies = [entry.path.read_bytes() for entry, _ in recordings] * _PASSES
    spent = np.zeros(3)
    RECOGNIZER.recognize(bodies[0])
    for _ in range(_ROUNDS):
        for _, samples in recordings:
            peer.words(samples)
        spent += (
            seconds_to_serve(server, bodies, 1),
            seconds_to_serve(server, bodies, _AT_ONCE),
            best_seconds(lambda: [RECOGNIZER.recognize(body).status for body in bodies], 1),
        )
    seconds = _ROUNDS * sum(len(samples) for _, samples in recordings) / 8000
    return seconds / peer.cpu_seconds, *(_PASSES * seconds / spent)


def growth():
    minute = np.concatenate([samples for _, samples in load_set("dev-digits")])[:480_000]
    short, long = (
        best_seconds(lambda n=n: RECOGNIZER.recognize(np.tile(minute, n)), 3) for n in (1, 10)
    )
    return f"{long / short:.1f} times the time"


def hour_long_call(server):
    strings = [part for _, samples in load_set("dev-digits") for part in (samples, quiet(0.5))]
    messages, sizes = packets(pcm(join(*strings)), 16_000), []
    with server.connect("/vosk?incomplete_timeout=0.5") as call:
        for second in range(3600):
            call.send(messages[second % len(messages)])
            call.recv(30)
            if second in (300, 3599):
                sizes.append(resident_mb(server.process))
    return f"{sizes[1] - sizes[0]:+.1f} MB"


@numba.njit
def _repeat_tile(inputs, weights, sums, count):
    for _ in range(count):
        integer_product._tall_tile(inputs, 0, weights, 0, sums)


def multiply_add_rates():
    """The peaks are BLAS in float32, and our integer inner loop on data in the cache."""
    square = np.ones((1024, 1024), np.float32)
    blas = 1024**3 / best_seconds(lambda: square @ square)
    weights = integer_product.quantise_layer(np.ones((32, 384)), np.zeros(32)).weights
    tile = np.ones((4, 384), LEVEL), weights, np.zeros((4, 32), np.int32)
    integer = 50_000 * 4 * 384 * 32 / best_seconds(lambda: _repeat_tile(*tile, 50_000))
    arrays, network = RECOGNIZER.model.arrays, RECOGNIZER.model.network
    each_stride = sum(
        a.size * (1 + ("head" in n)) for n, a in arrays.items() if n.endswith(".weight")
    )
    rates = []
    for strides in (80, 2):
        stream, windows = (
            NetworkStream(network),
            np.random.default_rng(0).standard_normal((strides, network.inputs), np.float32),
        )
        seconds = best_seconds(
            lambda s=stream, w=windows: [s.feed(w) for _ in range(800 // len(w))]
        )
        rates.append(800 * each_stride / seconds)
    upload, live = (
        f"{rate / 1e9:.0f} billion, {rate / integer:.0%} of the integer peak" for rate in rates
    )
    return [
        [
            "peak multiply-adds a second: integer, float32",
            f"{integer / 1e9:.0f} billion, {blas / 1e9:.0f} billion",
        ],
        [
            f"the network ({25 * each_stride / 1e6:.0f} million for each second of audio), uploads",
            upload,
        ],
        ["the network in a live call, 80 ms at a time", live],
    ]


def main():
    with measured_server():
        pass  # so that the timed start is a second one
    began = time.monotonic()
    with measured_server() as server:
        start_seconds, idle_mb = time.monotonic() - began, resident_mb(server.process)
        peer, served, busy, alone = upload_speeds(server)
        drift = hour_long_call(server)
    rows = [
        ["seconds of digits for each CPU second: PocketSphinx", f"{peer:.0f}"],
        ["the server, from socket to JSON", f"{served:.0f}, or {served / peer:.1f} times the peer"],
        [
            f"the same, {_AT_ONCE} uploads at once",
            f"{busy:.0f}, or {busy / peer:.1f} times the peer",
        ],
        ["the engine alone", f"{alone:.0f}, or {alone / peer:.1f} times the peer"],
        ["a recording ten times as long", growth()],
        ["a second start, until ready", f"{start_seconds:.1f} s"],
        ["resident memory of an idle server", f"{idle_mb:.0f} MB"],
        ["its change from minute 5 to minute 60 of a call", drift],
        *multiply_add_rates(),
    ]
    publish_timed("speed", ["One core"], rows)
    axes, names = (
        new_plot(7, 1.9),
        ["PocketSphinx 5.1.1, library", "saydial, server", "saydial, library"],
    )
    axes.bar_label(axes.barh(names, [peer, served, alone], color=[OTHER, OURS, OURS]), fmt=" %.0f")
    label = f"seconds of dev-digits for each CPU second, {kind_of_processor()}"
    axes.set(xlabel=label, xlim=(0, 1.1 * alone))
    save_plot("speed")


if __name__ == "__main__":
    main()
