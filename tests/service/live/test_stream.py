"""/v1/stream, over real sockets."""

import json
import socket
import struct
import time
from contextlib import ExitStack

import pytest
from websockets.frames import Opcode

from tests.support.raw_sockets import frame, raw_call, read_until
from tests.support.servers import drain, until, value_of, wait_for
from tests.support.sounds import SAMPLE_VALUE, encode, join, packets, pcm, quiet, sample, say

END = json.dumps({"type": "end"})


def play(server, messages, query=""):
    with server.connect(f"/v1/stream?{query}") as call:
        assert json.loads(call.recv(30))["type"] == "ready"
        for message in [*messages, END]:
            call.send(message)
        return drain(call)


def test_packets_of_any_size_give_the_same_events(server):
    audio = join(sample(), quiet(3), say("55"))
    events, code = play(server, [pcm(audio)])
    assert code == 1000
    assert [value_of(e) for e in events if e["type"] == "result"] == [SAMPLE_VALUE, "55"]
    assert [e["type"] for e in events[:2]] == ["speech_start", "partial"]
    assert 0.5 < events[1]["confidence"] < 1
    for messages in (
        packets(pcm(audio), 320),
        [b"", *packets(pcm(audio), 37)],
        packets(encode(audio), 21),
        [packets(pcm(audio), 5001)],  # one message, in fragments
    ):
        assert play(server, messages) == (events, 1000)


def test_encodings(server):
    for subtype, name in (("ULAW", "mulaw"), ("ALAW", "alaw"), ("GSM610", "gsm")):
        events, _ = play(server, packets(encode(sample(), "RAW", subtype), 160), f"encoding={name}")
        assert value_of(events[-1]) == SAMPLE_VALUE


def test_a_call_without_speech_ends_in_no_input(server):
    (event,), code = play(server, [])
    assert (event["type"], event["status"], code) == ("result", "no_input", 1000)


def test_a_complete_answer_needs_no_end(server):
    with server.connect("/v1/stream?length=3") as call:
        for packet in packets(pcm(join(say("415"), quiet(0.5))), 320):
            call.send(packet)
        assert until(call, "result")["reason"] == "complete"


def test_a_final_comes_when_packets_stop(server):
    with server.connect("/v1/stream?stall_timeout=0.3&no_input_timeout=0.3") as call:
        assert until(call, "result")["status"] == "no_input"
        for packet in packets(pcm(say("415")), 320):
            call.send(packet)
        result = until(call, "result")
        assert (value_of(result), result["reason"]) == ("415", "stalled")
        assert result["duration"] == round(len(say("415")) / 8000, 3)


def test_one_socket_serves_several_prompts(server):
    configure = json.dumps({"type": "configure", "grammar": "boolean"})
    key = json.dumps({"type": "key", "key": "1"})
    events, _ = play(server, [pcm(join(say("41"), quiet(1))), configure, key], "length=2")
    answers = [(value_of(e), e["input"]) for e in events if e["type"] == "result"]
    assert answers == [("41", "speech"), ("true", "keypad")]


