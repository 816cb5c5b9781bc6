"""What the answers of a payment, a booking and an address mean, without audio."""

from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import real_wordings
from engine import Options, compile_grammar
from engine.errors import LimitError, OptionError
from engine.grammar.builtins import builtin_grammar
from engine.grammar.builtins.catalogue import options_taken
from tests.support.grammar_paths import value
from tests.support.needs import need

WEDNESDAY = "20260304"
# A grammar, what is said, and its value or else a dash.
MEANINGS = """
    currency | one point five million dollars | USD1500000.00
    currency | twenty three comma eighty | 23.80
    currency | two and a half thousand pounds | GBP2500.00
    number | half a million | 500000
    number | three quarters of a million | 750000
    number | a million and a half | 1500000
    number | one comma two three four | -
    number | the second one | 2
    number | option two | 2
    number | the last one | -
    number?max_value=3 | the last one | 3
    number?max_value=3 | the fourth one | -
    number | eight out of ten | 8
    number?max_value=10 | four out of five | -
    number | twelve out of ten | -
    number | one second | -
    number | two adults and three children | -
    number | me and four others | -
    digits | five thousand | 5000
    digits | one eight hundred | 1800
    digits | four thousand one hundred fifty two | 4152
    digits?length=5 | five hundred twenty | 50020
    digits?length=1 | the third one | -
    date | a week from tomorrow | 20260312
    date | friday next week | 20260313
    date | a week ago today | 20260225
    date | in three days | 20260307
    date | two days before christmas | ????1223
    date | the day after tomorrow | 20260306
    date | the last friday of this month | 20260327
    date | the end of the year | 20261231
    date | next week | -
    date | four one five two six oh nine | -
    date | tomorrow at ten thirty | 20260305
    date | the ninth of june on tuesday | ????0609
    time | tomorrow at ten thirty | 1030?
    time | tomorrow morning at nine | 0900a
    time | in the evening at six | 0600p
    time | in two hours | -
    datetime | next tuesday at three | 20260310T0300?
    datetime | at nine a m on the fifth of june | ????0605T0900a
    datetime | friday night at one | 20260307T0100a
    datetime | tomorrow | -
    datetime?min_value=20260305T0900a | tomorrow at eight in the morning | -
    datetime?min_value=20260305T0900a | friday at eight in the morning | 20260306T0800a
    datetime?min_value=20260305T0900a | tomorrow at eight | 20260305T0800p
    expiry | oh three twenty eight | 202803
    expiry | march twenty twenty eight | 202803
    expiry | three slash twenty eight | 202803
    expiry | march twenty one | 202103
    expiry | february twenty one | -
    expiry | april forty six | -
    email | j o e seven at gmail dot com | joe7@gmail.com
    email | anna dot berg at yahoo dot co dot u k | anna.berg@yahoo.co.uk
    email | mike underscore b plus x at a dash b dot org | mike_b+x@a-b.org
    email | mike oscar echo at outlook dot com | moe@outlook.com
    email | anna dot dot berg at gmail dot com | -
    email | anna at gmail | -
    boolean | that is not false | true
    boolean | definitely wrong | false
    boolean | i'm not actually sure | -
"""


def grammar_of(name, today=WEDNESDAY):
    return builtin_grammar(name, **({"today": today} if "today" in options_taken(name) else {}))


@pytest.mark.parametrize("line", MEANINGS.strip().splitlines(), ids=str.strip)
def test_by_voice(line):
    name, said, expected = map(str.strip, line.split("|"))
    assert (value(grammar_of(name), said) or "-") == expected


@given(st.dates(date(2000, 1, 1), date(2090, 1, 1)))
def test_days_are_counted_from_any_today(today):
    grammar = grammar_of("date", f"{today:%Y%m%d}")
    offsets = {
        "in twelve days": 12,
        "two weeks from yesterday": 13,
        "three days ago": -3,
        "monday next week": 7 - today.weekday(),
    }
    for said, days in offsets.items():
        assert value(grammar, said) == f"{today + timedelta(days):%Y%m%d}"


@pytest.mark.parametrize(
    ("keys", "expected", "is_complete"),
    [
        ("0328", "202803", True),
        ("032028", "202803", True),
        ("1328", None, True),
        ("032", None, False),
    ],
)
def test_an_expiry_by_keys(keys, expected, is_complete):
    keyed = grammar_of("expiry").keyed(keys)
    assert (keyed.value, keyed.is_complete) == (expected, is_complete)


def test_slots():
    def slots(name, said):
        return grammar_of(name).slots_of(said.split())

    assert slots("expiry", "march twenty eight") == {"year": 2028, "month": 3}
    assert slots("email", "j o at gmail dot com") == {"name": "jo", "domain": "gmail.com"}
    assert slots("datetime", "tomorrow at noon") == slots("date", "tomorrow") | slots(
        "time", "noon"
    )


@pytest.mark.parametrize("name", ["expiry", "datetime"])
@pytest.mark.parametrize("ends", [("soon", None), ("203001", "202901"), ("20260305T9", None)])
def test_a_range_that_cannot_be_read_is_refused(name, ends):
    with pytest.raises(OptionError, match=f"min_value and max_value of `{name}`"):
        builtin_grammar(name, min_value=ends[0], max_value=ends[1])


@pytest.mark.parametrize("name", "digits letters date time number currency expiry email".split())
def test_only_an_authors_own_words_are_warned_about(name):
    def compiled(own):
        rule = f"$main = {own} | $<builtin:{name}> [and $<builtin:boolean>];"
        return compile_grammar(f"#ABNF 1.0; root $main; {rule}")

    plain = compiled("operator")
    assert (plain.warnings, plain.guessed) == ([], {})
    assert ["'pat'" in warning for warning in compiled("pat | cat").warnings] == [True]


@pytest.mark.parametrize(
    "phrases",
    [
        '["help", {"text": "nine", "value": 9.50, "weight": 2}]',
        ["help", {"Text": "nine", "value": "9.50", "weight": 2}],
    ],
)
def test_inline_phrases_have_values(recognizer, phrases):
    options = Options(phrases=phrases)
    assert Options(**options.model_dump()) == options
    grammar = recognizer.prompt(None, options).task.grammar
    assert (value(grammar, "help"), value(grammar, "nine")) == ("help", "9.50")
    assert grammar.network.cost_of(["nine"]) < grammar.network.cost_of(["help"])


@pytest.mark.parametrize(
    ("phrases", "cause"),
    [
        ('[{"text": "nine", "value": 9]', "JSON is not valid"),
        ('["help", {"text": "nine", "valeu": 9}]', "'valeu' of phrase 2"),
        ([{"value": "9"}], "'text' of phrase 1"),
        ([{"text": "nine", "weight": -1}], "weight"),
    ],
)
def test_a_faulty_inline_phrase_is_named(phrases, cause):
    with pytest.raises(OptionError, match=cause):
        Options(phrases=phrases)


def test_values_count_towards_the_limit_on_inline_phrases(recognizer):
    with pytest.raises(LimitError, match="10,000 characters"):
        recognizer.prompt(None, Options(phrases=[{"text": "nine", "value": "9" * 10_000}]))


def test_real_peoples_wordings_are_in_the_grammars(speech):
    need((speech.parent / "wordings").is_dir(), "needs the wordings, beside the speech sets")
    for kind, (_, chosen) in real_wordings.outcomes().items():
        assert sum(is_covered for _, is_covered in chosen) >= 0.97 * len(chosen) > 50, kind
