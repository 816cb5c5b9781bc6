"""Each adapter, over real sockets, with clients that behave as the real ones are documented to."""

import base64
import json
import socket
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest
import soxr

from tests.support.servers import drain, value_of
from tests.support.sounds import SAMPLE_VALUE, encode, join, packets, pcm, quiet, sample, say, tone

SAMPLE_TEXT = "four one five two six zero nine"


def lock_step(client, frames):
    replies = []
    for frame in frames:
        client.send(frame)
        replies.append(client.recv(30))
    return replies


@pytest.mark.parametrize("eof", ['{"eof" : 1}', '{"eof":1}', '{\n"eof": true}'])
@pytest.mark.parametrize("path", ["/", "/vosk?length=7", "/vosk/digits/min_length=2"])
def test_vosk_gives_one_reply_for_each_frame(server, path, eof):
    with server.connect(path) as client:
        client.send(json.dumps({"config": {"sample_rate": "16000", "model": "/etc", "odd": 1}}))
        frames = packets(pcm(soxr.resample(sample(), 8000, 16_000)), 3201)
        replies = list(map(json.loads, lock_step(client, [b"", *frames, eof])))
        assert drain(client) == ([], 1000)
    assert replies[0] == {"partial": ""}
    (final,) = [reply for reply in replies if reply.get("text")]
    assert final["text"] == SAMPLE_TEXT
    assert set(final["result"][0]) == {"conf", "start", "end", "word"}
    assert "text" in replies[-1]


def test_vosk_as_asterisk_and_freeswitch_use_it(server):
    """No config, a subprotocol on offer, several prompts, and no eof."""
    with server.connect("/?length=3", subprotocols=["ws"]) as client:
        assert "Sec-WebSocket-Extensions" not in client.response.headers
        audio = pcm(join(say("415"), quiet(1), say("260"), quiet(1)))
        finals = [reply for reply in lock_step(client, packets(audio, 3200)) if '"text"' in reply]
    assert [json.loads(final)["text"] for final in finals] == ["four one five", "two six zero"]
    assert not any('""' in final or '"partial"' in final for final in finals)


def test_vosk_takes_a_whole_file_at_once_and_keeps_replies_small(server):
    audio = encode(join(say(SAMPLE_VALUE * 5), quiet(3), say(SAMPLE_VALUE * 5), quiet(3)))
    with server.connect("/") as client:
        reply, last = lock_step(client, [audio, '{"eof" : 1}'])
    assert json.loads(reply)["text"] == " ".join([SAMPLE_TEXT] * 10)
    assert len(reply) < 4096
    assert json.loads(last) == {"text": ""}


def test_vosk_phrase_list_alternatives_and_reset(server):
    config = {"phrase_list": ["one four", "nine", "[unk]"], "max_alternatives": 3, "words": 0}
    with server.connect("/") as client:
        client.send(json.dumps({"config": config}))
        replies = lock_step(client, [pcm(say("41")), '{"reset" : 1}', '{"eof" : 1}'])
    _, final, empty = map(json.loads, replies)
    assert final["text"] == final["alternatives"][0]["text"] == "four one"
    assert [set(a) for a in final["alternatives"]] == [{"text", "confidence"}] * 3
    assert empty == {"alternatives": [{"text": "", "confidence": 1.0}], "text": ""}


def test_vosk_never_speaks_unasked(server):
    with server.connect("/?stall_timeout=0.1&no_input_timeout=0.1") as client:
        lock_step(client, [pcm(say("41"))])
        with pytest.raises(TimeoutError):
            client.recv(0.6)


def twilio_messages(call_id, audio, parameters=None, keys=""):
    start = {"callSid": call_id, "streamSid": "MZ1", "tracks": ["inbound", "outbound"]}
    start["mediaFormat"] = {"encoding": "audio/x-mulaw", "sampleRate": 8000, "channels": 1}
    yield {"event": "connected", "protocol": "Call", "version": "1.0.0"}
    yield {
        "event": "start",
        "start": start | ({"customParameters": parameters} if parameters else {}),
    }
    prompt = packets(encode(say("9" * 12), "RAW", "ULAW"), 160)
    for inbound, outbound in zip(packets(encode(audio, "RAW", "ULAW"), 160), prompt, strict=False):
        for track, payload in (("inbound", inbound), ("outbound", outbound)):
            yield {
                "event": "media",
                "media": {"track": track, "payload": base64.b64encode(payload).decode()},
            }
    yield {"event": "mark", "mark": {"name": "prompt-done"}}
    for key in keys:
        yield {"event": "dtmf", "dtmf": {"track": "inbound_track", "digit": key}}


def send_all(client, messages):
    for message in messages:
        client.send(json.dumps(message))


def fetch(server, call_id, **options):
    return server.http.get(f"/v1/calls/{call_id}", params={"wait": 20, **options})


