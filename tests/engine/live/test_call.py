import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import Call, Options, Partial, Result, SaydialError, SpeechStart, read_audio
from engine.evaluation.manifest import read_manifest
from tests.support.sounds import SAMPLE_VALUE, dial, join, quiet, sample, say, tone
from tests.support.voices import spoken


@pytest.fixture
def call(recognizer):
    return lambda grammar="digits", **options: Call(recognizer.prompt(grammar, Options(**options)))


def results(events):
    return [event for event in events if isinstance(event, Result)]


def answers(events):
    return [
        (r.candidates[0].value if r.status == "match" else r.status, r.reason)
        for r in results(events)
    ]


def test_events_come_in_order(call):
    events = call().feed(join(quiet(1), say("415"), quiet(3)))
    assert isinstance(events[0], SpeechStart)
    assert events[0].time == pytest.approx(1.08, abs=0.12)
    assert [e for e in events if isinstance(e, Partial)][-1] == Partial("four one five", "415")
    assert answers(events[-1:]) == [("415", "silence")]


def test_a_partial_says_how_sure_it_is(call):
    def confidences(audio):
        return [e.confidence for e in call().feed(join(audio, quiet(1))) if isinstance(e, Partial)]

    assert confidences(say("415"))[-1] > 0.7
    assert confidences(spoken("I would like to speak with somebody", "rms"))[-1] < 0.3
    assert confidences(dial("41")) == [1, 1]


@settings(max_examples=15)
@given(st.integers(1, 9000))
def test_packet_size_changes_no_event(call, size):
    audio = join(say("415"), quiet(1), dial("12"), quiet(0.3), dial("3"), say("62"))
    whole, cut = call(length=3), call(length=3)
    parts = np.split(audio, range(size, len(audio), size))
    events = [event for part in parts for event in cut.feed(part)] + cut.finish()
    assert repr(events) == repr(whole.feed(audio) + whole.finish())  # with partials' confidences
    assert [answer for answer, _ in answers(events)] == ["415", "123", "no_match"]


@pytest.mark.parametrize("late_samples", [0, 330, 640, 970])
def test_the_blocks_of_a_busy_server_change_no_event(call, late_samples):
    """Timers and tones fall on odd and even ticks in turn."""
    audio = join(
        np.zeros(late_samples), say("415"), quiet(1), say("26"), dial("12#"), say("90"), quiet(1)
    )
    busy, idle = call(incomplete_timeout=0.4), call(incomplete_timeout=0.4)
    events, at = [], 0
    while at < len(audio):
        block = audio[at : at + busy.samples_wanted_when_busy]
        busy.analyse(block)
        events, at = events + busy.decide(), at + len(block)
    packets = np.split(audio, range(160, len(audio), 160))
    assert events == [event for packet in packets for event in idle.feed(packet)]
    assert [answer for answer, _ in answers(events)] == ["415", "12", "90"]


def test_a_grouped_number_is_one_result_at_once(call):
    number = join(say("415"), quiet(2), say("260", 0), quiet(2), say("9415", 0))
    events = call(length=10).feed(join(number, quiet(3)))
    assert answers(events) == [("4152609415", "complete")]
    assert 0.1 < results(events)[0].duration - len(number) / 8000 <= 0.5


def test_an_open_length_loses_no_digit_between_pauses(call):
    listening = call()
    audio = join(
        *(part for pause in (1.9, 2.2, 2.3, 2.4, 4) for part in (say("26", 0), quiet(pause)))
    )
    found = answers(listening.feed(audio) + listening.finish())
    assert "".join(value for value, _ in found) == "26" * 5
    assert found[0][0].startswith("2626")


def test_each_timer_is_an_option(call):
    audio = join(say("41"), quiet(6))
    end = len(say("41")) / 8000
    for options, reason, wait in (
        ({"length": 2, "complete_timeout": 1.5}, "complete", 1.5),
        ({"incomplete_timeout": 0.8}, "silence", 0.8),
        ({"length": 3}, "incomplete", 3),
        ({"min_length": 2, "max_length": 4}, "silence", 2.2),
    ):
        (result,) = results(call(**options).feed(audio))
        assert result.reason == reason
        assert result.duration - end == pytest.approx(wait, abs=0.2)


def test_no_input_comes_once_for_each_prompt(call, recognizer):
    listening = call(no_input_timeout=2)
    (result,) = listening.feed(quiet(9, level=0.02))
    assert (result.status, result.reason, result.duration) == ("no_input", "no_input_timeout", 2.0)
    listening.ask(recognizer.prompt(options=Options(no_input_timeout=1)))
    assert answers(listening.feed(quiet(2))) == [("no_input", "no_input_timeout")]
    assert listening.finish() == []
    assert answers(call().finish()) == [("no_input", "end_of_audio")]


def test_a_minute_of_digits_comes_back_whole_or_says_why_not(call):
    digits = SAMPLE_VALUE * 19
    audio = join(say(digits), quiet(3))
    assert len(audio) > 60 * 8000
    assert answers(call().feed(audio)) == [(digits, "silence")]
    (first, reason), *rest = answers(call(max_speech_seconds=20).feed(audio))
    assert reason == "max_speech"
    assert first + "".join(value for value, _ in rest) == digits


