"""MRCP's methods and states, and the ways to name a grammar."""

import socket

import pytest

from tests.service.mrcp.test_recognition import DIGITS, KEYS, PIN, srgs
from tests.support.mrcp_client import URIS, XML, Control, Dialog, mrcp_bytes

SCRIPTED = 'tag-format="semantics/1.0"'


def interpret(dialog, text, body, kind=URIS, **headers):
    reply = dialog.ask("INTERPRET", body, kind, {"Interpret-Text": text, **headers})
    if reply.status != 200:
        return reply
    assert reply.start[4] == "IN-PROGRESS"
    done = dialog.read()
    assert done.start[2] == "INTERPRETATION-COMPLETE"
    return done


def test_parameters_are_set_and_read_back(dialog):
    given = {
        "No-Input-Timeout": "150",
        "Logging-Tag": "ivr-7",
        "Vendor-Specific-Parameters": 'a=1;b="x; y"',
    }
    assert dialog.ask("SET-PARAMS", headers=given).status == 200
    asked = dialog.ask("GET-PARAMS", headers=dict.fromkeys(given, "")).headers
    assert asked == {"channel-identifier": dialog.channels[0]} | {
        n.lower(): v for n, v in given.items()
    }
    assert dialog.ask("GET-PARAMS").headers["recognition-timeout"] == "10000"
    dialog.recognize(DIGITS)
    assert dialog.read().cause == 2


@pytest.mark.parametrize(
    ("method", "headers", "status", "echoed"),
    [
        (
            "SET-PARAMS",
            {"No-Input-Timeout": "1", "Confidence-Threshold": "50"},
            404,
            "confidence-threshold",
        ),
        ("SET-PARAMS", {"No-Input-Timeout": "-1"}, 404, "no-input-timeout"),
        ("SET-PARAMS", {"No-Input-Timeout": "1", "Voice-Name": "x"}, 403, "voice-name"),
        ("GET-PARAMS", {"Voice-Name": ""}, 403, "voice-name"),
        ("SPEAK", {}, 401, None),
        ("START-PHRASE-ENROLLMENT", {}, 401, None),
        ("GET-RESULT", {}, 402, None),
        ("DEFINE-GRAMMAR", {}, 406, "content-id"),
        ("INTERPRET", {}, 406, "interpret-text"),
        ("RECOGNIZE", {}, 407, "completion-cause"),
    ],
)
def test_a_faulty_request_is_refused_and_changes_nothing(dialog, method, headers, status, echoed):
    reply = dialog.ask(method, headers=headers)
    assert reply.status == status and (echoed is None or echoed in reply.headers)
    assert dialog.ask("GET-PARAMS").headers["no-input-timeout"] == "8000"


def test_faults_of_the_message_itself(dialog):
    own = dialog.channels[0]
    for wire, channel, status in [
        (mrcp_bytes("STOP", 5, own), own, 200),
        (mrcp_bytes("STOP", 5, own), own, 410),
        (mrcp_bytes("STOP", 6, "x@speechrecog"), "x@speechrecog", 405),
        (mrcp_bytes("STOP", 7, own).replace(b"2.0", b"1.0"), own, 502),
        (mrcp_bytes("DEFINE-GRAMMAR", 8, own, bytes(9 * 2**20)), own, 504),
        (mrcp_bytes("STOP", 9, own).replace(b" STOP ", b"    STOP   "), own, 200),
    ]:
        dialog.control.socket.sendall(wire)
        assert dialog.control.read(channel).status == status
    dialog.control.socket.sendall(b"GET / HTTP/1.1\r\n\r\n")
    with pytest.raises(ConnectionError):
        dialog.read()


def test_stop_ends_a_recognition_without_an_event(dialog):
    assert "active-request-id-list" not in dialog.ask("STOP").headers
    dialog.recognize(DIGITS)
    assert dialog.ask("DEFINE-GRAMMAR", KEYS, headers={"Content-ID": "x"}).status == 402
    assert dialog.ask("STOP").headers["active-request-id-list"] == "2"
    dialog.speak(PIN)
    assert dialog.ask("GET-PARAMS").status == 200


