"""What dates, times and amounts mean, without audio."""

import pytest

from engine.errors import OptionError
from engine.grammar.builtins import builtin_grammar
from engine.grammar.notations.documents import phrase_grammar
from tests.support.grammar_paths import value

WEDNESDAY = "20260304"


def grammar_of(name, **options):
    return builtin_grammar(name, **({"today": WEDNESDAY} if "date" in name else {}), **options)


@pytest.mark.parametrize(
    ("name", "options", "said", "expected"),
    [
        ("date", {}, "june ninth sixty four", "19640609"),
        ("date", {}, "the ninth of june", "????0609"),
        ("date", {}, "june ninth thirty", "20300609"),
        ("date", {"max_value": WEDNESDAY}, "june ninth thirty", "19300609"),
        ("date", {}, "february thirtieth", None),
        ("date", {}, "february twenty ninth two thousand one", None),
        ("date", {}, "february twenty ninth two thousand", "20000229"),
        ("date", {}, "tomorrow", "20260305"),
        ("date", {}, "next monday", "20260309"),
        ("date", {}, "three four nineteen eighty", "19800304"),
        ("date", {"date_order": "dmy"}, "three four nineteen eighty", "19800403"),
        ("date", {"min_value": "20000101"}, "june ninth nineteen sixty four", None),
        ("time", {}, "half past two in the afternoon", "0230p"),
        ("time", {}, "two thirty", "0230?"),
        ("time", {}, "fourteen thirty", "1430h"),
        ("time", {}, "quarter to one", "1245?"),
        ("time", {}, "noon", "1200p"),
        ("time", {"min_value": "0900a", "max_value": "0500p"}, "eight in the evening", None),
        ("currency", {}, "twelve dollars and five cents", "USD12.05"),
        ("currency", {}, "twelve oh five", "12.05"),
        ("currency", {}, "forty pounds", "GBP40.00"),
        ("currency", {}, "three euros fifty", "EUR3.50"),
        ("currency", {"max_value": "100"}, "two hundred dollars", None),
        ("number", {}, "one thirty nine", "139"),
        ("number", {"min_value": "10"}, "nine", None),
    ],
)
def test_by_voice(name, options, said, expected):
    assert value(grammar_of(name, **options), said) == expected


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("builtin:dtmf/date", "19640609", "19640609"),
        ("date", "06091964", "19640609"),
        ("date", "02301964", None),
        ("time", "1430", "1430h"),
        ("currency", "12*05", "12.05"),
        ("boolean?y=7;n=9", "7", "true"),
        ("boolean?y=7;n=9", "1", None),
        ("builtin:dtmf/phone", "5550123*12", "5550123x12"),
    ],
)
def test_by_keypad(name, keys, expected):
    assert grammar_of(name).keyed(keys).value == expected


def test_slots():
    date = grammar_of("date").slots_of("june ninth sixty four".split())
    assert date == {"year": 1964, "month": 6, "day": 9, "iso": "1964-06-09"}
    assert set(grammar_of("time").slots_of(["noon"])) == {"hour", "minute", "period"}
    assert grammar_of("currency").slots_of(["forty", "pounds"])["currency"] == "GBP"


@pytest.mark.parametrize("name", ["date", "time", "currency", "number"])
def test_a_range_that_cannot_be_read_is_refused(name):
    with pytest.raises(OptionError, match="min_value"):
        grammar_of(name, min_value="soon")


@pytest.mark.parametrize(
    ("phrase", "said"),
    [
        ("$22.08", "twenty two dollars and eight cents"),
        ("$22.08", "twenty two oh eight"),
        ("1:30 PM", "one thirty p m"),
        ("1/25/1975", "january twenty fifth nineteen seventy five"),
    ],
)
def test_written_forms_in_phrases(phrase, said):
    assert value(phrase_grammar([phrase, "other"]), said) == phrase
