import asyncio
import base64
import io
import zipfile
from urllib.parse import quote

import httpx
import numpy as np
import pytest

from engine.prompt import Prompt
from service.app import create_app
from service.core.errors import InternalError
from service.core.state import State
from service.settings import Settings
from tests.support.servers import value_of
from tests.support.sounds import SAMPLE_VALUE, encode, pcm, sample, say, take

WAV = encode(sample())


def test_an_upload_has_the_shape_of_the_contract(server):
    body = server.recognize(WAV, n_best=3).json()
    assert (body["status"], body["duration"]) == ("match", round(len(sample()) / 8000, 3))
    assert len(body["candidates"]) == 3
    assert set(body["candidates"][0]) == {
        "text",
        "value",
        "confidence",
        "distance",
        "words",
        "grammar",
    }
    assert set(body["candidates"][0]["words"][0]) == {"word", "start", "end", "confidence"}
    assert server.recognize(WAV, n_best=3).json() == body


@pytest.mark.parametrize(
    "request_",
    [
        {"files": {"file": ("call.wav", WAV)}},
        {"files": {"file": ("call.ulaw", encode(sample(), "RAW", "ULAW"))}},
        {"files": {"file": ("blob", encode(sample(), "RAW", "ALAW"), "audio/pcma")}},
        {"files": {"file": ("x", pcm(sample()))}, "data": {"encoding": "pcm16", "length": "7"}},
        {"content": pcm(sample()), "params": {"encoding": "pcm16"}},
        {"content": encode(sample(), "RAW", "ULAW"), "headers": {"content-type": "audio/x-mulaw"}},
        {"content": WAV, "params": {"grammar": "builtin:grammar/digits?minlength=6;maxlength=7"}},
        {"content": WAV, "params": {"search": "two_level"}},
        {"content": WAV, "params": {"search": "sampling", "length": 7}},
    ],
)
def test_ways_to_upload(server, request_):
    assert value_of(server.http.post("/v1/recognize", **request_)) == SAMPLE_VALUE


def test_silence_is_no_input(server):
    body = server.recognize(encode(np.zeros(16_000))).json()
    assert (body["status"], body["candidates"]) == ("no_input", [])


@pytest.mark.parametrize(
    ("query", "request_", "status", "cause"),
    [
        ("", {"content": b""}, 400, "empty"),
        ("", {"content": WAV[:9000]}, 400, "cut off"),
        ("", {"content": pcm(sample())}, 400, "encoding"),
        ("", {"files": {"audio": ("a.wav", WAV)}}, 400, "field `file`"),
        ("", {"content": b"x", "headers": {"content-type": "multipart/form-data"}}, 400, "form"),
        ("", {"content": b"call.wav"}, 400, "@FILE"),
        ("pattern=%5Cd+", {"content": WAV}, 400, "%2B"),
        ("lenght=4", {"content": WAV}, 400, "did you mean length"),
        ("lenght=", {"content": WAV}, 400, "did you mean length"),
        ("length=4&length=5", {"content": WAV}, 400, "twice"),
        ("length=four", {"content": WAV}, 400, "integer"),
        ("speaker=%ff", {"content": WAV}, 400, "UTF-8"),
        ("grammar=digts", {"content": WAV}, 404, "no grammar named 'digts'"),
        ("directory=nowhere", {"content": WAV}, 404, "no directory"),
        ("grammar=enrolled&speaker=nobody", {"content": WAV}, 404, "no speaker"),
    ],
)
def test_errors_name_their_cause(server, query, request_, status, cause):
    response = server.http.post(f"/v1/recognize?{query}", **request_)
    assert response.status_code == status
    assert cause in response.json()["error"]["message"]


def test_probes_and_pages(server):
    for path in ("/healthz", "/readyz", "/docs", "/metrics", "/"):
        assert server.http.get(path).status_code == 200
    described = server.http.get("/openapi.json").json()["paths"]["/v1/recognize"]["post"]
    assert {"grammar", "length", "n_best"} <= {p["name"] for p in described["parameters"]}
    assert server.http.get("/v1/recognize").json()["error"]["code"] == "method_not_allowed"


def test_a_picture_of_the_audio(server):
    body = server.http.post("/v1/analyze", content=WAV).json()
    assert len(base64.b64decode(body["spectrogram"])) == body["columns"] * body["bins"]
    assert np.max(body["waveform"]) == pytest.approx(sample().max(), abs=1e-3)


