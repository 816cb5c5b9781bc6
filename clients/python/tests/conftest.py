"""A real server on loopback. It runs from the project's own environment, which has the engine."""

import json
import os
import shutil
import subprocess
import threading
import wave
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]


def need(present, reason):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@contextmanager
def serving(folder, **settings):
    need((ROOT / ".venv/bin/saydial").exists(), "needs the server: run `make demo` first")
    settings = {"port": 0, "data_dir": folder, "api_key": "sesame", "drain_seconds": 0} | settings
    settings = {"large_model_dir": os.devnull} | settings  # so that every machine does the same
    environment = {name: v for name, v in os.environ.items() if not name.startswith("SAYDIAL_")}
    environment |= {f"SAYDIAL_{name.upper()}": str(value) for name, value in settings.items()}
    environment["SAYDIAL_LOG_LEVEL"] = "info"
    command = [ROOT / ".venv/bin/saydial", "serve"]
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            events = {}
            for line in process.stderr:
                if line.startswith("{"):
                    events[json.loads(line)["event"]] = json.loads(line)
                if {"listening", "ready"} <= events.keys():
                    break
            # A full pipe would stop the server at its next line.
            threading.Thread(target=process.stderr.read, daemon=True).start()
            yield {"url": events["listening"]["url"], "api_key": "sesame"}
        finally:
            process.terminate()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The keywords that reach it."""
    with serving(tmp_path_factory.mktemp("data")) as reached:
        yield reached


@pytest.fixture
def own_server(tmp_path):
    return lambda **settings: serving(tmp_path, **settings)


@pytest.fixture(scope="session")
def sample():
    """It says 4152609, at 8 kHz."""
    return ROOT / "engine/data/sample.wav"


@pytest.fixture(scope="session")
def recorded(tmp_path_factory):
    """From a text to a file at 16 kHz, in a synthetic voice."""
    need(shutil.which("flite"), "needs flite")
    folder = tmp_path_factory.mktemp("said")

    def record(text):
        subprocess.run(
            ["flite", "-voice", "rms", "-t", text, "-o", folder / f"{text}.wav"], check=True
        )
        return folder / f"{text}.wav"

    return record


@pytest.fixture(scope="session")
def said(recorded):
    """From a text to its samples, and the silence that ends a turn."""

    def samples(text):
        with wave.open(str(recorded(text))) as file:
            return file.readframes(file.getnframes()) + bytes(4 * 32_000)

    return samples