def test_a_second_recognition_waits_its_turn_or_takes_the_place_of_the_first(dialog):
    def outcome():
        done = dialog.completion()
        return int(done.start[3]), done.cause

    dialog.recognize(KEYS)
    assert [dialog.ask("RECOGNIZE", KEYS).start[4] for _ in range(2)] == ["PENDING"] * 2
    dialog.press("415260#")
    assert [outcome() for _ in range(3)] == [(1, 0), (2, 1), (3, 11)]
    dialog.recognize(KEYS, headers={"Cancel-If-Queue": "true"})
    dialog.send("RECOGNIZE", KEYS)
    assert outcome() == (4, 11) and dialog.read().start[2:] == ["5", "200", "IN-PROGRESS"]


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        (XML, srgs("<one-of><item>sales<tag>S</tag></item><item>billing</item></one-of>")),
        ("application/srgs", "#ABNF 1.0; language en; root $r; $r = sales {S} | billing;"),
        ("application/x-jsgf", "#JSGF V1.0; grammar g; public <r> = sales {S} | billing;"),
        (XML, "#JSGF V1.0; grammar g; public <r> = sales {S} | billing;"),
        (f"{XML}; charset=utf-16", srgs("sales<tag>S</tag>").encode("utf-16")),
    ],
)
def test_inline_grammars_last_for_the_dialog(dialog, kind, body):
    assert interpret(dialog, "Sales", body, kind, **{"Content-ID": "menu"}).answer == (
        "session:menu",
        "S",
    )
    assert interpret(dialog, "sales", "session:menu").answer == ("session:menu", "S")
    assert interpret(dialog, "weather", "session:menu").cause == 1
    assert dialog.ask("DEFINE-GRAMMAR", headers={"Content-ID": "menu"}).status == 200
    assert interpret(dialog, "sales", "session:menu").cause == 4


@pytest.mark.parametrize(
    ("uri", "text", "expected"),
    [
        ("builtin:grammar/digits?minlength=3;maxlength=5;language=en-US", "4152", "4152"),
        ("builtin:grammar/digits?length=2;checksum=luhn", "one nine", None),
        ("builtin:grammar/digits?length=2;checksum=luhn", "one eight", "18"),
        (r"builtin:alphanumeric?pattern=[A-Z]\d+", "B 1 2", "B12"),
        ("builtin:speech/date?today=20260304&effort=quick", "tomorrow", "20260305"),
        ("builtin:grammar/currency", "$12.50", "USD12.50"),
        ("builtin:grammar/number", "12.5", "12.5"),
        ("builtin:grammar/number", "4152", "4152"),
        ("builtin:dtmf/digits", "4 1", "41"),
        ("builtin:grammar/boolean", "I don't know", None),
        ("saydial:mrcp%20menu", "new card", "card"),
        ("saydial:?directory=mrcp-staff;names=spoken", "Jackson", "Jackson"),
        ("saydial:?phrases=sales,new%20card", "new card", "new card"),
    ],
)
def test_uris(server, dialog, uri, text, expected):
    menu = {"phrases": ["sales", {"text": "new card", "value": "card"}]}
    assert server.http.put("/v1/grammars/mrcp menu", json=menu).is_success
    assert server.http.put(
        "/v1/directories/mrcp-staff", content="last name\nJackson\nSmith"
    ).is_success
    done = interpret(dialog, text, uri)
    assert (done.answer == (uri, expected)) if expected else (done.cause == 1)


