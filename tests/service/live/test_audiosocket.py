"""Asterisk's AudioSocket."""

import socket
import uuid

import pytest
import soxr

from tests.support.servers import running, until, value_of
from tests.support.sounds import encode, join, packets, quiet, say, tone
from tests.support.telephones import audio_packets, audiosocket, fetch, packet

HANG_UP = packet(0)


def test_audiosocket_hangs_up_after_the_result(server):
    call_id = uuid.uuid4()
    assert server.http.put(f"/v1/calls/{call_id}?lenght=3").status_code == 400
    assert server.http.post(f"/v1/calls/{call_id}?length=3").status_code == 204
    audio = soxr.resample(join(say("415"), quiet(2)), 8000, 16_000)
    assert audiosocket(server, packet(1, call_id.bytes) + audio_packets(audio, 0x12)) == b"\0\0\0"
    result = fetch(server, str(call_id).upper(), wait=0)
    assert (value_of(result), result.json()["reason"]) == ("415", "complete")


def test_audiosocket_keys_and_a_caller_who_hangs_up(server):
    keyed, spoken = uuid.uuid4(), uuid.uuid4()
    presses = (audio_packets(join(tone(k), quiet(0.1))) + packet(3, k.encode()) for k in "77#")
    audiosocket(server, packet(1, keyed.bytes) + b"".join(presses))
    assert value_of(fetch(server, keyed)) == "77"
    with socket.create_connection(("127.0.0.1", server.audiosocket_port)) as client:
        client.sendall(packet(1, spoken.bytes) + audio_packets(say("26")))
    assert value_of(fetch(server, spoken)) == "26"


@pytest.mark.parametrize("wire", [packet(0x10, bytes(320)), packet(1, b"short")])
def test_only_a_peer_that_is_not_asterisk_gets_an_error_packet(server, wire):
    assert audiosocket(server, wire) == packet(0xFF)


def test_after_a_fault_or_an_overload_the_dialplan_gets_its_turn(tmp_path):
    faulty, refused = uuid.uuid4(), uuid.uuid4()
    with running(tmp_path, max_calls=1, audiosocket_port=0) as server:
        assert audiosocket(server, packet(1, faulty.bytes) + packet(0x42)) == HANG_UP
        with server.connect() as other:
            until(other, "ready")
            assert (
                audiosocket(server, packet(1, refused.bytes) + audio_packets(say("4"))) == HANG_UP
            )
        codes = [fetch(server, call).json()["error"]["code"] for call in (faulty, refused)]
    assert codes == ["protocol_error", "overloaded"]


def test_the_line_is_kept_alive_while_a_phone_suppresses_silence(server):
    call_id = uuid.uuid4()
    with socket.create_connection(("127.0.0.1", server.audiosocket_port), timeout=20) as client:
        client.sendall(packet(1, call_id.bytes) + audio_packets(say("26")))
        sent = client.makefile("rb").read()
    # Asterisk needs a packet every 2 s, and the answer waits for the 2.5 s of `stall_timeout`.
    silences, rest = divmod(len(sent), 323)
    assert (silences >= 2, rest) == (True, len(HANG_UP))
    assert sent == packet(0x10, bytes(320)) * silences + HANG_UP
    assert fetch(server, call_id, format="value").text == "26"


@pytest.mark.parametrize(
    ("query", "rate", "subtype"),
    [("encoding=mulaw", 8000, "ULAW"), ("sample_rate=16000", 16_000, "PCM_16")],
)
def test_options_say_what_the_channel_driver_sends(server, query, rate, subtype):
    call_id, audio = uuid.uuid4(), soxr.resample(join(say("415"), quiet(1)), 8000, rate)
    server.http.post(f"/v1/calls/{call_id}?length=3&{query}")
    wire = b"".join(packet(0x10, part) for part in packets(encode(audio, "RAW", subtype), 160))
    audiosocket(server, packet(1, call_id.bytes) + wire)
    assert value_of(fetch(server, call_id)) == "415"


def test_the_value_format_is_empty_without_a_match(server):
    call_id = uuid.uuid4()
    none_yet = fetch(server, call_id, format="value", wait=0)
    assert (none_yet.status_code, none_yet.text) == (200, "")
    server.http.post(f"/v1/calls/{call_id}?length=9")
    audiosocket(server, packet(1, call_id.bytes) + audio_packets(say("41")) + HANG_UP)
    assert fetch(server, call_id).json()["status"] == "no_match"
    assert fetch(server, call_id, format="value").text == ""