@pytest.mark.parametrize(
    ("query", "message", "cause"),
    [
        ("lenght=3", None, "did you mean"),
        ("grammar=nothing", None, "no grammar"),
        ("", "not json", "JSON object"),
        ("", "[" * 100_000, "JSON object"),
        ("", '{"type": "stop"}', "end, configure, key or start_timers"),
        ("", '{"type": "key", "key": 12}', "a key is"),
        ("", '{"type": "configure", "n_best": 0}', "n_best"),
        ("", '{"type": "configure", "encoding": "alaw"}', "cannot change"),
        ("", encode(sample(), "FLAC"), "upload it"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_gets_an_error_and_disturbs_no_other_call(server, query, message, cause):
    with server.connect() as other, server.connect(f"/v1/stream?{query}") as call:
        other.send(pcm(say("4")))
        if message:
            call.send(message)
        events, code = drain(call)
        assert (events[-1]["type"], code) == ("error", 1008)
        assert cause in events[-1]["message"]
        other.send(pcm(say("1")))
        other.send(END)
        assert value_of(until(other, "result")) == "41"


def test_frames_may_be_split_anywhere_and_mixed_with_pings(server):
    audio = pcm(join(sample(), quiet(1)))
    parts = [audio[:100], audio[100:400], audio[400:70_000], audio[70_000:]]
    wire = frame(Opcode.PING, b"hello").join(frame(Opcode.BINARY, part) for part in parts)
    with raw_call(server) as connection:
        for piece in [
            *packets(wire[:460], 1),
            *packets(wire[460:] + frame(Opcode.TEXT, END.encode()), 997),
        ]:
            connection.sendall(piece)
        read_until(connection, f'"value": "{SAMPLE_VALUE}", "confidence"'.encode())


def test_what_only_looks_like_the_usual_packet_is_not_taken_for_one(server):
    """Each piece is sent by itself, as a real call's packets are."""
    usual, rest = packets(pcm(sample())[:1280], 320), pcm(sample())[1280:]
    key = json.dumps({"type": "key", "key": "7"}).ljust(320).encode()
    # A long frame whose second piece has the size and the header of the usual one.
    lure = frame(Opcode.BINARY, bytes(320))
    long_head = b"\x82\xfe" + struct.pack(">H", len(lure)) + bytes(4)
    pieces = [
        *(frame(Opcode.BINARY, packet) for packet in usual[:2]),
        long_head,
        lure,
        *(frame(Opcode.BINARY, packet) for packet in (rest, *usual[2:])),
        frame(Opcode.TEXT, key),
        frame(Opcode.TEXT, END.encode()),
    ]
    with raw_call(server) as connection:
        read_until(connection, b"ready")
        for piece in pieces:
            connection.sendall(piece)
            time.sleep(0.02)
        seconds = round((len(pcm(sample())) + len(lure)) / 16_000, 3)
        result = read_until(connection, b'"keys": "7"')
    assert f'"duration": {seconds},'.encode() in result


@pytest.mark.parametrize(
    ("wire", "code"),
    [
        (frame(Opcode.BINARY, bytes(10), mask=False), 1002),
        (frame(Opcode.TEXT, b"\xff"), 1007),
        (b"\x82\xff" + struct.pack(">Q", 2**40) + bytes(4), 1009),
        (b"\x02\x80" + bytes(4) + frame(Opcode.BINARY, b"x"), 1002),
    ],
    ids=["unmasked", "not text", "huge", "inside a fragment"],
)
def test_broken_frames_close_the_socket(server, wire, code):
    with raw_call(server) as connection:
        read_until(connection, b"ready")
        connection.sendall(wire)
        read_until(connection, struct.pack(">H", code))


def test_a_dropped_connection_frees_its_place(server):
    connections = [raw_call(server) for _ in range(5)]
    wait_for(lambda: server.metric("saydial_calls_active") == 5)
    for connection in connections:
        connection.sendall(frame(Opcode.BINARY, pcm(sample()))[:30_000])
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        connection.close()
    wait_for(lambda: server.metric("saydial_calls_active") == 0)
    assert not server.events("call_failed")


def test_a_busy_server_gives_the_same_events(server):
    """Past 50 calls it paces its loop and decodes longer blocks."""
    messages = packets(pcm(join(sample(), quiet(3), say("55"))), 320)
    alone = play(server, messages)
    with ExitStack() as stack:
        for _ in range(55):
            stack.enter_context(raw_call(server, "/v1/stream?no_input_timeout=0"))
        wait_for(lambda: server.metric("saydial_calls_active") == 55)
        assert play(server, messages) == alone
    wait_for(lambda: server.metric("saydial_calls_active") == 0)


def test_a_script_that_never_ends_fails_its_own_call_alone(server):
    endless = "#ABNF 1.0; root $a; tag-format <semantics/1.0>; $a = four one {!{for (;;) {} }!};"
    assert server.http.put("/v1/grammars/endless", content=endless).status_code == 200
    with server.connect("/v1/stream?grammar=endless") as stuck, server.connect() as other:
        for client in (stuck, other):
            client.send(pcm(say("41")))
            client.send('{"type": "end"}')
        assert value_of(until(other, "result")) == "41"
        messages, _ = drain(stuck)
    assert "ran for too long" in messages[-1]["message"]


def test_configure_takes_several_grammars_and_start_timers_ends_playing(server):
    options = {"grammar": "boolean", "phrases": ["for one"], "playing": True, "no_input_timeout": 1}
    with server.connect() as client:
        client.send(json.dumps({"type": "configure", **options}))
        client.send(pcm(quiet(3)))
        client.send('{"type": "start_timers"}')
        client.send(pcm(join(quiet(2), say("41"), quiet(3))))
        assert until(client, "result")["duration"] == pytest.approx(4, abs=0.2)
        assert until(client, "result")["candidates"][0]["grammar"] == "phrases"