@pytest.mark.parametrize(
    ("path", "parameters"),
    [("/twilio/digits/length=3", None), ("/twilio", {"length": "3", "customer": "17"})],
)
def test_twilio_results_are_fetched_by_call_id(server, path, parameters):
    call_id = f"CA{uuid.uuid4().hex}"
    assert fetch(server, call_id, wait=0).status_code == 404
    with ThreadPoolExecutor() as pool, server.connect(path) as client:
        waiting = pool.submit(fetch, server, call_id)
        send_all(client, twilio_messages(call_id, join(say("415"), quiet(1)), parameters))
        assert (value_of(waiting.result()), waiting.result().json()["reason"]) == (
            "415",
            "complete",
        )
        send_all(client, [{"event": "dtmf", "dtmf": {"digit": key}} for key in "007"])
        assert [value_of(r) for r in fetch(server, call_id, after=1).json()["results"]] == [
            "415",
            "007",
        ]
        send_all(client, [{"event": "stop"}])
        assert drain(client) == ([], 1000)
    assert server.http.delete(f"/v1/calls/{call_id}").status_code == 204
    assert fetch(server, call_id, wait=0).status_code == 404


def test_twilio_may_close_without_stop_or_be_closed_on(server):
    with server.connect("/twilio") as client:
        send_all(client, twilio_messages("CA1", say("26")))
    assert value_of(fetch(server, "CA1")) == "26"
    with server.connect("/twilio/close_after_result=true") as client:
        send_all(client, twilio_messages("CA2", quiet(0.1), keys="12#"))
        assert drain(client) == ([], 1000)
    assert value_of(fetch(server, "CA2", wait=0)) == "12"


def test_a_misspelt_twilio_parameter_is_reported_to_whoever_waits(server):
    with server.connect("/twilio") as client:
        send_all(client, list(twilio_messages("CA3", quiet(0.1), {"lenght": "3"}))[:2])
        assert drain(client) == ([], 1008)
    assert "did you mean length" in fetch(server, "CA3").json()["error"]["message"]


JAMBONZ_START = {
    "type": "start",
    "language": "en-GB",
    "format": "raw",
    "encoding": "LINEAR16",
    "interimResults": True,
    "sampleRateHz": 8000,
}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "41"),
        ({"length": 2, "hints": ["sales"], "hintsBoost": 10}, "41"),
        ({"hints": ["sales", {"phrase": "For one", "boost": 2}]}, "For one"),
        ({"hints": ["sales"]}, ""),
    ],
)
def test_jambonz(server, options, expected):
    with server.connect("/jambonz") as client:
        client.send(json.dumps(JAMBONZ_START | {"options": options}))
        for packet in packets(pcm(say("41")), 320):
            client.send(packet)
        client.send('{"type": "stop"}')
        messages, code = drain(client)
    (final,) = [message for message in messages if message["is_final"]]
    assert (final["type"], final["language"], final["channel"], code) == (
        "transcription",
        "en-GB",
        1,
        1000,
    )
    assert final["alternatives"][0]["transcript"] == expected


@pytest.mark.parametrize(
    ("path", "messages"),
    [
        ("/vosk", ["hello"]),
        ("/vosk", ['{"config": 3}']),
        ("/vosk", ['{"config": {"sample_rate": "fast"}}', b"\0\0"]),
        ("/vosk", ['{"config": {"phrase_list": "one"}}', b"\0\0"]),
        ("/twilio", ['{"event": "media", "media": {"payload": "////"}}']),
        ("/twilio", ['{"event": "start", "start": {}}']),
        ("/twilio", ['{"event": "start", "start": {"callSid": "x"}}'] * 2),
        (
            "/twilio",
            [
                '{"event": "start", "start": {"callSid": "y"}}',
                '{"event": "media", "media": {"payload": "?"}}',
            ],
        ),
        ("/twilio", [b"\0"]),
        ("/jambonz", [b"\0\0"]),
        ("/jambonz", [json.dumps(JAMBONZ_START)] * 2),
        ("/jambonz", [json.dumps(JAMBONZ_START | {"encoding": "OPUS"})]),
    ],
)
def test_malformed_and_out_of_order_messages(server, path, messages):
    with server.connect(path) as client:
        for message in messages:
            client.send(message)
        replies, code = drain(client)
    assert code == 1008
    assert [("error" in reply) for reply in replies] == ([] if path == "/twilio" else [True])


def packet(kind, payload=b""):
    return bytes([kind]) + len(payload).to_bytes(2, "big") + payload


def audiosocket(server, wire):
    """What the server sends before it closes. TCP may split packets anywhere."""
    with socket.create_connection(("127.0.0.1", server.audiosocket_port), timeout=20) as client:
        for piece in packets(wire, 211):
            client.sendall(piece)
        return client.makefile("rb").read()


def audio_packets(samples, kind=0x10):
    return b"".join(packet(kind, payload) for payload in packets(pcm(samples), 320))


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


@pytest.mark.parametrize(
    "wire", [packet(0x10, bytes(320)), packet(1, b"short"), packet(1, bytes(16)) + packet(0x42)]
)
def test_audiosocket_faults(server, wire):
    assert audiosocket(server, wire) == b"\xff\0\0"
