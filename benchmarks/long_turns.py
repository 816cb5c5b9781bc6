"""What a caller costs who only talks, and how long that holds up the other calls."""

import time
from functools import cache

import numpy as np

from benchmarks.conditions import RECOGNIZER
from benchmarks.figures import processor, publish, table
from benchmarks.live import peak_mb
from benchmarks.processes import measured_server
from benchmarks.speech_sets import load_set, surnames
from engine import Call, Options, read_directory
from engine.grammar.builtins.catalogue import BUILTIN_NAMES
from tests.support.sounds import encode, join, quiet

_SECONDS, _LONGER_SECONDS = 39, 156
_PAUSES_SECONDS = 0.0, 0.5, 1.2
_BLOCK_SAMPLES = 1280


@cache
def talker(seconds, pause_seconds):
    """Sentences one after another, with no answer in them but by chance."""
    parts = []
    for _, samples in load_set("dev-other-speech")[round(20 * pause_seconds) :]:
        loud = np.flatnonzero(np.abs(samples) > 0.1 * np.abs(samples).max())
        said = samples[max(loud[0] - 400, 0) : loud[-1] + 400]
        parts += [0.4 * said / np.abs(said).max(), quiet(pause_seconds)]
    return join(*parts)[: 8000 * seconds]


def names_file(count):
    return "\n".join(["last name", *surnames()[:count]]).encode()


def cost(prompt, samples):
    """CPU seconds: in all, and of the longest step on the thread that all calls share."""
    call, longest, began = Call(prompt, defers=True), 0.0, time.thread_time()
    audio = join(samples, quiet(4))
    for at in range(0, len(audio), _BLOCK_SAMPLES):
        before = time.thread_time()
        call.feed(audio[at : at + _BLOCK_SAMPLES])
        longest = max(longest, time.thread_time() - before)
        call.catch_up()
    return time.thread_time() - began, longest


def prompts():
    named = {f"`{name}`": RECOGNIZER.prompt(name) for name in BUILTIN_NAMES}
    directory = read_directory(names_file(10_000))
    return named | {"10,000 names, both ways": RECOGNIZER.prompt(directory, Options(names="both"))}


def row(label, prompt):
    cost(prompt, talker(8, 0.5))
    usual, longer = (
        np.array([cost(prompt, talker(seconds, pause)) for pause in _PAUSES_SECONDS]).max(axis=0)
        for seconds in (_SECONDS, _LONGER_SECONDS)
    )
    hold_ms = 1000 * max(usual[1], longer[1])
    return [label, f"{usual[0]:.2f} s", f"{longer[0]:.2f} s", f"{hold_ms:.0f} ms"]


def upload_memory():
    with measured_server() as server:
        server.http.put("/v1/directories/d", content=names_file(29_000)).raise_for_status()
        peaks = []
        for seconds in (1, _SECONDS):
            audio = encode(talker(seconds, 0.5))
            reply = server.http.post("/v1/recognize?directory=d&names=both", content=audio)
            reply.raise_for_status()
            peaks.append(peak_mb(server.process))
    return (
        f"An upload of those {_SECONDS} s against 29,000 names, with `names=both`, adds"
        f" {peaks[1] - peaks[0]:.0f} MB to the worker's peak."
    )


def main():
    times = f"CPU for {_SECONDS} s", f"For {_LONGER_SECONDS} s", "Longest hold"
    header = [f"Grammar, on {processor()}", *times]
    rows = [row(label, prompt) for label, prompt in prompts().items()]
    publish("long turns", f"{table(header, rows)}\n\n{upload_memory()}")


if __name__ == "__main__":
    main()
