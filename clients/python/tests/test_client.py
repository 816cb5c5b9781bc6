import asyncio
import inspect
import socket
import threading
import time
from importlib.util import find_spec

import pytest

from saydial_client import AsyncClient, Client, Partial, Ready, Result, SaydialError, SpeechStart


class Awaited:
    """The asyncio client, driven as the plain one is, so that every test tries both."""

    def __init__(self, inner, runner):
        self._inner, self._runner = inner, runner

    def __getattr__(self, name):
        def method(*arguments, **keywords):
            value = self._runner.run(getattr(self._inner, name)(*arguments, **keywords))
            return Awaited(value, self._runner) if name == "call" else value

        return method

    def __iter__(self):
        async def listed():
            return [event async for event in self._inner]

        return iter(self._runner.run(listed()))


@pytest.fixture(params=["plain", "asyncio"])
def connect(request):
    with asyncio.Runner() as runner:
        made = []

        def make(**keywords):
            is_plain = request.param == "plain"
            made.append(
                Client(**keywords) if is_plain else Awaited(AsyncClient(**keywords), runner)
            )
            return made[-1]

        yield make
        for client in made:
            client.close()


@pytest.fixture
def client(connect, server):
    return connect(**server)


def test_it_stands_without_the_engine():
    assert find_spec("engine") is None


def test_both_clients_take_the_same_arguments():
    def methods(kind):
        listed = inspect.getmembers(kind, inspect.isfunction)
        return {name: inspect.signature(f).parameters for name, f in listed if name[0] != "_"}

    assert methods(Client) == methods(AsyncClient)


def test_an_upload(client, sample, tmp_path):
    result = client.recognize(sample, length=7, n_best=2)
    assert (result.status, result.value, result.confidence > 0.9) == ("match", "4152609", True)
    assert result.candidates[0].words[0].word == "four"
    assert "4152609" not in repr(result)
    (tmp_path / "call.ulaw").write_bytes(sample.read_bytes().partition(b"data")[2][4:])
    assert client.recognize(tmp_path / "call.ulaw").value == "4152609"
    assert client.recognize(sample.read_bytes(), phrases=["yes, please"]).value is None


def test_a_live_call(client, said):
    call = client.call(length=4, sample_rate=16_000)
    call.send(said("four one five two"))
    call.configure(grammar="boolean")
    call.press("2")
    call.end()
    events = list(call)
    assert {type(event) for event in events} == {SpeechStart, Partial, Result, Ready}
    results = [(event.value, event.input) for event in events if isinstance(event, Result)]
    assert results == [("4152", "speech"), ("false", "keypad")]


def test_grammars_directories_and_speakers(client, recorded):
    assert list(client.put_grammar("menu?#1", ["sales", "Zorblax"]).guessed) == ["zorblax"]
    assert (client.grammars(), "sales" in client.get_grammar("menu?#1").source) == (
        ["menu?#1"],
        True,
    )
    assert client.recognize(recorded("sales"), grammar="menu?#1").value == "sales"
    client.put_directory("staff", "name,ext,pin\nJo Smith,12,9999", columns=["ext"])
    assert (client.directories(), client.get_directory("staff").columns) == (["staff"], ["ext"])
    spelled = client.recognize(recorded("S, M, I, T, H"), directory="staff")
    assert spelled.candidates[0].entries == [{"ext": "12"}]
    for text in ("and/or", "grandma"):
        assert client.enroll("ann", text, recorded(text.replace("/", " "))).takes == 1
    assert (
        client.recognize(recorded("grandma"), grammar="enrolled", speaker="ann").value == "grandma"
    )
    client.delete_word("ann", "and/or")
    assert (client.speakers(), client.words("ann")) == (["ann"], ["grandma"])
    client.delete_grammar("menu?#1")
    client.delete_directory("staff")
    client.delete_speaker("ann")
    assert client.grammars() == client.directories() == client.speakers() == []


def failure(action):
    with pytest.raises(SaydialError) as raised:
        action()
    return raised.value.code, raised.value.status


def test_errors_keep_their_code(client, connect, server, sample):
    assert failure(lambda: client.recognize(sample, grammar="nope")) == ("unknown_grammar", 404)
    assert failure(lambda: client.call(grammar="nope")) == ("unknown_grammar", None)
    assert failure(lambda: client.call_result("CA1")) == ("no_result", 404)
    assert failure(lambda: client.delete_speaker("ann/words/x")) == ("invalid_name", None)
    stranger = connect(url=server["url"], api_key="wrong")
    assert failure(stranger.grammars) == failure(stranger.call) == ("unauthorized", 401)
    call = client.call()
    call.configure(length=0)
    assert failure(lambda: list(call))[0] == "invalid_option"
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        nobody = connect(url=f"http://127.0.0.1:{unused.getsockname()[1]}", retries=0)
        assert failure(nobody.grammars) == failure(nobody.call) == ("unreachable", None)


def test_it_tries_again_when_the_server_says_to(connect, own_server, sample):
    with own_server(max_calls=1, max_requests=1) as server, Client(**server, retries=8) as other:
        hasty, patient = connect(**server, retries=0), connect(**server, retries=8)
        only_call = other.call()
        assert failure(hasty.call)[0] == "overloaded"
        threading.Timer(1, only_call.close).start()
        patient.call().close()
        waiting = threading.Thread(
            target=failure, args=[lambda: other.call_result("CA1", wait=1.5)]
        )
        waiting.start()
        while (refused := failure(lambda: hasty.recognize(b"?")))[1] != 503:
            assert waiting.is_alive()
            time.sleep(0.05)  # or the probes would keep the only place from the waiting request
        assert (refused[0], patient.recognize(sample).value) == ("overloaded", "4152609")
