import re
from collections import Counter
from itertools import product

import pytest

from engine.errors import LimitError, OptionError
from engine.grammar.builtins import BUILTIN_NAMES, builtin_grammar, is_builtin
from engine.grammar.grammar import DIGIT_WORDS, LEAD_IN
from engine.grammar.network import START
from engine.grammar.pronunciations.numerals import UNITS
from engine.grammar.pronunciations.spelling import ROUND_WORDS
from tests.support.grammar_paths import cost, is_deterministic, paths, value


def spelled(characters):
    return [DIGIT_WORDS[int(c)] if c.isdigit() else c.lower() for c in characters]


@pytest.mark.parametrize(
    ("name", "said", "expected"),
    [
        ("digits", "oh four double five triple zero", "0455000"),
        ("digits", "four double", None),
        ("digits?length=3", "one double five", "155"),
        ("digits?length=3", "one two double five", None),
        ("builtin:grammar/digits?minlength=2;maxlength=3", "one", None),
        ("builtin:dtmf/digits?minlength=2;maxlength=3", "triple one", "111"),
        ("letters", "zed o double l x-ray double u", "ZOLLXW"),
        ("letters", "oh", None),
        ("alphanumeric", "bravo oh o seven", "B0O7"),
        ("phone", "one eight hundred forty two twelve sixty oh", "18004212600"),
        ("phone", "area code two oh one extension forty", "201x40"),
        ("phone?length=3", "forty two", None),
        ("phone?length=3", "one forty", "140"),
        ("boolean", "yes", "true"),
        ("boolean", "no thank you", "false"),
        ("number", "seventy two point five", "72.5"),
        ("number", "minus point oh five", "-0.05"),
        ("number", "a hundred and six", "106"),
        ("number", "twelve hundred fifty", "1250"),
        ("number", "two million three hundred thousand and one", "2300001"),
        ("number", "oh four one", "41"),
        ("number", "thousand two", None),
    ],
)
def test_values(name, said, expected):
    assert is_builtin(name)
    assert value(builtin_grammar(name), said) == expected


@pytest.mark.parametrize("name", BUILTIN_NAMES)
def test_networks_are_deterministic_but_for_words_with_two_readings(name):
    """These are round numbers, and a day beside a time. Each part by itself has one path."""
    grammar = builtin_grammar(name)
    parts = [builtin_grammar("date"), builtin_grammar("time")] if name == "datetime" else [grammar]
    for network in (part.as_a_part.network for part in parts):
        arcs = zip(network.arc_from.tolist(), network.arc_word.tolist(), strict=True)
        forks = {network.words[word] for (_, word), count in Counter(arcs).items() if count > 1}
        assert forks <= {*ROUND_WORDS, *UNITS} and (is_deterministic(network) or "hundred" in forks)


def test_a_string_is_not_complete_while_any_of_its_readings_could_go_on():
    grammar = builtin_grammar("digits?length=3")
    assert value(grammar, "five hundred") == "500"
    assert not grammar.is_complete(["five", "hundred"])
    assert grammar.is_complete(["five", "hundred", "twelve"])


@pytest.mark.parametrize("name", BUILTIN_NAMES)
def test_networks_take_lead_ins(name):
    network = builtin_grammar(name).network
    assert not network.can_end(START)
    (led_in,) = network.states_after([LEAD_IN])
    assert network.can_go_on(led_in) and not network.can_end(led_in)
    assert network.states_after([LEAD_IN, LEAD_IN]) == {led_in}


@pytest.mark.parametrize("name", ["digits", "phone"])
def test_every_path_has_the_length_and_a_full_value_is_a_dead_end(name):
    grammar = builtin_grammar(name, min_length=3, max_length=3)
    said = [[w for w in words if w != LEAD_IN] for words, _ in paths(grammar.network, 3)]
    assert {grammar.value_of(words) for words in said} == {f"{n:03}" for n in range(1000)}
    (state,) = grammar.network.states_after(["one", "double", "two"])
    assert not grammar.network.can_go_on(state)


def test_open_digits_stay_small(recognizer):
    """That is, the network of the first search, which has no rare words."""
    network = recognizer.prompt("digits").task.graph.network
    assert len(set().union({START}, *(network.states_after([w]) for w in network.words))) == 4


def test_the_digit_beats_the_letter_o_only_where_both_fit():
    either = builtin_grammar("alphanumeric")
    assert cost(either, "oh") == 0 < cost(either, "o") < cost(either, "oscar")
    decided = builtin_grammar("digits", pattern=r"[A-Z]\d")
    assert (cost(decided, "o oh"), value(decided, "o oh"), decided.kind) == (0, "O0", "letters")
    assert value(decided, "oh o") is None


@pytest.mark.parametrize(
    "pattern", [r"[A-B]{2}\d", r"^(?:A|1B)+$", r"[^A]?1{2,}", r"(A|AB)(B1|1)*", r".\D\w{0,2}"]
)
def test_patterns_agree_with_regular_expressions(pattern):
    grammar = builtin_grammar("alphanumeric", pattern=pattern)
    for length in range(1, 5):
        for code in map("".join, product("AB1", repeat=length)):
            assert value(grammar, spelled(code)) == (code if re.fullmatch(pattern, code) else None)


@pytest.mark.parametrize("lengths", [(11, 11), (10, 12), (None, None)])
def test_luhn_leaves_one_check_digit(lengths):
    grammar = builtin_grammar(
        "digits", min_length=lengths[0], max_length=lengths[1], checksum="luhn"
    )
    passing = [d for d in range(10) if value(grammar, spelled(f"7992739871{d}"))]
    assert passing == [3]


def test_a_short_checksum_is_compiled_in():
    network = builtin_grammar("digits?length=2", checksum="luhn").network
    assert network.accepts(["one", "eight"]) and not network.accepts(["one", "seven"])


def test_keys_answer_a_boolean():
    grammar = builtin_grammar("boolean")
    assert [value(grammar, grammar.key_words[key]) for key in "12"] == ["true", "false"]


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("builtin:grammar/weather", {}, "no built-in"),
        ("digits?size=4", {}, "size=4"),
        ("digits?length=0", {}, "1 or more"),
        ("digits?length=4", {"max_length": 5}, "contradict"),
        ("digits?minlength=5;maxlength=4", {}, "contradict"),
        ("boolean", {"min_length": 1}, "takes no length"),
        ("digits", {"checksum": "crc"}, "unknown checksum"),
        ("letters", {"checksum": "luhn"}, "digits alone"),
        ("letters", {"pattern": r"\d"}, "no value fits"),
        ("digits?length=3", {"pattern": r"\d{4}"}, "no value fits"),
        ("digits", {"pattern": r"\d-\d"}, "'-'"),
        ("digits", {"pattern": r"(\d"}, "never closed"),
        ("digits", {"pattern": r"\d{3,2}"}, "3,2"),
        ("digits", {"pattern": r"\d+?"}, r"'\?'"),
    ],
)
def test_bad_options_are_named(name, options, cause):
    with pytest.raises(OptionError, match=cause):
        builtin_grammar(name, **options)


@pytest.mark.parametrize("pattern", [r"((\d{200}){200}){200}", r"\d{201}", "(" * 99, "1" * 9999])
def test_patterns_have_limits(pattern):
    with pytest.raises(LimitError):
        builtin_grammar("digits", pattern=pattern)


def test_a_pattern_that_is_too_large_is_not_blamed_on_a_setting():
    with pytest.raises(LimitError, match="fixed limit") as refusal:
        builtin_grammar("digits", pattern=r"(\w{1,200}){1,200}")
    assert "max_grammar_arcs" not in str(refusal.value)
