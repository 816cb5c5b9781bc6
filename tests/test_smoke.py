"""One use of each dependency. scripts/check_lowest.sh runs it on their lowest versions."""

import subprocess

from tests.support.servers import COMMAND, ROOT, drain, value_of
from tests.support.sounds import SAMPLE_VALUE, encode, pcm, sample, say


def test_uploads_forms_and_calls(server):
    assert value_of(server.recognize(encode(sample(), "FLAC"))) == SAMPLE_VALUE
    form = {"file": ("call", encode(sample(), "RAW", "ULAW"), "audio/basic")}
    assert value_of(server.http.post("/v1/recognize", files=form)) == SAMPLE_VALUE
    with server.connect() as call:
        call.send(pcm(sample()))
        call.send('{"type": "end"}')
        assert value_of(drain(call)[0][-1]) == SAMPLE_VALUE
    assert server.metric("saydial_results_total") >= 3
    assert "/v1/recognize" in server.http.get("/openapi.json").json()["paths"]


def test_stored_grammars(server):
    jsgf = "#JSGF V1.0; grammar g; public <a> = four one {A} | zorblat {B};"
    xml = """<grammar xmlns="http://www.w3.org/2001/06/grammar"
        version="1.0" xml:lang="en" root="a">
        <rule id="a">four one<tag>out = "a".toUpperCase()</tag></rule></grammar>"""
    for text in (jsgf, xml.replace('"a".toUpperCase()', '"A"')):
        assert server.http.put("/v1/grammars/smoke", content=text).status_code == 200
        assert value_of(server.recognize(encode(say("41")), grammar="smoke")) == "A"
    assert server.http.delete("/v1/grammars/smoke").status_code == 204


def test_the_command_line():
    def printed(*arguments):
        return subprocess.check_output([*COMMAND, *arguments], cwd=ROOT, text=True)

    assert "--grammar" in printed("recognize", "--help")
    assert printed("recognize", "--sample").startswith(SAMPLE_VALUE)
