import base64
import json
import socket
import subprocess

import pytest
from twilio.request_validator import RequestValidator
from websockets.exceptions import InvalidStatus

from tests.support.servers import COMMAND, ROOT, environment, running, until, value_of, wait_for
from tests.support.sounds import SAMPLE_VALUE, encode, pcm, sample

WAV = encode(sample())
SOCKETS = ["/", "/vosk", "/vosk/digits", "/v1/stream", "/twilio", "/twilio/digits", "/jambonz"]


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    with running(
        tmp_path_factory.mktemp("locked"),
        api_key="old-sesame, new-sesame",
        twilio_auth_token="12345",
        public_url="https://example.com",
        audiosocket_port=0,
        audiosocket_allow="127.0.0.2",
        log_level="DEBUG",
    ) as started:
        yield started


def handshake(server, path, **options):
    try:
        with server.connect(path, **options):
            return 101
    except InvalidStatus as refusal:
        return refusal.response.status_code


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def test_every_route_under_v1_needs_a_key(locked):
    paths = locked.http.get("/openapi.json").json()["paths"]
    guarded = [(method, path) for path in paths for method in paths[path] if path.startswith("/v1")]
    assert len(guarded) > 20
    for method, path in guarded:
        for headers in ({}, bearer("old-sesam"), {"Authorization": b"Bearer \xff"}):
            response = locked.http.request(method, f"{path}?api_key=old-sesame", headers=headers)
            assert (response.status_code, response.json()["error"]["code"]) == (401, "unauthorized")
    assert {locked.http.get(p).status_code for p in ("/", "/page/main.js", "/healthz")} == {200}


@pytest.mark.parametrize("path", SOCKETS)
def test_every_socket_needs_a_key_in_some_form(locked, path):
    basic = {"Authorization": "Basic " + base64.b64encode(b"asterisk:new-sesame").decode()}
    assert handshake(locked, path) == handshake(locked, f"{path}?api_key=no") == 401
    assert handshake(locked, path, additional_headers=bearer("old-sesame")) == 101
    assert handshake(locked, path, additional_headers=basic) == 101
    assert handshake(locked, f"{path}?api_key=new-sesame") == 101


def test_a_key_in_the_path(locked):
    assert handshake(locked, "/twilio/digits/api_key=new-sesame") == 101


@pytest.mark.parametrize("path", ["/twilio", "/twilio/digits/length=4"])
@pytest.mark.parametrize(
    ("token", "signed", "status"),
    [("12345", "{}", 101), ("12345", "{}/", 101), ("54321", "{}", 401), ("12345", "{}/other", 401)],
)
def test_twilio_signatures(locked, path, token, signed, status):
    signature = RequestValidator(token).compute_signature(
        signed.format(f"wss://example.com{path}"), {}
    )
    headers = {"X-Twilio-Signature": signature}
    assert handshake(locked, path, additional_headers=headers) == status
    assert handshake(locked, "/v1/stream", additional_headers=headers) == 401


def test_audiosocket_takes_only_listed_addresses(locked):
    def answer(source):
        address = "127.0.0.1", locked.audiosocket_port
        with socket.create_connection(address, 20, (source, 0)) as client:
            client.shutdown(socket.SHUT_WR)
            return client.recv(3)

    assert (answer("127.0.0.1"), answer("127.0.0.2")) == (b"", b"\0\0\0")


def test_logs_and_metrics_hold_no_key_and_nothing_that_was_said(locked):
    for key in ("old-sesame", "new-sesame"):
        response = locked.http.post("/v1/recognize", content=WAV, headers=bearer(key))
        assert value_of(response) == SAMPLE_VALUE
    with locked.connect("/v1/stream?api_key=new-sesame") as call:
        call_id = until(call, "ready")["call_id"]
        call.send(pcm(sample()))
        call.send(json.dumps({"type": "end"}))
        assert value_of(until(call, "result")) == SAMPLE_VALUE
    wait_for(lambda: call_id in {event["call_id"] for event in locked.events("call_ended")})
    metrics = locked.http.get("/metrics").text
    assert locked.metric('saydial_results_total{protocol="upload",status="match"}') == 2
    assert locked.metric("saydial_lag_seconds_count") > 0
    assert all(json.loads(line)["event"] for line in locked.log.splitlines())
    for secret in ("sesame", f'"{SAMPLE_VALUE}"', "four one"):
        assert secret not in locked.log + metrics


def test_without_a_key_other_origins_and_rebound_names_are_refused(server):
    for origin in ("https://other.example", "null", "http://127.0.0.1:1"):
        form = {"files": {"file": WAV}, "headers": {"Origin": origin}}
        assert server.http.post("/v1/speakers/x/enrollments?text=x", **form).status_code == 403
        assert {handshake(server, path, origin=origin) for path in SOCKETS} == {403}
    rebound = {"Host": "rebound.example", "Origin": "http://rebound.example"}
    assert server.http.get("/v1/speakers", headers=rebound).status_code == 403
    assert server.http.get("/v1/speakers", headers={"Origin": server.url}).status_code == 200
    assert handshake(server, "/v1/stream", origin=server.url) == 101


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"host": "0.0.0.0"}, "--allow-no-key"),
        ({"max_calls": "many"}, "SAYDIAL_MAX_CALLS"),
        ({"twilio_auth_token": "x"}, "SAYDIAL_PUBLIC_URL"),
        ({"model": "/no/such.model", "port": 0}, "cannot open the model"),
    ],
)
def test_the_server_refuses_to_start(settings, cause):
    run = {"cwd": ROOT, "capture_output": True, "text": True, "timeout": 60}
    done = subprocess.run([*COMMAND, "serve"], env=environment(**settings), **run)
    assert done.returncode == 1
    assert cause in done.stderr
    assert "Traceback" not in done.stderr
