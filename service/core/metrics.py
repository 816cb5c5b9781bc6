"""Prometheus metrics. Every label comes from a fixed set, never from what a caller said."""

import os
from functools import cache

from prometheus_client import (
    REGISTRY,
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    generate_latest,
    multiprocess,
)

from engine.results import Result

CALLS_NOW = Gauge("saydial_calls_active", "Live calls now", multiprocess_mode="livesum")
CALLS = Counter("saydial_calls", "Live calls begun", ["protocol"])
RESULTS = Counter("saydial_results", "Results given", ["protocol", "status"])
CAREFUL_RESULTS = Counter(
    "saydial_careful_results", "Results that the large model gave", ["protocol"]
)
AUDIO_SECONDS = Counter("saydial_audio_seconds", "Audio recognised", ["protocol"])
REFUSALS = Counter("saydial_refusals", "Requests and calls that ended in an error", ["code"])
GRAMMARS_COMPILED = Counter("saydial_grammars_compiled", "Grammars compiled for MRCP requests")
LAG_SECONDS = Histogram(
    "saydial_lag_seconds",
    "How far a call was behind its caller, each time that a block of it was decoded",
    buckets=(0.01, 0.025, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10),
)


@cache
def labelled(counter: Counter, *labels: str) -> Counter:
    """`counter.labels` takes a lock, and checks the labels anew, each time."""
    return counter.labels(*labels)


def count_result(protocol: str, result: Result) -> None:
    labelled(RESULTS, protocol, result.status).inc()
    if result.effort == "careful":
        labelled(CAREFUL_RESULTS, protocol).inc()


def exposition() -> bytes:
    """With several workers, the totals of them all."""
    if "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
        return generate_latest(REGISTRY)
    registry = CollectorRegistry()
    multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    return generate_latest(registry)
