"""Answers that were meant are accepted, and those that were not are refused."""

import numpy as np
import pytest

from benchmarks.conditions import call_grammars, degraded_digits, misheard
from benchmarks.degrade import a_tenth_lost
from benchmarks.enrolment import enrol
from engine import Call, Options, Result, read_audio
from engine.evaluation.evaluation import evaluate
from engine.model.judge import MEASURES, READING
from engine.model.sense import ANOTHER_ANSWER, Context, bundled_sense
from scripts.talk.sentences import written
from scripts.talk.texts import context_of
from tests.support.sounds import join, quiet
from tests.support.voices import VOICES, spoken

OFFERS = {"phrases": "the first one,the second one,the third one"}
TOPICS = {"phrases": "refund,balance,new card"}
DATE, NUMBER, YES_OR_NO, EMAIL = ({"grammar": n} for n in ("date", "number", "boolean", "email"))
NOT_MEANT = [
    ("I can't do Sunday", DATE),
    ("Monday or Tuesday", DATE),
    ("any day except Friday", DATE),
    ("between two and four o'clock", {"grammar": "time"}),
    ("the first one doesn't work for me", OFFERS),
    ("wait a second", {"phrases": "first,second,third"}),
    ("one second please", NUMBER),
    ("no more than six", NUMBER),
    ("half of fifty dollars", {"grammar": "currency"}),
    ("Hi, you have reached John", {"length": 1}),
    ("yes, hold on", YES_OR_NO),
    ("yes, but how much is it", YES_OR_NO),
    ("I don't want a refund", TOPICS),
]
MEANT = [
    ("four one five two thank you", {"length": 4}, "4152"),
    ("yeah that's right", YES_OR_NO, "true"),
    ("I didn't get my refund", TOPICS, "refund"),
    ("I can't do Sunday, how about Monday", {**DATE, "today": "20260304"}, "20260309"),
    ("four one, , operator", {"grammar": "digits", "length": 4, "phrases": "operator"}, "operator"),
    ("R as in Robert, O as in Oscar, B as in boy", {"grammar": "alphanumeric"}, "ROB"),
]


def answer(result):
    return result.candidates[0].value if result.status == "match" else None


def answers(recognizer, said, options):
    return [answer(recognizer.recognize(spoken(said, voice), **options)) for voice in VOICES]


@pytest.mark.parametrize(("said", "options"), NOT_MEANT)
def test_what_was_not_meant_is_refused(with_large, said, options):
    assert answers(with_large, said, options) == [None] * len(VOICES)


@pytest.mark.parametrize(("said", "options", "expected"), MEANT)
def test_what_was_meant_is_accepted(with_large, said, options, expected):
    assert answers(with_large, said, options) == [expected] * len(VOICES)


def test_every_explained_letter_of_an_address_is_found(with_large):
    said = "T for Tom, I for India, M for Mary, at gmail dot com"
    results = [with_large.recognize(spoken(said, voice), **EMAIL) for voice in VOICES]
    assert [result.candidates[0].value for result in results] == ["tim@gmail.com"] * len(VOICES)


def test_the_network_alone_refuses_most_of_what_was_not_meant(recognizer):
    given = [one for said, options in NOT_MEANT for one in answers(recognizer, said, options)]
    assert given.count(None) >= 0.8 * len(given)


@pytest.mark.parametrize(
    ("name", "grammar", "expected"),
    [
        ("calls/6462f2dce9-05", "mode", "transit"),
        ("calls/d44f7f0754-02", "place", "airport"),
        ("calls/6462f2dce9-05", "digits", None),
    ],
)
def test_real_callers(with_large, speech, name, grammar, expected):
    result = with_large.recognize(
        speech / f"audio/{name}.wav", call_grammars().get(grammar, grammar)
    )
    assert answer(result) == expected


def test_digits_that_were_lost_with_their_packets_are_seldom_passed_over(either, speech):
    chance, clean = np.random.default_rng(0), degraded_digits(lambda samples, _: samples)
    lossy = [(text, a_tenth_lost(samples, chance)) for text, samples in clean * 3]
    count, total = misheard(evaluate(either.prompt("digits"), lossy).outcomes)
    assert count <= 0.09 * total


