"""Limits and overload. The server runs under caps on memory and processor time."""

import io
import json
import socket
import sys
import zipfile
from contextlib import ExitStack, suppress

import numpy as np
import psutil
import pytest
import soundfile
from websockets.frames import Opcode

from engine import read_audio
from engine.evaluation.manifest import read_manifest
from tests.support.needs import need
from tests.support.raw_sockets import frame, raw_call
from tests.support.servers import drain, running, until, value_of, wait_for
from tests.support.sounds import SAMPLE_VALUE, encode, pcm, sample, say


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    need(sys.platform == "linux", "needs Linux's resource limits")
    settings = {"max_calls": 3, "max_requests": 3, "max_body_bytes": 20 * 2**20}
    with running(tmp_path_factory.mktemp("capped"), slow_client_seconds=3, **settings) as started:
        process = psutil.Process(started.process.pid)
        process.rlimit(psutil.RLIMIT_DATA, (process.memory_info().data + 700 * 2**20,) * 2)
        process.rlimit(psutil.RLIMIT_CPU, (int(sum(process.cpu_times()[:2])) + 45,) * 2)
        yield started
        assert value_of(started.recognize(encode(sample()))) == SAMPLE_VALUE


def hours_of_silence():
    file = io.BytesIO()
    with soundfile.SoundFile(file, "w", 8000, 1, format="FLAC") as flac:
        for _ in range(8):
            flac.write(np.zeros(3600 * 8000, np.int16))
    return file.getvalue()


def zip_bomb():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        takes = [{"file": "a.wav", "text": str(number)} for number in range(9000)]
        archive.writestr("speaker.json", json.dumps({"format": 1, "takes": takes}))
        archive.writestr("a.wav", encode(np.zeros(400_000)))
    return file.getvalue()


def doubling_rules():
    rules = "".join(f"<r{n}> = <r{n + 1}> <r{n + 1}>;" for n in range(40))
    return f"#JSGF V1.0; grammar g; public {rules} <r40> = yes | no;"


