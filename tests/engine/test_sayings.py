"""Things that callers say, in a synthetic voice."""

import pytest

from tests.support.voices import VOICES, spoken


@pytest.mark.parametrize(
    ("said", "grammar", "options", "expected"),
    [
        ("um, it's four one five two", "digits", {"length": 4}, "4152"),
        ("double five, triple oh, seven", "digits", {}, "550007"),
        # It ranks first, but "double nine" is so near that the confidence is only about 0.4.
        ("four double oh nine", "digits", {"min_confidence": 0}, "4009"),
        ("four double oh nine", "digits", {"length": 4}, "4009"),
        ("four zero two oh seven", "digits", {}, "40207"),
        ("eight hundred forty two", "phone", {}, "80042"),
        ("bravo delta four seven", "digits", {"pattern": r"[A-Z]{2}\d{2}"}, "BD47"),
        ("that's right", "boolean", {}, "true"),
        ("not right", "boolean", {}, "false"),
        ("that's not correct", "boolean", {}, "false"),
        ("I don't know", "boolean", {}, None),
        ("not sure", "boolean", {}, None),
        ("can I speak to someone", "digits", {}, None),
    ],
)
def test_sayings(either, said, grammar, options, expected):
    result = either.recognize(spoken(said, "rms"), grammar, **options)
    assert (result.candidates[0].value if result.status == "match" else None) == expected


@pytest.mark.parametrize(
    ("said", "grammar", "expected"),
    [
        ("two oh five", "digits", "205"),
        ("oh oh seven", "digits", "007"),
        ("four oh one", "digits", "401"),
        ("nought one six one", "digits", "0161"),
        ("nought point five", "number", "0.5"),
        ("yup", "boolean", "true"),
        ("nah", "boolean", "false"),
    ],
)
def test_short_words(either, said, grammar, expected):
    for voice in VOICES:
        result = either.recognize(spoken(said, voice), grammar)
        assert (result.status, result.candidates[0].value) == ("match", expected), voice