def test_a_hole_where_a_digit_was_leaves_the_answer_in_doubt(either, speech):
    samples = read_audio(speech / "audio/an4/cen7-fjmd-b.wav").copy()
    whole = either.recognize(samples).candidates[0]
    samples[12_800:13_600] = 0
    assert either.recognize(samples).candidates[0].confidence < 0.7 < whole.confidence


def test_sense_on_sentences_that_it_was_not_fitted_on():
    sentences = list(written(300, 4, ("kept_out",)))
    right = [(bundled_sense().log_odds(context_of(s)) > 0) == s.is_meant for s in sentences]
    assert np.mean(right) > 0.8


def test_a_denial_belongs_to_the_answer_that_follows_it():
    def log_odds(*before):
        return bundled_sense().log_odds(Context("figure", ["monday"], before, []))

    denial = "i can't do".split()
    assert log_odds(*denial) < 0 < log_odds(*denial, ANOTHER_ANSWER, "how", "about")


def test_every_stage_gives_the_judge_all_of_its_measures(with_large, model):
    decoder = with_large.prompt("digits").task.decoder(0)
    decoder.feed(model.analyse(spoken("it's four one five two, thanks", "rms")))
    hearing, filled = decoder.hearing_out([], 4), []
    writer = with_large.large_model.require().writer
    stages = tuple, hearing.add_phones, hearing.add_talk
    for stage in (*stages, lambda: hearing.add_text(writer, hearing.entries[0])):
        stage()
        lines = np.array([entry.measures for entry in hearing.entries], float)
        assert lines.shape[1] == MEASURES[READING] and np.isfinite(lines).all()
        filled.append(np.count_nonzero(lines.any(axis=0)))
    assert filled == sorted(set(filled))


def test_talk_is_understood_with_a_speaker(recognizer):
    speaker = enrol(("grandma", spoken("grandma", "rms", pace)) for pace in (0.9, 1.1))
    options = {"phrases": "<name>,operator", "speaker": speaker}
    given = [
        answer(recognizer.recognize(spoken(said, "rms"), **options))
        for said in ("I'd like to speak to grandma, please", "I don't want grandma")
    ]
    assert given == ["grandma", None]


@pytest.mark.parametrize(("ending", "expected"), [("it's", "41526"), ("it's not", None)])
def test_talk_is_understood_in_a_long_turn(with_large, ending, expected):
    story = spoken("my brother moved house last spring and the letters kept going astray", "rms")
    audio = join(*[story, quiet(0.4)] * 11, spoken(f"{ending} four one five two six", "rms"))
    assert len(audio) > 45 * 8000
    assert answer(with_large.recognize(audio, length=5)) == expected


@pytest.mark.parametrize("voice", VOICES)
@pytest.mark.parametrize(
    "text",
    ["Would you like sales, billing, or technical support?", "Sales? You may also say billing."],
)
def test_a_prompts_echo_is_never_an_answer(either, voice, text):
    options = Options(phrases="sales,billing,technical support", playing=True, prompt=text)
    call, echo = Call(either.prompt(None, options)), 10 ** (-25 / 20) * spoken(text, voice)
    assert call.feed(join(echo, quiet(4))) == []
    for pause_seconds in (0.3, 4):
        call = Call(call.prompt)
        events = call.feed(join(echo, quiet(pause_seconds), spoken("billing", "rms"), quiet(3)))
        assert [answer(event) for event in events if isinstance(event, Result)] == ["billing"]


def test_a_caller_may_use_the_prompts_own_words(recognizer):
    options = {"phrases": "sales,technical support", "prompt": "Say sales or technical support."}
    for said in ("technical support", "I need technical support"):
        assert answer(recognizer.recognize(spoken(said, "rms"), **options)) == "technical support"


@pytest.mark.parametrize("text", ["日本語", "<speak>?!</speak>", "x" * 2000, "9" * 2000, "a~ |b"])
def test_any_prompt_is_taken(recognizer, text):
    assert answer(recognizer.recognize(spoken("four one five", "rms"), prompt=text)) == "415"


def test_an_applications_own_parameters_are_not_taken_for_later_options():
    own = {"transcript": "notes.txt", "effort": "low", "prompts": "3"}
    assert Options.among(own) == {}
    assert Options.among({"transcript": "true", "prompt": "Hello"}).keys() == {
        "transcript",
        "prompt",
    }
