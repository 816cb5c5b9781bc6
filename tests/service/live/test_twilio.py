"""Twilio Media Streams."""

import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.servers import drain, running, until, value_of
from tests.support.sounds import join, quiet, say
from tests.support.telephones import fetch, send_all, twilio_messages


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


def test_a_call_that_is_turned_away_gets_an_error_and_not_its_last_match(tmp_path):
    with running(tmp_path, max_calls=1) as server:
        with server.connect("/twilio") as client:
            send_all(client, [*twilio_messages("CA4", say("26")), {"event": "stop"}])
            drain(client)
        assert value_of(fetch(server, "CA4")) == "26"
        with server.connect() as other, server.connect("/twilio") as client:
            until(other, "ready")
            send_all(client, list(twilio_messages("CA4", quiet(0.1)))[:2])
            assert drain(client) == ([], 1013)
        assert fetch(server, "CA4").json()["error"]["code"] == "overloaded"
        assert fetch(server, "CA4", format="value").text == ""


def test_the_key_may_be_a_parameter_of_the_stream(tmp_path):
    with running(tmp_path, api_key="sesame", max_calls=2) as server:
        server.http.headers["Authorization"] = "Bearer sesame"
        with server.connect("/twilio") as silent, server.connect("/twilio") as client:
            assert server.metric("saydial_calls_active") == 0
            send_all(client, twilio_messages("CA5", say("26"), {"api_key": "sesame"}))
            assert drain(silent) == ([], 1008)
        assert value_of(fetch(server, "CA5")) == "26"
        for parameters in ({"api_key": "wrong"}, {"api_key": 5}, None):
            with server.connect("/twilio") as client:
                send_all(client, list(twilio_messages("CA6", quiet(0.1), parameters))[:2])
                assert drain(client) == ([], 1008)
        assert fetch(server, "CA6", wait=0).status_code == 404
        assert "sesame" not in server.log
