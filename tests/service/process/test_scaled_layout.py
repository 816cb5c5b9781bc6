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
from tests.support.servers import ROOT, Server, drain, until, value_of, wait_for
from tests.support.sounds import SAMPLE_VALUE, encode, join, pcm, quiet, sample, say, take
from tests.support.telephones import fetch, send_all, twilio_messages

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
            trust = ssl.create_default_context(cafile=folder / "tls/fullchain.pem")
            # The tests' threaded client can lose its request as it reads TLS 1.3's session tickets.
            trust.maximum_version = ssl.TLSVersion.TLSv1_2
            yield port, trust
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
    h2c = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": ""}
    assert value_of(front.post("/v1/recognize", headers=h2c, **enrolled)) == "home"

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


@contextmanager
def behind_nginx(folder, servers):
    try:
        ports = [server.wait_until_ready().port for server in servers]
        with nginx(folder / "nginx", ports) as (port, trust):
            yield lambda path: connect(f"wss://127.0.0.1:{port}{path}", ssl=trust, proxy=None)
    finally:
        for server in servers:
            server.stop()


def test_a_rolling_restart_under_load_loses_no_call(tmp_path):
    def started(port):
        return Server(tmp_path, port=port, drain_seconds=120)

    servers, answers, stop = [started(free_port()) for _ in range(2)], [], threading.Event()

    def call_until_stopped():
        while not stop.is_set():
            with call("/v1/stream?length=2&stall_timeout=99") as socket:
                for part in (say("4"), join(say("1"), quiet(1))):
                    socket.send(pcm(part))
                    stop.wait(0.3)
                answers.append(value_of(until(socket, "result")))

    with behind_nginx(tmp_path, servers) as call, ThreadPoolExecutor(8) as pool:
        callers = [pool.submit(call_until_stopped) for _ in range(8)]
        try:
            for number, old in enumerate(list(servers)):
                wait_for(lambda old=old: old.metric("saydial_calls_active"))
                old.stop()
                servers[number] = started(old.port)
                servers[number].wait_until_ready()
                wait_for(lambda new=servers[number]: new.events("call_started"))
        finally:
            stop.set()
    assert [caller.result() for caller in callers] == [None] * 8
    assert len(answers) > 16 and set(answers) == {"41"}


def test_a_full_server_is_passed_over_and_a_call_that_all_decline_is_told_why(tmp_path):
    servers = [Server(tmp_path, max_calls=most) for most in (1, 5)]
    with behind_nginx(tmp_path, servers) as call, ExitStack() as calls:
        for _ in range(6):
            until(calls.enter_context(call("/v1/stream?stall_timeout=99")), "ready")
        with call("/twilio") as client:
            send_all(client, list(twilio_messages("CA1", quiet(0.1)))[:2])
            assert drain(client) == ([], 1013)
        assert fetch(servers[0], "CA1").json()["status"] == "error"