@pytest.mark.parametrize("seconds", [2, 2.5, 3, 3.5, 4, 5])
def test_a_long_turn_is_cut_between_words(call, seconds):
    events = call(max_speech_seconds=seconds).feed(join(say(SAMPLE_VALUE * 3), quiet(3)))
    assert "".join(value for value, _ in answers(events)) == SAMPLE_VALUE * 3


def test_a_final_comes_in_steady_noise(call):
    audio = join(quiet(1), say("415"), quiet(4))
    assert answers(call().feed(audio + quiet(len(audio) / 8000, 0.008))) == [("415", "silence")]


def test_a_final_comes_with_talk_in_the_background(call, speech):
    entries = read_manifest(speech / "dev-other-speech.jsonl")[:8]
    talk = join(*(read_audio(entry.path) for entry in entries))
    audio = join(say("4152"), np.zeros(len(talk)))
    audio[: len(talk)] += talk * 0.15 * np.abs(audio).max() / np.abs(talk).max()
    for options in ({}, {"length": 4}):
        first = results(call(**options).feed(audio))[0]
        assert first.duration < 9
        assert first.candidates[0].value.startswith("4152")


def test_a_click_or_a_cough_does_not_end_the_turn(call):
    click = join(np.zeros(10), [0.9, -0.9, 0.5], np.zeros(10))
    cough = quiet(0.3, 0.3) * np.exp(-np.arange(2400) / 600)
    for noise in (click, cough):
        audio = join(quiet(0.5), noise, quiet(3.5), say("4"), quiet(1))
        assert answers(call(length=1).feed(audio)) == [("4", "complete")]


def test_a_brisk_no_is_heard(call, speech):
    from benchmarks.degrade import change_tempo

    heard = []
    for entry in read_manifest(speech / "dev-yesno.jsonl"):
        if entry.text == "no":
            samples = read_audio(entry.path)
            loud = np.flatnonzero(np.abs(samples) > 0.1 * np.abs(samples).max())
            word = samples[loud[0] : loud[-1]]
            brisk = change_tempo(word, len(word) / 1200)[:1200]
            heard.append(answers(call("boolean").feed(join(quiet(0.5), brisk, quiet(1)))))
    assert heard.count([("false", "complete")]) >= 0.8 * len(heard)


def test_a_stall_answers_with_what_there_is_and_time_goes_on(call):
    listening = call()
    listening.feed(say("41"))
    assert listening.patience_seconds == 2.5
    assert answers(listening.stall()) == [("41", "stalled")]
    assert listening.patience_seconds is None
    resumed = listening.seconds
    (result,) = results(listening.feed(join(quiet(1), say("5"))) + listening.finish())
    assert result.candidates[0].words[0].start == pytest.approx(resumed + 1.08, abs=0.1)


def test_the_next_prompt_has_its_own_grammar(call, recognizer):
    listening = call()
    listening.feed(say("41"))
    assert answers(listening.ask(recognizer.prompt("boolean"))) == [("41", "next_prompt")]
    assert answers(listening.feed(dial("2"))) == [("false", "complete")]


@pytest.mark.parametrize(
    ("options", "keys", "expected"),
    [
        ({}, "0012#", [("0012", "terminator")]),
        ({}, "77", [("77", "key_timeout")]),
        ({"length": 3}, "123#", [("123", "complete")]),
        ({"length": 3}, "12#", [("no_match", "terminator")]),
        ({}, "1*#", [("no_match", "terminator")]),
    ],
)
def test_tones_and_key_events_give_the_same_result(call, options, keys, expected):
    toned = call(**options).feed(join(dial(keys), quiet(5)))
    pressing = call(**options)
    pressed = [event for key in keys for event in pressing.press(key)] + pressing.feed(quiet(5))
    assert answers(toned) == answers(pressed) == expected
    assert {(r.input, r.keys) for r in results(toned + pressed)} == {("keypad", keys.rstrip("#"))}


@pytest.mark.parametrize("event_first", [True, False])
@pytest.mark.parametrize("seconds", [0.08, 1.2])
def test_a_press_that_comes_both_ways_counts_once(call, event_first, seconds):
    listening, events = call(), []
    for key in "1120#":
        events += listening.press(key) if event_first else []
        events += listening.feed(join(tone(key, seconds), quiet(0.1)))
        events += [] if event_first else listening.press(key)
    assert answers(events + listening.finish()) == [("1120", "terminator")]


def test_the_keypad_takes_over_from_speech_and_the_hash_ends_it(call):
    assert answers(call().feed(join(say("41"), dial("99#"), quiet(4)))) == [("99", "terminator")]
    assert answers(call().feed(join(say("41"), dial("#"), quiet(4)))) == [("41", "terminator")]
    with pytest.raises(SaydialError, match="a key is"):
        call().press("12")


def test_a_call_agrees_with_an_upload(call, recognizer):
    listening = call()
    (live,) = results(listening.feed(sample()) + listening.finish())
    assert live.candidates[0].words == recognizer.recognize(sample()).candidates[0].words


@pytest.mark.parametrize("ends_first", [False, True])
def test_a_speech_start_that_was_held_back_has_the_callers_time(call, ends_first):
    echo = 0.04 * spoken("please tell me the number of your account", "slt")
    live, caller = call(length=7, playing=True), join(quiet(0.3), sample(), quiet(3))
    events = live.feed(echo) + (live.start_timers() if ends_first else []) + live.feed(caller)
    (start,) = (event for event in events if isinstance(event, SpeechStart))
    assert start.time == pytest.approx(results(events)[0].candidates[0].words[0].start, abs=0.2)
