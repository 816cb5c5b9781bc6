"""Each adapter, over real sockets, with clients that behave as the real ones are documented to."""

import json
import shutil
import subprocess

import pytest
import soxr

from tests.support.needs import need
from tests.support.servers import ROOT, drain
from tests.support.sounds import SAMPLE_VALUE, encode, join, packets, pcm, quiet, sample, say

SAMPLE_TEXT = "four one five two six zero nine"


def lock_step(client, frames):
    replies = []
    for frame in frames:
        client.send(frame)
        replies.append(client.recv(30))
    return replies


@pytest.mark.parametrize("eof", ['{"eof" : 1}', '{"eof":1}', '{\n"eof": true}', b'{"eof" : 1}'])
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


def test_a_second_phrase_list_replaces_the_first(server):
    with server.connect("/") as client:
        for phrases, expected in ((["nine"], ""), (["four", "one"], "four one")):
            client.send(json.dumps({"config": {"phrase_list": phrases}}))
            replies = lock_step(client, [pcm(say("41")), '{"reset" : 1}'])
            assert json.loads(replies[-1])["text"] == expected


def test_vosk_never_speaks_unasked(server):
    with server.connect("/?stall_timeout=0.1&no_input_timeout=0.1") as client:
        lock_step(client, [pcm(say("41"))])
        with pytest.raises(TimeoutError):
            client.recv(0.6)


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
        ({"hints": '[{"phrase":"For one","boost":10},{"phrase":"sales","boost":1}]'}, "For one"),
        ({"hints": ["$OOV_CLASS_DIGIT_SEQUENCE"]}, "41"),
        ({"hints": ["my PIN is $OOV_CLASS_DIGIT_SEQUENCE", "operator"], "length": 2}, "41"),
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


def test_the_recipe_passes_the_validator_of_jambonz_and_works(server, tmp_path):
    need(shutil.which("npm"), "needs npm")
    install = (
        "npm install --no-audit --no-fund --ignore-scripts @jambonz/verb-specifications@0.1.13"
    )
    installed = subprocess.run([*install.split(), "--prefix", tmp_path], capture_output=True)
    need(installed.returncode == 0, "needs the npm registry")
    page = (ROOT / "docs/telephony.md").read_text().partition("## jambonz")[2]
    verb = json.loads(page.partition("```json")[2].partition("```")[0])

    def is_valid(verb):
        code = "require('@jambonz/verb-specifications').validate(console, [%s])"
        run = subprocess.run(
            ["node", "-e", code % json.dumps(verb)], cwd=tmp_path, capture_output=True
        )
        return run.returncode == 0

    options = verb["recognizer"]["customOptions"]["options"]
    assert is_valid(verb)
    assert not is_valid(verb | {"recognizer": verb["recognizer"] | {"customOptions": options}})
    with server.connect("/jambonz") as client:
        client.send(json.dumps(JAMBONZ_START | {"options": options, "interimResults": False}))
        client.send(pcm(join(say("4152609415"), quiet(1))))
        assert json.loads(client.recv(30))["alternatives"][0]["transcript"] == "4152609415"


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