@pytest.mark.parametrize(
    ("body", "kind", "headers", "cause"),
    [
        ("file:///etc/hostname", URIS, {}, 9),
        ("http://127.0.0.1:9/menu.grxml", URIS, {}, 9),
        ("session:never", URIS, {}, 4),
        ("saydial:never", URIS, {}, 4),
        ("builtin:grammar/zipcode", URIS, {}, 4),
        ("builtin:digits?lenght=4", URIS, {}, 4),
        ("builtin:digits\n" * 201, URIS, {}, 4),
        ("(sales billing)", "application/x-nuance-gsl", {}, 4),
        ("<grammar><rule" + " é" * 2000, XML, {}, 5),
        (srgs('<ruleref uri="file:///etc/hostname"/>'), XML, {}, 5),
        (DIGITS, URIS, {"Speech-Language": "de-DE"}, 10),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_grammar_that_cannot_be_used_is_refused_with_its_cause(
    dialog, body, kind, headers, cause
):
    reply = dialog.ask("RECOGNIZE", body, kind, headers)
    assert (reply.status, reply.cause) == (407, cause) and reply.headers["completion-reason"]
    assert cause != 9 or reply.headers["failed-uri"] == body
    assert max(map(len, reply.wire.split(b"\r\n"))) < 1024
    dialog.recognize(DIGITS)


def test_a_session_uri_may_stand_for_a_built_in(dialog):
    assert dialog.ask("DEFINE-GRAMMAR", DIGITS, headers={"Content-Id": "pin"}).status == 200
    dialog.recognize("session:pin", headers={"Content-Id": "request1"})
    dialog.speak(PIN)
    assert dialog.completion().answer == ("session:pin", "4152")


def test_a_multipart_body_with_weights_in_which_the_earlier_wins(dialog):
    parts = [
        f"Content-Type: {XML}\r\nContent-ID: <one>\r\n\r\n{srgs('4 1 5 2<tag>first</tag>')}",
        f"Content-Type:{XML}\r\nContent-ID:<two>\r\n\r\n{srgs('4 1 5 2<tag>second</tag>')}",
        'Content-Type: text/grammar-ref-list\r\n\r\n<session:two>;weight="2"\n<builtin:boolean>',
    ]
    body = "".join(f"--break\r\n{part}\r\n" for part in parts) + "--break--\r\n"
    dialog.recognize(body, 'multipart/mixed; boundary="break"')
    dialog.speak(PIN)
    assert dialog.completion().answer == ("session:one", "first")
    assert interpret(dialog, "4152", "session:two").answer[1] == "second"


def test_slots_become_elements_and_text_stays_text(dialog):
    script = (
        'out.size = "&lt;b&gt; &amp; \\u0001"; out["2 x"] = [1, true]; out.to = {city: "Köln"};'
    )
    done = interpret(
        dialog,
        "large",
        srgs(f"large<tag>{script}</tag>", more=SCRIPTED),
        XML,
        **{"Content-ID": 'a"&b'},
    )
    instance = done.interpretations[0].find("{*}instance")
    assert done.interpretations[0].get("grammar") == 'session:a"&b'
    assert (instance.findtext("size"), instance.findtext("to/city")) == ("<b> & \ufffd", "Köln")
    assert [item.text for item in instance.find("_2_x")] == ["1", "true"]


def test_the_same_grammar_is_compiled_once_but_follows_what_it_refers_to(server):
    outer, before = (
        srgs('<ruleref uri="session:inner"/>'),
        server.metric("saydial_grammars_compiled_total"),
    )
    for word in ("walnut", "walnut", "walnut", "almond"):
        with Dialog(server.sip_port).open() as dialog:
            dialog.ask("DEFINE-GRAMMAR", srgs(word), XML, {"Content-ID": "inner"})
            assert interpret(dialog, word, outer, XML).answer[1] == word
    assert server.metric("saydial_grammars_compiled_total") - before == 4


def test_many_calls_share_one_connection(server):
    control = Control(server.mrcp_port)
    dialogs = [Dialog(server.sip_port).open(control, connection="existing") for _ in range(8)]
    for dialog in dialogs:
        dialog.recognize(KEYS)
    for number, dialog in enumerate(dialogs):
        dialog.press(f"415{number}")
    assert [dialog.completion().answer[1] for dialog in dialogs] == [f"415{n}" for n in range(8)]
    control.socket.shutdown(socket.SHUT_RDWR)
    assert [dialog.read_sip().start[0] for dialog in dialogs] == ["BYE"] * 8
    for dialog in dialogs:
        dialog.drop()
