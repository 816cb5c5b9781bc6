"""Things that callers say, in a synthetic voice."""

import shutil
import subprocess

import pytest

from tests.needs import need


@pytest.mark.parametrize(
    ("said", "grammar", "options", "expected"),
    [
        ("um, it's four one five two", "digits", {"length": 4}, "4152"),
        ("double five, triple oh, seven", "digits", {}, "550007"),
        # It ranks first, but "double nine" is so near that the confidence is only about 0.4.
        ("four double oh nine", "digits", {"min_confidence": 0}, "4009"),
        ("four double oh nine", "digits", {"length": 4}, "4009"),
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
def test_sayings(recognizer, tmp_path, said, grammar, options, expected):
    need(shutil.which("flite"), "needs flite")
    subprocess.run(["flite", "-voice", "rms", "-t", said, "-o", tmp_path / "said.wav"], check=True)
    result = recognizer.recognize(tmp_path / "said.wav", grammar, **options)
    assert (result.candidates[0].value if result.status == "match" else None) == expected
