"""Real server processes on loopback, and clients for them."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

ROOT = Path(__file__).resolve().parents[2]
COMMAND = [sys.executable, "-m", "service"]


def environment(**settings):
    inherited = {name: v for name, v in os.environ.items() if not name.startswith("SAYDIAL_")}
    settings = {"large_model_dir": os.devnull} | settings
    return inherited | {f"SAYDIAL_{name.upper()}": str(v) for name, v in settings.items()}


def wait_for(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.03)
    return value


class Server:
    def __init__(self, folder, prefix=(), **settings):
        self._log_path = Path(tempfile.mkstemp(".log", dir=folder)[1])
        settings = {"port": 0, "data_dir": Path(folder, "data"), "drain_seconds": 0} | settings
        with self._log_path.open("wb") as log:
            self.process = subprocess.Popen(
                [*prefix, *COMMAND, "serve"], cwd=ROOT, env=environment(**settings), stderr=log
            )

    @property
    def log(self):
        return self._log_path.read_text()

    def events(self, name):
        lines = [line for line in self.log.split("\n")[:-1] if line.startswith("{")]
        return [entry for entry in map(json.loads, lines) if entry["event"] == name]

    def wait_until_ready(self, workers=1):
        def is_ready():
            assert self.process.poll() is None, self.log
            return len(self.events("ready")) >= workers

        # The first start compiles, however long that takes. Only a server that falls idle fails.
        while not is_ready():
            spent = self._cpu_seconds()
            wait_for(lambda spent=spent: is_ready() or self._cpu_seconds() > spent + 1, 120)
        (listening,) = self.events("listening")
        self.url, self.audiosocket_port = listening["url"], listening["audiosocket_port"]
        self.sip_port, self.mrcp_port = listening["sip_port"], listening["mrcp_port"]
        self.port = int(self.url.rpartition(":")[2])
        self.http = httpx.Client(base_url=self.url, timeout=None, trust_env=False)
        wait_for(lambda: self.http.get("/readyz").status_code == 200)
        return self

    def _cpu_seconds(self):
        family = [main := psutil.Process(self.process.pid), *main.children(recursive=True)]
        with suppress(psutil.NoSuchProcess):
            return sum(process.cpu_times().user for process in family)
        return 0.0

    def connect(self, path="/v1/stream", **options):
        return connect(self.url.replace("http", "ws") + path, proxy=None, **options)

    def recognize(self, content, **options):
        return self.http.post("/v1/recognize", content=content, params=options)

    def enroll(self, speaker, text, content, **options):
        path = f"/v1/speakers/{speaker}/enrollments"
        return self.http.post(path, content=content, params={"text": text, **options})

    def metric(self, name):
        lines = self.http.get("/metrics").text.splitlines()
        return sum(float(line.rpartition(" ")[2]) for line in lines if line.startswith(name))

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(20)
        finally:
            self.process.kill()


@contextmanager
def running(folder, **settings):
    server = Server(folder, **settings)
    try:
        yield server.wait_until_ready(settings.get("workers", 1))
    finally:
        server.stop()


def drain(socket):
    """Every message until the close, and its code."""
    messages = []
    try:
        while True:
            messages.append(json.loads(socket.recv(30)))
    except ConnectionClosed as closed:
        return messages, closed.rcvd and closed.rcvd.code


def until(socket, kind):
    while (event := json.loads(socket.recv(30)))["type"] != kind:
        assert event["type"] != "error", event
    return event


def value_of(result):
    """The answer of a response or an event, which must be a match."""
    if isinstance(result, httpx.Response):
        assert result.status_code == 200, result.text
        result = result.json()
    assert result["status"] == "match", result
    return result["candidates"][0]["value"]
