"""The large model behind every way in."""

import json
import subprocess
import uuid

import pytest

from engine import Call, Options, Result
from engine.warm_up import SAMPLE_PATH
from templates_store.take_records import from_pcm
from tests.support.servers import COMMAND, ROOT, drain, environment, running, value_of
from tests.support.sounds import SAMPLE_VALUE, encode, join, packets, pcm, quiet, sample, say
from tests.support.telephones import (
    audio_packets,
    audiosocket,
    fetch,
    packet,
    send_all,
    twilio_messages,
)

AUDIO = join(say("415"), quiet(1))


@pytest.fixture(scope="module")
def careful(tmp_path_factory, large_model_dir):
    settings = {"large_model_dir": large_model_dir, "effort": "careful", "audiosocket_port": 0}
    with running(tmp_path_factory.mktemp("careful"), **settings) as server:
        yield server


def given(result):
    result = result if isinstance(result, dict) else result.json()
    return value_of(result), result["effort"]


def test_an_upload_takes_the_servers_default_unless_it_asks(careful):
    assert given(careful.recognize(encode(sample()))) == (SAMPLE_VALUE, "careful")
    assert given(careful.recognize(encode(sample()), effort="auto")) == (SAMPLE_VALUE, "quick")


def test_a_call_has_the_events_that_the_engine_gives_by_itself(careful, with_large):
    audio = pcm(join(AUDIO, say("260"), quiet(0.1)))
    with careful.connect("/v1/stream?length=3") as client:
        for part in packets(audio, 320):
            client.send(part)
        client.send('{"type": "end"}')
        served = [event for event in drain(client)[0] if event.pop("type") == "result"]
    call = Call(with_large.prompt("digits", Options(length=3, effort="careful")))
    events = call.feed(from_pcm(audio)) + call.finish()
    assert served == [event.as_json() for event in events if isinstance(event, Result)]
    assert list(map(given, served)) == [("415", "careful"), ("260", "careful")]


def test_twilio_and_audiosocket(careful):
    with careful.connect("/twilio") as client:
        send_all(client, [*twilio_messages("CA-large", AUDIO), {"event": "stop"}])
        assert given(fetch(careful, "CA-large")) == ("415", "careful")
    call_id = uuid.uuid4()
    audiosocket(careful, packet(1, call_id.bytes) + audio_packets(AUDIO) + packet(0))
    assert given(fetch(careful, call_id)) == ("415", "careful")


def test_vosk_and_jambonz(careful):
    with careful.connect("/vosk") as client:
        for message in (pcm(AUDIO), '{"eof": 1}'):
            client.send(message)
        assert drain(client)[0][-1]["text"] == "four one five"
    with careful.connect("/jambonz") as client:
        for message in ('{"type": "start", "sampleRateHz": 8000}', pcm(AUDIO), '{"type": "stop"}'):
            client.send(message)
        assert drain(client)[0][-1]["alternatives"][0]["transcript"] == "415"
    for protocol in ("vosk", "jambonz"):
        assert careful.metric(f'saydial_careful_results_total{{protocol="{protocol}"}}') == 1


def test_a_server_without_it_says_so_once_and_refuses_only_careful(server):
    refusal = server.recognize(encode(sample()), effort="careful")
    assert (refusal.status_code, "saydial fetch" in refusal.text) == (400, True)
    (line,) = server.events("no_large_model")
    assert "saydial fetch" in line["reason"]


def test_the_command_line(large_model_dir):
    def run(*words, **settings):
        command, own = [*COMMAND, *words], environment(**settings)
        return subprocess.run(command, cwd=ROOT, env=own, capture_output=True, text=True)

    asked = "recognize", str(SAMPLE_PATH), "--json", "--effort", "careful"
    printed = run(*asked, large_model_dir=large_model_dir).stdout
    assert given(json.loads(printed)) == (SAMPLE_VALUE, "careful")
    assert "saydial fetch" in run(*asked).stderr
    assert "saydial fetch" in run("serve", port=0, effort="careful").stderr
