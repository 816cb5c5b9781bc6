"""Answers as callers give them, in synthetic voices."""

import pytest

from engine import Call, Options, Result, SpeechStart, compile_grammar, read_directory
from engine.errors import LimitError
from tests.support.sounds import join, quiet
from tests.support.voices import spoken

MENU = {"phrases": "sales,balance,support"}
PIN_OR_HELP = {"grammar": "digits", "phrases": "operator,start over", "length": 4}
POSTCODE = {"grammar": "alphanumeric", "pattern": r"[A-Z]{1,2}\d{2,3}[A-Z]{2}"}
STAFF = b"last name,first name,ext\nSmith,John,1\nSmyth,Ann,2\nJackson,Mary,3\nGarcia,Luis,4\n"
CASES = [
    ("yeah, my account number is four one five two, thanks", {}, "4152"),
    ("please call me back at four one five, five five five, oh one two three", {}, "4155550123"),
    ("it's for account seven seven three zero", {}, "7730"),
    ("the last four are two nine one eight", {"length": 4}, "2918"),
    ("I want my balance, please", MENU, "balance"),
    ("no, I don't want sales", MENU, None),
    ("four one five, no, sorry, four one six two", {}, "4162"),
    ("four one five, no, six two", {}, None),
    ("four one, uh, operator", PIN_OR_HELP, "operator"),
    ("four one five two", PIN_OR_HELP, "4152"),
    ("yes, that's correct", {"grammar": "boolean"}, "true"),
    ("absolutely", {"grammar": "boolean"}, "true"),
    ("no, I don't", {"grammar": "boolean"}, "false"),
    ("no, I never received it", {"grammar": "boolean"}, "false"),
    ("yes, go ahead and book it", {"grammar": "boolean"}, "true"),
    ("I certainly do", {"grammar": "boolean"}, "true"),
    ("maybe", {"grammar": "boolean"}, None),
    ("nobody told me", {"grammar": "boolean"}, None),
    ("it's snowing outside", {"grammar": "boolean"}, None),
    ("three, nine, P for papa, two", {"grammar": "alphanumeric"}, "39P2"),
    ("three, nine, four, papa, two", {"grammar": "alphanumeric"}, "394P2"),
    ("B as in boy, D for David, K", {"grammar": "letters"}, "BDK"),
    ("L, S, eleven, five, Q, R", POSTCODE, "LS115QR"),
    ("one thirty nine", {"grammar": "number"}, "139"),
    ("June ninth, sixty four", {"grammar": "date", "today": "20260304"}, "19640609"),
    ("half past two in the afternoon", {"grammar": "time"}, "0230p"),
    ("twelve dollars and five cents", {"grammar": "currency"}, "USD12.05"),
]


def answer(result):
    return result.candidates[0].value if result.status == "match" else None


def prompt_of(recognizer, grammar=None, **options):
    return recognizer.prompt(grammar, Options(**options))


def live(prompt, audio):
    call = Call(prompt)
    return [event for event in call.feed(join(audio, quiet(8))) if isinstance(event, Result)]


@pytest.mark.parametrize(("said", "options", "expected"), CASES)
def test_an_upload_and_a_call_give_what_was_meant(recognizer, said, options, expected):
    prompt, audio = prompt_of(recognizer, **options), spoken(said, "rms")
    assert answer(prompt.recognize(audio)) == expected
    assert answer(live(prompt, audio)[0]) == expected


def test_talk_is_left_out_and_costs_the_answer_little(recognizer):
    number = spoken("four one five two", "rms")
    alone, among = (
        recognizer.recognize(audio).candidates[0]
        for audio in (number, join(number, spoken("thank you", "rms")))
    )
    assert among.text == " ".join(word.word for word in among.words) == "four one five two"
    assert among.confidence == pytest.approx(alone.confidence, abs=0.05)


def test_each_candidate_names_its_grammar(recognizer):
    prompt = prompt_of(recognizer, **PIN_OR_HELP)
    firsts = [prompt.recognize(spoken(s, "slt")).candidates[0] for s in ("operator", "4 1 5 2")]
    assert [first.grammar for first in firsts] == ["phrases", "digits"]


def test_garbage_takes_in_speech_between_words(recognizer):
    text = "#ABNF 1.0; language en; root $a; $a = transfer $GARBAGE (savings | checking);"
    audio = spoken("transfer all of my money over to savings", "rms")
    assert answer(recognizer.recognize(audio, compile_grammar(text).grammar)) == "transfer savings"


@pytest.mark.parametrize(
    ("said", "extensions"),
    [
        ("John Smith", "1"),
        ("Jackson", "3"),
        ("Smith, S, M, I, T, H", "1"),
        ("G, A, R, C, I, A", "4"),
    ],
)
def test_a_name_is_spoken_or_spelled(recognizer, said, extensions):
    result = recognizer.recognize(spoken(said, "rms"), read_directory(STAFF), names="both")
    assert result.status == "match"
    assert "".join(entry["ext"] for entry in result.candidates[0].entries) == extensions


def test_names_that_sound_alike_are_all_candidates(recognizer):
    staff = read_directory(b"last name\nReed\nReid\nJackson\n")
    result = recognizer.recognize(spoken("Reed", "rms"), staff, names="spoken")
    assert {candidate.value for candidate in result.candidates[:2]} == {"Reed", "Reid"}


def test_inline_phrases_are_limited(recognizer):
    with pytest.raises(LimitError, match="store a longer list"):
        prompt_of(recognizer, phrases=[f"item {n}" for n in range(501)])


@pytest.mark.parametrize("options", [{}, {"length": 4}], ids=str)
def test_the_echo_of_a_prompt_is_not_the_answer(recognizer, options):
    echo = 10 ** (-25 / 20) * spoken("Please say your four digit account number now.", "slt")
    audio = join(echo, quiet(0.4), spoken("nine three five two", "rms"))
    assert answer(live(prompt_of(recognizer, **options), audio)[0]) == "9352"


def test_while_a_prompt_plays_only_an_answer_causes_events(recognizer):
    call = Call(prompt_of(recognizer, playing=True, length=4, no_input_timeout=1))
    assert call.feed(join(spoken("thanks for calling us today", "slt"), quiet(5))) == []
    assert call.start_timers() + call.feed(quiet(0.5)) == []
    assert [event.status for event in call.feed(quiet(1))] == ["no_input"]
    call.ask(call.prompt)
    events = call.feed(join(spoken("nine three five two", "rms"), quiet(1)))
    assert (type(events[0]), answer(events[-1])) == (SpeechStart, "9352")


def test_a_faint_word_beside_loud_talk_is_not_the_answer(recognizer):
    talk, reply = spoken("I moved last year", "rms"), spoken("yes", "rms")
    assert answer(recognizer.recognize(join(reply, talk), "boolean")) == "true"
    assert answer(recognizer.recognize(join(reply / 10, talk), "boolean")) is None
