"""What is not an answer is refused, and does not get into one."""

import pytest

from benchmarks import conditions
from benchmarks.enrolment import enrol
from engine import Call, Options, Result, read_audio
from engine.evaluation.manifest import read_manifest
from engine.grammar.notations.documents import phrase_grammar
from tests.support.signals import CADENCES, chord, plucked, signal
from tests.support.sounds import digit, join, quiet, sample
from tests.support.voices import VOICES, spoken


@pytest.fixture
def recognizer(either):
    """The large model must let through no more than the network does."""
    return either


def answer(recognizer, audio, grammar="digits", **options):
    result = recognizer.recognize(audio, grammar, **options)
    return result.candidates[0].value if result.status == "match" else None


@pytest.mark.parametrize("name", CADENCES)
def test_no_tone_of_a_telephone_network_is_an_answer(recognizer, name):
    for level in (0.3, 0.02):
        audio = signal(name, level) + quiet(4)
        for grammar, options in (("digits", {}), ("digits", {"length": 4}), ("boolean", {})):
            assert answer(recognizer, audio, grammar, **options) is None


def test_a_live_call_waits_through_ringing_for_the_answer(recognizer):
    call = Call(recognizer.prompt("digits", Options(length=7, no_input_timeout=0)))
    events = call.feed(join(signal("British ringing"), quiet(0.5), sample(), quiet(1)))
    results = [event for event in events + call.finish() if isinstance(event, Result)]
    assert [(r.status, r.candidates[0].value) for r in results] == [("match", "4152609")]


@pytest.mark.parametrize("hz", [110, 147, 196, 247, 330, 440, 659])
def test_a_plucked_note_is_no_answer(recognizer, hz):
    audio = join(quiet(0.3), plucked(hz), quiet(0.3))
    assert [answer(recognizer, audio, name) for name in ("boolean", "digits")] == [None, None]


@pytest.mark.parametrize("hz", [350, 440, 1000, 1400])
@pytest.mark.parametrize("seconds", [0.1, 0.3])
def test_a_beep_between_digits_is_passed_over(recognizer, hz, seconds):
    beep = join(quiet(0.1), chord([hz], seconds), quiet(0.1))
    audio = join(quiet(0.2), digit("4"), digit("1"), beep, digit("5"), digit("2"), quiet(0.3))
    assert answer(recognizer, audio) == "4152"


@pytest.mark.parametrize("voice", VOICES)
@pytest.mark.parametrize(
    ("said", "listed"),
    [
        ("turn on the fan", ["turn on the light", "turn off the fan"]),
        ("one two", ["one two three four"]),
        ("lock the back door", ["unlock the back door", "lock the front door"]),
        ("transfer to checking", ["transfer to savings", "transfer from checking"]),
    ],
)
def test_a_phrase_that_is_nearly_listed_is_refused(recognizer, voice, said, listed):
    audio = spoken(said, voice)
    assert answer(recognizer, audio, phrase_grammar(listed)) is None
    assert answer(recognizer, audio, phrase_grammar([*listed, said])) == said


@pytest.mark.parametrize("voice", VOICES)
def test_a_word_beside_a_listed_phrase_is_not_passed_over(recognizer, voice):
    listed = phrase_grammar(["cancel", "my order"])
    assert answer(recognizer, spoken("cancel my order", voice), listed) is None


@pytest.mark.parametrize("voice", VOICES)
@pytest.mark.parametrize("said", ["four one, operator", "four one, help", "six two, wait"])
def test_another_word_does_not_fill_up_a_number(recognizer, voice, said):
    assert answer(recognizer, spoken(said, voice), length=4) is None


@pytest.mark.parametrize("voice", VOICES)
@pytest.mark.parametrize(
    ("enrolled", "other"),
    [("switch on the light", "switch off the light"), ("call my mother now", "call my office now")],
)
def test_an_enrolled_phrase_with_one_word_changed_is_refused(recognizer, voice, enrolled, other):
    speaker = enrol((enrolled, spoken(enrolled, voice, stretch)) for stretch in (0.9, 1.1))
    assert answer(recognizer, spoken(enrolled, voice), "enrolled", speaker=speaker) == enrolled
    assert answer(recognizer, spoken(other, voice), "enrolled", speaker=speaker) is None


@pytest.mark.parametrize("voice", VOICES)
@pytest.mark.parametrize("said", ["grandma, please", "I want grandma"])
def test_talk_beside_an_enrolled_word_is_taken_off(recognizer, voice, said):
    speaker = enrol(("grandma", spoken("grandma", voice, stretch)) for stretch in (0.9, 1.1))
    assert answer(recognizer, spoken(said, voice), "enrolled", speaker=speaker) == "grandma"


def test_left_is_not_one(recognizer, speech):
    assert answer(recognizer, read_audio(speech / "audio/commands/left-d1a4fb3f-1.wav")) is None


def test_talk_does_not_become_a_number_by_going_on(recognizer, speech):
    talk = [read_audio(e.path) for e in read_manifest(speech / "dev-other-speech.jsonl")[:20]]
    assert recognizer.recognize(join(*talk)).candidates[0].confidence < 0.1


def test_few_stray_words_pass_for_yes_or_no(recognizer, speech):
    count, total = conditions.accepted(conditions.stray_words("boolean", recognizer))
    assert count <= 0.03 * total