@pytest.mark.parametrize(
    ("method", "path", "content", "cause"),
    [
        ("POST", "/v1/recognize", hours_of_silence, "3600 seconds"),
        ("POST", "/v1/recognize", lambda: bytes(21 * 2**20), "20971520 bytes"),
        ("POST", "/v1/recognize", lambda: (bytes(2**20) for _ in range(21)), "20971520 bytes"),
        ("POST", "/v1/recognize?encoding=alaw&sample_rate=999999999", lambda: b"x", "192000"),
        ("POST", "/v1/speakers/a/enrollments?text=a", lambda: encode(np.zeros(500_000)), "60 sec"),
        ("POST", "/v1/speakers/a/import", zip_bomb, "limit"),
        ("PUT", "/v1/grammars/g", lambda: b"a\n" * 5 * 2**20, "8388608 bytes"),
        ("PUT", "/v1/grammars/g", doubling_rules, "max_grammar_arcs"),
        ("PUT", "/v1/grammars/g", lambda: "#JSGF V1.0; public <a> = " + "(" * 99_999, "depth"),
        ("PUT", "/v1/directories/d", lambda: b"Smith\n" * 600_000, "max_directory_entries"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_input_past_a_limit_is_refused(capped, method, path, content, cause):
    response = capped.http.request(method, path, content=content())
    assert response.status_code == 413
    assert cause in response.json()["error"]["message"]


def test_a_message_past_the_limit(capped):
    with capped.connect() as call:
        until(call, "ready")
        with suppress(Exception):  # the close may come while it is still being sent
            call.send(bytes(5 * 2**20))
        assert drain(call)[1] in (1009, None)
    wait_for(lambda: capped.metric("saydial_calls_active") == 0)


def test_new_calls_are_turned_away_while_running_ones_go_on(capped):
    with ExitStack() as stack:
        calls = [stack.enter_context(capped.connect()) for _ in range(3)]
        for call in calls:
            until(call, "ready")
        (event,), code = drain(stack.enter_context(capped.connect()))
        assert (event["code"], code) == ("overloaded", 1013)
        for call in calls:
            call.send(pcm(say("41")))
            call.send('{"type": "end"}')
            assert value_of(until(call, "result")) == "41"
    assert capped.metric('saydial_refusals_total{code="overloaded"}') == 1


def test_uploads_that_stall_are_turned_away_and_then_dropped(capped):
    with ExitStack() as stack:
        stalled = [
            stack.enter_context(socket.create_connection(("127.0.0.1", capped.port), 20))
            for _ in range(4)
        ]
        for client in stalled:
            client.sendall(
                b"POST /v1/recognize HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\nx"
            )
        assert sorted(client.recv(12)[-3:] for client in stalled) == [
            b"408",
            b"408",
            b"408",
            b"503",
        ]


def test_connections_that_send_no_request_are_dropped(capped):
    for start in (b"", b"GET /healthz HTTP/1.1\r\nHo"):
        with socket.create_connection(("127.0.0.1", capped.port), 20) as client:
            client.sendall(start)
            assert client.recv(1) == b""


def test_a_client_that_floods_and_never_reads_is_bounded_and_cut_off(capped):
    process = psutil.Process(capped.process.pid)
    before = process.memory_info().rss
    key = frame(Opcode.TEXT, b'{"type": "key", "key": "1"}')
    with raw_call(capped, "/vosk", receive_bytes=1024) as silent, raw_call(capped) as fast:
        silent.setblocking(False)
        fast.setblocking(False)
        unsent = {silent: b"", fast: b""}
        floods = {
            silent: frame(Opcode.PING, bytes(120)) * 999,
            fast: frame(Opcode.BINARY, pcm(sample())) + key,
        }

        def is_cut_off():
            for client in unsent:
                try:
                    for _ in range(50):
                        data = unsent[client] or floods[client]
                        unsent[client] = data[client.send(data) :]
                except BlockingIOError:
                    continue
                except ConnectionError:
                    return True
            return False

        is_cut_off()
        with capped.connect("/v1/stream") as call:
            call.send(pcm(say("41")))
            call.send('{"type": "end"}')
            assert value_of(until(call, "result")) == "41"
        wait_for(is_cut_off)
        assert process.memory_info().rss - before < 40 * 2**20


def test_an_idle_call_is_closed(tmp_path):
    with running(tmp_path, idle_seconds=0.3) as server, server.connect("/vosk") as call:
        (reply,), code = drain(call)
    assert (reply["error"]["code"], code) == ("timeout", 1008)


@pytest.mark.parametrize("line", [b"X-Long: " + b"a" * 900 + b"\r\n", b"a" * 1000])
@pytest.mark.parametrize("is_second", [False, True])
def test_headers_past_their_limit_are_dropped_at_once(server, line, is_second):
    def status_after(lines):
        with socket.create_connection(("127.0.0.1", server.port), 10) as client:
            head = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n"
            if is_second:
                client.sendall(head + b"\r\n")
                while not client.recv(4096).endswith(b"}"):
                    pass
            with suppress(ConnectionError):
                client.sendall(head + b"X-First: a" + line * lines + b"\r\n\r\n")
                return client.recv(12)[-3:]
        return b""

    assert (status_after(60), status_after(75)) == (b"200", b"")


@pytest.mark.parametrize(("option", "most"), [("n_best", 100), ("max_length", 200)])
def test_an_option_past_its_limit(server, option, most):
    assert server.recognize(encode(say("41")), **{option: most}).status_code == 200
    refusal = server.recognize(encode(say("41")), **{option: most + 1})
    assert (refusal.status_code, f"limit of {most}" in refusal.text) == (400, True)


def test_a_text_message_past_its_limit(server):
    for size, kind in ((2**20 - 100, "result"), (2**20, "error")):
        with server.connect() as call:
            call.send('{"type": "end"}' + " " * size)
            assert drain(call)[0][-1]["type"] == kind


def test_bodies_past_the_limit_for_all_of_them(tmp_path):
    with running(tmp_path, max_buffered_bytes=50_000) as server:
        assert server.recognize(encode(np.tile(sample(), 3))).status_code == 503
        assert value_of(server.recognize(encode(say("41")))) == "41"


def test_an_enrolled_word_past_its_limit(server):
    refusal = server.enroll("long", "word", encode(np.tile(sample(), 4)))
    assert (refusal.status_code, "over 10 seconds" in refusal.text) == (413, True)


def test_channels_past_their_limit(server):
    for channels, status in ((8, 200), (9, 413)):
        assert server.recognize(encode(np.tile(say("41"), (channels, 1)).T)).status_code == status


def test_a_call_that_sends_no_start_message_is_dropped(tmp_path):
    with running(tmp_path, slow_client_seconds=0.5) as server, server.connect("/twilio") as call:
        assert drain(call)[1] == 1008


def test_a_long_upload_against_the_most_spoken_names_keeps_within_its_memory(tmp_path, speech):
    need(sys.platform == "linux", "needs Linux's resource limits")
    names = (speech / "surnames.txt").read_text().split()[:29_000]
    sentences = read_manifest(speech / "dev-other-speech.jsonl")[:20]
    talk = np.concatenate([read_audio(entry.path) for entry in sentences])[: 39 * 8000]
    with running(tmp_path) as server:
        server.http.put("/v1/directories/d", content="\n".join(["last name", *names]))
        assert server.recognize(encode(sample()), directory="d", names="both").status_code == 200
        process = psutil.Process(server.process.pid)
        process.rlimit(psutil.RLIMIT_DATA, (process.memory_info().data + 512 * 2**20,) * 2)
        assert server.recognize(encode(talk), directory="d", names="both").status_code == 200
