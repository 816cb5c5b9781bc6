"""nginx with the shipped configuration and TLS, two servers and PostgreSQL, all on loopback."""

import itertools
import shutil
import ssl
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress

import httpx
import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from tests.support.needs import need
from tests.support.postgres import free_port
from tests.support.servers import ROOT, Server, until, value_of, wait_for
from tests.support.sounds import SAMPLE_VALUE, encode, pcm, sample, say, take

KEY = {"Authorization": "Bearer sesame"}


@contextmanager
def nginx(folder, ports):
    """Only the addresses differ from docker/nginx."""
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    need(program and shutil.which("openssl"), "needs nginx and openssl")
    shutil.copytree(ROOT / "docker/nginx", folder)
    (folder / "tls").mkdir(exist_ok=True)
    certify = (
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -days 1 -addext"
        " subjectAltName=IP:127.0.0.1 -keyout tls/privkey.pem -out tls/fullchain.pem"
    )
    subprocess.run(certify.split(), cwd=folder, check=True, capture_output=True)
    port, line = free_port(), (folder / "servers.conf").read_text()
    (folder / "servers.conf").write_text(
        "".join(line.replace("servers:8000", f"127.0.0.1:{p}") for p in ports)
    )
    tls = (folder / "listen-tls.conf").read_text()
    (folder / "listen.conf").write_text(tls.replace("8080", f"127.0.0.1:{port}"))
    flags = ["-p", folder, "-c", folder / "nginx.conf", "-e", "stderr"]
    with subprocess.Popen([program, *flags, "-g", f"daemon off; pid {folder}/pid;"]) as process:
        try:
            wait_for(lambda: (folder / "pid").exists())
            yield port, ssl.create_default_context(cafile=folder / "tls/fullchain.pem")
        finally:
            process.terminate()


@pytest.fixture
def layout(tmp_path, postgres):
    url = postgres.new_database()
    with ExitStack() as stack:
        # They start at once on an empty database, so both try to migrate it.
        servers = [Server(tmp_path, database_url=url, api_key="sesame") for _ in range(2)]
        for server in servers:
            stack.callback(server.stop)
        for server in servers:
            server.wait_until_ready().http.headers.update(KEY)
            assert not server.events("store_unavailable")
        port, trust = stack.enter_context(nginx(tmp_path / "nginx", [s.port for s in servers]))
        front = httpx.Client(
            base_url=f"https://127.0.0.1:{port}",
            verify=trust,
            headers=KEY,
            timeout=60,
            trust_env=False,
        )

        def call():
            address = f"wss://127.0.0.1:{port}/v1/stream?stall_timeout=99"
            return stack.enter_context(
                connect(address, ssl=trust, additional_headers=KEY, proxy=None)
            )

        yield servers, stack.enter_context(front), call


def test_the_scaled_layout(layout, postgres):
    (first, second), front, call = layout
    enrolled = {
        "content": encode(take("4", 1)),
        "params": {"grammar": "enrolled", "speaker": "ann"},
    }
    assert first.enroll("ann", "home", encode(take("4", 0))).status_code == 200
    assert value_of(second.http.post("/v1/recognize", **enrolled)) == "home"
    assert front.get("/metrics").status_code == 404

    postgres.stop()
    try:
        assert value_of(front.post("/v1/recognize", content=encode(sample()))) == SAMPLE_VALUE
        assert front.post("/v1/recognize", **enrolled).status_code == 503
        assert front.get("/v1/speakers").json()["error"]["code"] == "store_unavailable"
    finally:
        postgres.start()
    for server in (first, second):
        assert value_of(server.http.post("/v1/recognize", **enrolled)) == "home"

    calls = [call() for _ in range(6)]
    for socket in calls:
        until(socket, "ready")
        socket.send(pcm(say("4")))
    doomed_calls = first.metric("saydial_calls_active")
    assert 0 < doomed_calls < 6
    acknowledged, numbers, stop = [], itertools.count(), threading.Event()

    def enrol_until_stopped():
        while not stop.is_set() and (number := next(numbers)) < 2000:
            with suppress(httpx.TransportError):
                reply = front.post(
                    f"/v1/speakers/bo/enrollments?text=w{number}", content=encode(take("9", 0))
                )
                acknowledged.extend([reply.json()["take_id"]] if reply.is_success else [])

    with ThreadPoolExecutor() as pool:
        loads = [pool.submit(enrol_until_stopped) for _ in range(4)]
        try:
            wait_for(lambda: len(acknowledged) >= 10)
            first.process.kill()
            wait_for(lambda: len(acknowledged) >= 30)
        finally:
            stop.set()
    assert [load.result() for load in loads] == [None] * 4
    words = front.get("/v1/speakers/bo").json()["words"]
    assert set(acknowledged) <= {word["takes"][0]["id"] for word in words}

    answers = []
    for socket in [*calls, call()]:
        with suppress(ConnectionClosed):
            socket.send(pcm(say("1")))
            socket.send('{"type": "end"}')
            answers.append(value_of(until(socket, "result")))
    assert answers == ["41"] * int(6 - doomed_calls) + ["1"]
