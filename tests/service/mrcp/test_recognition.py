"""Speech and keys through a real server."""

import random
import time

import pytest

from tests.support.mrcp_client import TYPES, XML, Dialog
from tests.support.sounds import dial, join, quiet, say
from tests.support.voices import spoken

DIGITS, KEYS = "builtin:grammar/digits?length=4", "builtin:dtmf/digits?length=4"
PIN = join(quiet(0.2), say("4152"), quiet(0.7))


def srgs(body, mode="voice", more=""):
    head = f'<grammar xmlns="http://www.w3.org/2001/06/grammar" version="1.0" mode="{mode}" {more}'
    return f'{head} xml:lang="en-us" root="r"><rule id="r">{body}</rule></grammar>'


@pytest.mark.parametrize("codec", TYPES)
@pytest.mark.parametrize("is_tcp", [False, True])
def test_spoken_digits(server, codec, is_tcp):
    with Dialog(server.sip_port, is_tcp, codec).open() as dialog:
        for _ in range(2):
            dialog.recognize(DIGITS, headers={"Save-Waveform": "true"})
            dialog.speak(PIN)
            began, done = dialog.read(), dialog.read()
            assert began.start[2:] == ["START-OF-INPUT", str(dialog.number), "IN-PROGRESS"]
            assert began.headers["input-type"] == "speech" and began.headers["proxy-sync-id"]
            assert (done.answer, done.headers["waveform-uri"]) == ((DIGITS, "4152"), "")
            said = done.interpretations[0].find("{*}input")
            assert (said.text, said.get("mode")) == ("four one five two", "speech")
        assert dialog.bye() == 200
    assert "4152" not in str(
        [{**event, "time": 0, "call_id": 0} for event in server.events("result")]
    )


def test_packets_that_are_late_or_doubled_change_nothing(dialog):
    dialog.recognize(DIGITS)
    first, *rest = dialog.audio_packets(PIN)
    chance = random.Random(0)
    order = sorted([*range(len(rest))] * 2, key=lambda at: at + 4 * chance.random())
    dialog.transmit([first, *(rest[at] for at in order)], 0.001)
    assert dialog.completion().answer == (DIGITS, "4152")


def test_an_answer_comes_though_the_packets_stop_with_the_last_word(dialog):
    dialog.recognize("builtin:grammar/digits", headers={"Speech-Incomplete-Timeout": 600})
    dialog.speak(say("41526"))
    assert dialog.completion().answer[1] == "41526"


def test_audio_from_before_the_request_is_dropped(dialog):
    dialog.speak(join(say("609"), quiet(0.3)))
    dialog.ask("GET-PARAMS")
    dialog.recognize("builtin:digits", headers={"Speech-Incomplete-Timeout": 600})
    dialog.speak(PIN)
    assert dialog.completion().answer[1] == "4152"


def test_silence_without_a_packet_is_no_input(dialog):
    dialog.recognize(DIGITS, headers={"No-Input-Timeout": 300})
    done = dialog.read()
    assert done.headers["completion-cause"] == "002 no-input-timeout"
    assert done.interpretations[0].find("{*}input/{*}noinput") is not None


def test_other_speech_is_no_match(dialog):
    dialog.recognize(DIGITS, headers={"Speech-Incomplete-Timeout": 500})
    dialog.speak(join(spoken("the weather is lovely this morning", "rms"), quiet(2)))
    done = dialog.completion()
    assert done.cause == 1 and done.interpretations[0].find("{*}input/{*}nomatch") is not None


def test_the_timer_waits_for_the_prompt_to_end(dialog):
    dialog.recognize(DIGITS, headers={"Start-Input-Timers": "false", "No-Input-Timeout": 200})
    dialog.speak(10 ** (-30 / 20) * spoken("Please say your account number", "slt"))
    dialog.speak(quiet(4))
    assert dialog.ask("START-INPUT-TIMERS").status == 200  # which no event came before
    assert dialog.read().cause == 2
    assert dialog.ask("START-INPUT-TIMERS").status == 200


def test_a_caller_who_barges_in_is_announced_before_the_answer_is_whole(dialog):
    dialog.recognize(DIGITS, headers={"Start-Input-Timers": "false"})
    dialog.speak(join(quiet(0.3), say("41"), quiet(0.2)))
    assert dialog.read().start[2] == "START-OF-INPUT"
    dialog.speak(join(say("52"), quiet(0.7)))
    assert dialog.read().answer == (DIGITS, "4152")


@pytest.mark.parametrize(
    ("grammar", "cause"), [("builtin:digits", 8), ("builtin:digits?length=30", 15)]
)
def test_the_recognition_timeout(dialog, grammar, cause):
    dialog.recognize(grammar, headers={"Recognition-Timeout": 1500, "Confidence-Threshold": "0.1"})
    dialog.speak(join(say("415"), quiet(1.6)))
    assert dialog.completion().cause == cause


def test_a_hotword_is_waited_for_through_other_talk(dialog):
    headers = {"Recognition-Mode": "hotword", "Speech-Incomplete-Timeout": 500}
    dialog.recognize("saydial:?phrases=operator", headers=headers)
    for text in ("the weather is lovely this morning", "operator"):
        dialog.speak(join(spoken(text, "rms"), quiet(2)))
    assert dialog.read().answer[1] == "operator"
    dialog.recognize("saydial:?phrases=operator", headers=headers | {"Recognition-Timeout": 700})
    dialog.speak(spoken("the weather is lovely this morning", "rms"))
    assert dialog.read().cause == 3


