"""Servers to measure. Each is held to one core, and the measuring process to the others."""

import os
import tempfile
from contextlib import contextmanager

import numpy as np
import psutil

from benchmarks.speech_sets import load_set
from engine.large.catalogue import DEFAULT_WHISPER, WHISPERS
from tests.support.servers import running

_CORES = sorted(os.sched_getaffinity(0))


def cpu_seconds(process):
    return sum(psutil.Process(process.pid).cpu_times()[:2])


def resident_mb(process):
    return psutil.Process(process.pid).memory_info().rss / 1e6


@contextmanager
def apart(process):
    before = os.sched_getaffinity(0)
    for thread in psutil.Process(process.pid).threads():
        os.sched_setaffinity(thread.id, _CORES[-1:])
    os.sched_setaffinity(0, _CORES[:-1] or _CORES)
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


@contextmanager
def measured_server(**settings):
    with (
        tempfile.TemporaryDirectory() as folder,
        running(folder, **settings) as server,
        apart(server.process),
    ):
        yield server


def with_effort(effort):
    """The settings of a server that has the large model only if it needs it."""
    folder = WHISPERS[DEFAULT_WHISPER].folder().parent
    return {} if effort == "quick" else {"large_model_dir": folder}


def talking(count, seconds):
    """Calls that say one dev-digits string after another, and get a result for each."""
    strings = [samples for _, samples in load_set("dev-digits")]
    tracks = [
        np.concatenate(strings[at:] + strings[:at])[: 8000 * seconds] for at in range(0, 38, 2)
    ]
    return [(tracks[number % len(tracks)], "incomplete_timeout=0.3") for number in range(count)]
