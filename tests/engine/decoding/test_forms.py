"""Forms that once were cut down to a shorter one and accepted, in Flite's four voices."""

import pytest

from engine import Options
from tests.support.voices import VOICES, spoken

TODAY = {"today": "20260304"}
CASES = [
    ("currency", {}, "one point five million dollars", "USD1500000.00"),
    ("currency", {}, "twenty three comma eighty", "23.80"),
    ("number", {}, "half a million", "500000"),
    ("number", {"max_value": "5"}, "four stars out of five", "4"),
    ("number", {"max_value": "3"}, "the last one", "3"),
    ("digits", {}, "five thousand", "5000"),
    ("digits", {}, "one eight hundred", "1800"),
    ("date", TODAY, "a week from tomorrow", "20260312"),
    ("date", TODAY, "Friday next week", "20260313"),
    ("date", TODAY, "a week ago today", "20260225"),
    ("date", TODAY, "in three days", "20260307"),
    ("date", TODAY, "Thursday", "20260305"),
    ("datetime", TODAY, "next Tuesday at three", "20260310T0300?"),
    ("expiry", TODAY, "oh three, twenty eight", "202803"),
    ("email", {}, "john dot smith at gmail dot com", "john.smith@gmail.com"),
    ("letters", {}, "sierra, mike, india, tango, hotel", "SMITH"),
]


def answers(recognizer, grammar, options, said):
    prompt = recognizer.prompt(grammar, Options(**options))
    results = [prompt.recognize(spoken(said, voice)) for voice in VOICES]
    return [result.candidates[0].value for result in results if result.status == "match"]


@pytest.mark.parametrize(("grammar", "options", "said", "expected"), CASES)
def test_the_whole_form_is_heard(with_large, grammar, options, said, expected):
    accepted = answers(with_large, grammar, options, said)
    assert set(accepted) == {expected} and len(accepted) >= 2


@pytest.mark.parametrize(
    ("grammar", "options", "said", "allowed"),
    [
        ("digits", {"length": 1}, "the third one", set()),
        ("digits", {"length": 1}, "the last one", set()),
        ("date,time", TODAY, "tomorrow at ten thirty", {"20260305", "1030?"}),
        ("number", {}, "two adults and three children", set()),
    ],
)
def test_no_part_of_it_passes_for_an_answer(either, grammar, options, said, allowed):
    assert set(answers(either, grammar, options, said)) <= allowed


def test_a_name_that_sounds_like_another_comes_first_and_is_never_misheard_as_a_match(with_large):
    results = [
        with_large.recognize(spoken("anna dot berg at yahoo dot com", v), "email") for v in VOICES
    ]
    others = [r for r in results if r.candidates[0].value != "anna.berg@yahoo.com"]
    assert [result.status for result in others] in ([], ["no_match"])


def test_uh_huh_comes_first(with_large):
    results = [with_large.recognize(spoken("uh huh", voice), "boolean") for voice in VOICES]
    assert [result.candidates[0].text for result in results] == ["uh-huh"] * len(VOICES)


def test_a_spelling_does_not_begin_with_a_name_that_was_not_said(either):
    accepted = answers(either, "email", {}, "M, B, R, O, W, N, at hotmail dot com")
    assert "mbrown@hotmail.com" in accepted and "emmabrown@hotmail.com" not in accepted
