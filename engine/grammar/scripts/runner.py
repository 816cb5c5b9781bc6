"""Scripts run in other processes, so that one which never ends can be stopped without harm."""

import atexit
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from engine.errors import ScriptError

_WORKER = Path(__file__).with_name("worker.py")
_MOST_IDLE = 4
_LIMITS = {"interrupted": "ran for too long", "out of memory": "used too much memory"}

_Worker = subprocess.Popen[bytes]
_idle: list[_Worker] = []


def run_program(program: str, places: Sequence[str]) -> Any:
    """The JSON that it gives. It keeps in `__tag` the number of the place that it has reached."""
    worker = _free_worker()
    assert worker.stdin and worker.stdout
    line = b""
    with suppress(OSError):
        worker.stdin.write(json.dumps(program).encode() + b"\n")
        worker.stdin.flush()
        line = worker.stdout.readline()
    if line and len(_idle) < _MOST_IDLE:
        _idle.append(worker)
    else:
        _stop(worker)
    outcome: dict[str, Any] = json.loads(line) if line else {"error": "interrupted", "tag": None}
    if "json" in outcome:
        with suppress(ValueError, RecursionError):
            return json.loads(outcome["json"])
        outcome = {"error": "its value is nested too deeply", "tag": None}
    cause = next((_LIMITS[key] for key in _LIMITS if key in outcome["error"]), None)
    place = places[outcome["tag"]] if outcome["tag"] in range(len(places)) else "the grammar"
    raise ScriptError(
        f"{place}: the script {cause or 'failed with ' + outcome['error']}: mend the tag"
    )


def _free_worker() -> _Worker:
    with suppress(IndexError):
        while (worker := _idle.pop()).poll() is not None:
            _stop(worker)
        return worker
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith("SAYDIAL_")
    }
    pipe = subprocess.PIPE
    command = [sys.executable, "-P", str(_WORKER)]
    return subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment
    )


def _stop(worker: _Worker) -> None:
    with suppress(OSError), worker:
        worker.kill()


@atexit.register
def _stop_idle() -> None:
    while _idle:
        _stop(_idle.pop())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)  # two parents on one pipe would swap answers