def test_the_threshold_and_the_number_of_results(dialog):
    dialog.recognize("builtin:digits", headers={"Confidence-Threshold": "1.0"})
    dialog.speak(join(PIN, quiet(3)))
    assert dialog.completion().cause == 1
    again = dialog.ask("GET-RESULT", headers={"Confidence-Threshold": 0, "N-Best-List-Length": 3})
    sure = [float(one.get("confidence")) for one in again.interpretations]
    assert len(sure) == 3 and sure == sorted(sure, reverse=True) and 0.5 < sure[0] < 1


@pytest.mark.parametrize(
    ("grammar", "headers", "keys", "expected"),
    [
        (KEYS, {}, "4155", "4155"),
        (DIGITS, {}, "4152", "4152"),
        ("builtin:dtmf/digits", {}, "41#", "41"),
        ("builtin:dtmf/digits", {"Dtmf-Term-Char": "*"}, "41*", "41"),
        ("builtin:dtmf/digits", {"DTMF-Interdigit-Timeout": 400}, "415", "415"),
        (KEYS, {"DTMF-Term-Char": "#", "DTMF-Term-Timeout": 0}, "4152", "4152"),
        (KEYS, {"DTMF-Term-Char": "#", "DTMF-Term-Timeout": 400}, "4152", "4152"),
        (KEYS, {"DTMF-Term-Char": "#"}, "4152#", "4152"),
        (KEYS, {"DTMF-Term-Char": "#"}, "41526#", None),
        (KEYS, {}, "41#", None),
        (KEYS, {}, "#", None),
        ("builtin:dtmf/boolean?y=7;n=9", {}, "9", "false"),
    ],
)
def test_keys_without_any_audio(dialog, grammar, headers, keys, expected):
    dialog.recognize(grammar, headers=headers)
    dialog.press(keys)
    done = dialog.completion()
    assert done.cause == (0 if expected else 1)
    said = done.interpretations[0].find("{*}input")
    assert said.get("mode") == "dtmf"
    if expected:
        assert (done.answer[1], said.text) == (expected, " ".join(keys.strip("*#")))


def test_keys_as_tones(dialog):
    dialog.recognize(f"{DIGITS}\r\n{KEYS}")
    dialog.speak(join(quiet(0.2), dial("4152"), quiet(0.5)))
    assert dialog.read().headers["input-type"] == "dtmf"
    assert dialog.read().answer == (KEYS, "4152")


def test_keys_that_are_typed_ahead(dialog):
    def typed(keys):
        dialog.press(keys)
        time.sleep(0.2)

    typed("4152#6094")
    for expected in ("4152", "6094"):
        dialog.recognize(KEYS)
        assert dialog.completion().answer[1] == expected
    for headers in ({"Clear-DTMF-Buffer": "true"}, {"DTMF-Buffer-Time": 50}):
        typed("11")
        dialog.recognize(KEYS, headers=headers)
        dialog.press("2609")
        assert dialog.completion().answer[1] == "2609"


def test_a_grammar_for_keys_takes_no_speech(dialog):
    dialog.recognize(srgs("4 1 5 2", "dtmf"), XML, {"No-Input-Timeout": 3000})
    dialog.speak(join(PIN, quiet(1)))
    assert dialog.read().cause == 2


def test_a_channel_for_keys_beside_one_for_speech(server):
    with Dialog(server.sip_port).open(resources=("speechrecog", "dtmfrecog")) as dialog:
        for channel in (0, 1):
            dialog.recognize(DIGITS, channel=channel)
        dialog.speak(PIN)
        assert dialog.completion(0).answer[1] == "4152"
        dialog.press("2609")
        assert dialog.completion(1).answer[1] == "2609"


def test_forty_grammars_listen_together_and_the_result_names_its_own(dialog):
    places = """boston chicago denver seattle miami atlanta dallas houston phoenix portland detroit
    nashville memphis orlando tampa cleveland baltimore milwaukee sacramento albuquerque""".split()
    for key, place in enumerate(places):
        for name, body in (
            (place, srgs(place)),
            (f"key{key}", srgs(f"{key // 10} {key % 10}", "dtmf")),
        ):
            defined = dialog.ask("DEFINE-GRAMMAR", body, XML, {"Content-Id": f"<{name}@field>"})
            assert (defined.status, defined.cause) == (200, 0)
    uris = "\n".join(f"session:{p}@field\nsession:key{k}@field" for k, p in enumerate(places))
    dialog.recognize(uris)
    dialog.speak(join(spoken("I want Sacramento, please", "rms"), quiet(3)))
    assert dialog.completion().answer == ("session:sacramento@field", "sacramento")
    dialog.recognize(uris)
    dialog.press("17")
    assert dialog.completion().answer == ("session:key17@field", "1 7")


def test_a_script_that_fails_ends_only_its_recognition(dialog):
    faulty = srgs("4 1 5 2<tag>out = missing.thing;</tag>", more='tag-format="semantics/1.0"')
    dialog.recognize(faulty, XML)
    dialog.speak(PIN)
    assert dialog.completion().cause == 12
    dialog.recognize(KEYS)
    dialog.press("4152")
    assert dialog.completion().answer[1] == "4152"


def test_audio_counts_only_from_the_calls_own_peer(server, dialog):
    with (
        Dialog(server.sip_port, host="127.0.0.2") as stranger,
        Dialog(server.sip_port) as neighbour,
    ):
        dialog.recognize(DIGITS)
        stranger.sequence = neighbour.sequence = 9000
        dialog.transmit(stranger.audio_packets(join(say("6094"), quiet(0.7))), source=stranger.rtp)
        dialog.speak(quiet(0.1))
        dialog.transmit(
            neighbour.audio_packets(join(say("2609"), quiet(0.7))), source=neighbour.rtp
        )
        dialog.speak(PIN)
        assert dialog.completion().answer[1] == "4152"