def test_a_grammar_is_stored_used_replaced_and_deleted(server):
    path, audio = "/v1/grammars/men%C3%BC", encode(say("41"))
    stored = server.http.put(path, json={"phrases": ["For One", "Zbigniewsky"]}).json()
    assert list(stored["guessed"]) == ["zbigniewsky"]
    assert value_of(server.recognize(audio, grammar="menü")) == "For One"
    assert server.http.put(path, content="#JSGF V1.0; grammar x; public <a> = (").status_code == 400
    assert "For One" in server.http.get(path).json()["source"]
    server.http.put(path, content="#JSGF V1.0; grammar x; public <a> = four one {A} | sales {B};")
    assert value_of(server.recognize(audio, grammar="menü")) == "A"
    assert "menü" in server.http.get("/v1/grammars").json()["grammars"]
    assert server.http.delete(path).status_code == 204
    assert server.http.get(path).status_code == server.http.delete(path).status_code == 404
    assert server.http.put("/v1/grammars/digits", content="a").status_code == 400


def test_a_bad_directory_leaves_the_old_one(server, speech):
    path, table = "/v1/directories/staff", "Surname;Ext\nConnelly;12\nMüller;13\n".encode("utf-16")
    assert server.http.put(path, content=table).json()["entries"] == 2
    assert server.http.put(path, content=b"\n\n").status_code == 400
    assert server.http.get(f"{path}/source").content == table
    body = server.recognize((speech / "audio/an4/cen1-fclc-b.wav").read_bytes(), directory="staff")
    assert body.json()["candidates"][0]["entries"] == [{"Surname": "Connelly", "Ext": "12"}]
    assert server.http.delete(path).status_code == 204


def test_a_speaker_from_enrolment_to_deletion(server):
    who = "Zoë 李"
    base = f"/v1/speakers/{quote(who)}"
    for text, character in (("Мама", "4"), ("a/b c", "9")):
        first, second = (
            server.enroll(quote(who), text, encode(take(character, n))).json() for n in (0, 1)
        )
        assert (first["ready"], second["ready"], second["takes"]) == (False, True, 2)
    options = {"grammar": "enrolled", "speaker": who}
    assert value_of(server.recognize(encode(take("4", 2)), **options)) == "Мама"
    server.http.put("/v1/grammars/calling", json={"phrases": ["one <name>"]})
    called = server.recognize(encode(say("19")), grammar="calling", speaker=who)
    assert value_of(called) == "one a/b c"

    archive = server.http.get(f"{base}/export").content
    assert len(zipfile.ZipFile(io.BytesIO(archive)).namelist()) == 5
    assert server.http.delete(f"{base}/enrollments/{second['take_id']}").status_code == 204
    assert server.http.delete(f"{base}/words/{quote('мама')}").status_code == 204
    assert [(w["text"], len(w["takes"])) for w in server.http.get(base).json()["words"]] == [
        ("a/b c", 1)
    ]
    assert server.http.delete(f"{base}?word=a").status_code == 400
    assert {"id": who, "takes": 1} in server.http.get("/v1/speakers").json()["speakers"]
    assert server.http.delete(base).status_code == 204
    assert server.recognize(WAV, **options).status_code == 404
    assert len(server.http.post(f"{base}/import", content=archive).json()["words"]) == 2
    assert value_of(server.recognize(encode(take("4", 2)), **options)) == "Мама"


def upload_to(app):
    async def upload():
        app.state.saydial.scheduler.is_warm.set()
        transport = httpx.ASGITransport(app, raise_app_exceptions=False)
        async with httpx.AsyncClient(transport=transport) as client:
            return await client.post("http://localhost/v1/recognize", content=WAV)

    return asyncio.run(upload())


def test_a_fault_in_an_upload_is_a_plain_500(monkeypatch, tmp_path):
    def broken(*_):
        raise RuntimeError("4111 1111")

    monkeypatch.setattr(Prompt, "recognize", broken)
    response = upload_to(create_app(State(Settings(data_dir=tmp_path))))
    assert (response.status_code, response.json()["error"]["code"]) == (500, InternalError.code)
    assert "4111" not in response.text


def test_middleware_sees_uploads(tmp_path):
    app, seen = create_app(State(Settings(data_dir=tmp_path))), []

    @app.middleware("http")
    async def note(request, call_next):
        seen.append(request.url.path)
        return await call_next(request)

    assert (value_of(upload_to(app)), seen) == (SAMPLE_VALUE, ["/v1/recognize"])
