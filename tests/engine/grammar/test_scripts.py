"""Semantic tags that need ECMAScript, and grammars that refer to others."""

from datetime import date
from functools import partial
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import Options, compile_grammar, tasks
from engine.errors import GrammarError, ScriptError
from engine.grammar.scripts import program
from tests.support.grammar_paths import value

AMOUNT = "$amount = two {out = '2'} | three {out = '3'};"


def abnf(rules, tag_format="semantics/1.0"):
    return f"#ABNF 1.0;\nlanguage en; root $a; tag-format <{tag_format}>;\n{rules}"


def grammar_of(*arguments):
    return compile_grammar(abnf(*arguments)).grammar


@pytest.mark.parametrize(
    ("rules", "said", "expected"),
    [
        ('$a = yes {out.answer="y"};', "yes", '{"answer":"y"}'),
        ("$a = yes {out = new Object(); out.n = 1};", "yes", '{"n":1}'),
        ("$a = $amount {var d = rules.amount; out = Number(d) * 100};" + AMOUNT, "two", "200"),
        ("$a = yes {/* so */ out = 'y' // it is\n};", "yes", "y"),
        ("$a = yes please {out = meta.current().text.toUpperCase()};", "yes please", "YES PLEASE"),
        ("{!{function f(n) { return n + n }}!}; $a = $amount {out = f($$)};" + AMOUNT, "two", "22"),
        ("$a = yes {agreed};", "yes", "agreed"),
        ("$a = $b {out = rules.b.n + 1}; $b = one {out.n = 1};", "one", "2"),
    ],
)
def test_sisr(rules, said, expected):
    assert value(grammar_of(rules), said) == expected


def test_an_object_gives_slots():
    assert grammar_of('$a = yes {out.answer="y"};').slots_of(["yes"]) == {"answer": "y"}


@pytest.mark.parametrize(
    ("tag_format", "rules", "expected"),
    [
        ("swi-semantics/1.0", "$a = yes {SWI_meaning='x'};", "x"),
        ("swi-semantics/1.0", "$a = yes {MEANING='x'};", "x"),
        ("swi-semantics/1.0", "$a = $b {SWI_meaning=b.V}; $b = yes {V='x'};", "x"),
        ("lumenvox/1.0", "$a = $b {$ = $$}; $b = yes {$ = 'x'};", "x"),
        ("semantics-ms/1.0", "$a = yes {$.value = 1};", '{"value":1}'),
        ("semantics-ms/1.0", "$a = yes {$._value = 1};", "1"),
    ],
)
def test_dialects(tag_format, rules, expected):
    assert value(grammar_of(rules, tag_format), "yes") == expected


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("for (;;) {}", "ran for too long"),
        ("out = /(a+)+$/.test('a'.repeat(60) + 'b')", "ran for too long"),
        (
            "var all = []; for (;;) all.push('x'.repeat(1e6) + all.length)",
            "too much memory|too long",
        ),
        ("function f() { return f() + 1 } f()", "stack"),
        ("out = nothing.here", "ReferenceError"),
        ("out = 'x'.repeat(1e6)", "characters"),
    ],
)
def test_a_script_that_fails_says_why_and_harms_no_other(script, cause):
    grammar = grammar_of(f"$a = bad {{!{{{script} }}!}} | good {{out = 1 * 2}};")
    with pytest.raises(ScriptError, match=cause):
        value(grammar, "bad")
    assert value(grammar, "good") == "2"


def test_a_script_reaches_nothing_and_shares_nothing():
    names = "require", "std", "os", "fetch", "process", "print", "left"
    kinds = " + ".join(f"typeof {name}" for name in names)
    grammar = grammar_of(f"$a = one {{globalThis.left = 1; out = 1}} | two {{out = {kinds}}};")
    assert [value(grammar, "one"), value(grammar, "two")] == ["1", "undefined" * len(names)]


def test_plain_tags_need_no_engine(monkeypatch):
    monkeypatch.setattr(program, "run_program", pytest.fail)
    assert (
        value(grammar_of("$a = ($amount {out += rules.amount})<2>;" + AMOUNT), "two three") == "23"
    )


OTHERS = {
    "sizes": abnf("public $a = small {out='S'} | $more; public $more = large {out='L'}; $own = x;"),
    "com.acme.polite": "#JSGF V1.0; grammar com.acme.polite; public <please> = please | kindly;",
    "cities": "Paris\nNew York\n",
}


@pytest.mark.parametrize(
    ("text", "said", "expected"),
    [
        (abnf("$a = $<sizes.grxml#more> {out = rules.latest()};"), "large", "L"),
        (abnf("$a = $<http://example.com/g/sizes.gram>;"), "small", "S"),
        (abnf("$a = to $<cities.txt> {out = $$};"), "to new york", "New York"),
        (abnf("$a = pin $<builtin:digits?length=2> {out = $$};"), "pin four oh", "40"),
        (abnf("$a = on $<builtin:grammar/time> {out = $$};"), "on two thirty", "0230?"),
        (
            "#JSGF V1.0; import <com.acme.polite.*>; public <a> = <please> go;",
            "kindly go",
            "kindly go",
        ),
    ],
)
def test_references(text, said, expected):
    assert value(compile_grammar(text, others=OTHERS).grammar, said) == expected


@pytest.mark.parametrize(
    ("address", "cause"),
    [("sizes#own", "no public rule 'own'"), ("http://example.com/other", "nothing is fetched")],
)
def test_references_that_fail(address, cause):
    with pytest.raises(GrammarError, match=f"line 3.*{cause}"):
        compile_grammar(abnf(f"$a = $<{address}>;"), others=OTHERS)


@pytest.mark.parametrize(
    "script",
    [
        "out = rules.latest() ? 'Y' : 'N'",
        "out = !rules.boolean ? 'N' : 'Y'",
        "out = $$ === true ? 'Y' : 'N'",
        "out = rules.latest() == 'true' ? 'Y' : 'N'",
        "out = 'false' === rules.latest() ? 'N' : 'Y'",
        "var no = 'false'; if ($$ !== no) out = 'Y'; else out = 'N'",
        "switch ($$) { case 'true': out = 'Y'; break; case 'false': out = 'N' }",
        "out = $$.toUpperCase() == 'TRUE' ? 'Y' : 'N' // a == b",
        "out = ['false', 'true'].indexOf($$) ? 'Y' : 'N'",
        "out = 1 + 1 == 3 - 1 && 'a == b'.length == 6 && $$ ? 'Y' : 'N'",
    ],
)
def test_a_yes_or_no_is_a_boolean_and_still_equals_its_string(script):
    grammar = grammar_of(f"$a = $<builtin:grammar/boolean> {{!{{{script}\n}}!}};")
    assert [value(grammar, said) for said in ("yes", "no")] == ["Y", "N"]


def test_a_boolean_keeps_its_type_through_other_rules_and_the_rest_are_strings():
    rules = "$a = $b $<builtin:number> {out.ok = rules.b; out.n = $$}; $b = $c {out = rules.c};"
    grammar = grammar_of(rules + "$c = $<builtin:boolean>;")
    assert grammar.slots_of(["no", "two"]) == {"ok": False, "n": "2"}


@pytest.mark.parametrize("declared", ["var unit = ", "const unit = ", "unit = "])
def test_each_grammar_has_globals_of_its_own(declared):
    other = abnf(f"{{{declared}'theirs'}}; public $a = two {{out = unit.slice(0)}};")
    main = abnf(f"{{{declared}'ours'}}; $a = one $<other> {{out = unit + ' ' + $$}};")
    assert value(compile_grammar(main, others={"other": other}).grammar, "one two") == "ours theirs"


def test_a_rules_variable_is_not_seen_by_the_rules_in_it():
    rules = "{var n = 1}; $a = {var n = 2} $b {out = [n, $$].join()}; $b = go {out = n * 1};"
    assert value(grammar_of(rules), "go") == "2,1"


def test_nuances_keys_leave_a_headers_names_alone():
    rules = "{!{function twice(n) { return 2 * n }}!}; $a = yes {V = twice(2)};"
    assert value(grammar_of(rules, "swi-semantics/1.0"), "yes") == '{"V":4}'


TERMS = st.sampled_from(
    ["2", "0.1", "-0", "0.0000001", "900000000000000", "'x'", "'3'", "true", "out", "$$", "rules.d"]
)
SUMS = st.builds(
    "{{out {} {}}}".format,
    st.sampled_from(["=", "+="]),
    st.lists(TERMS, min_size=1, max_size=3).map(" + ".join),
)


@given(st.lists(SUMS, min_size=5, max_size=5))
def test_sums_are_the_same_with_the_engine_and_without(tags):
    rules = "$d = two {{out = 2}} {} | three {{out = '3'}} {}; $b = {} ($d {})<2> {} {{out += 1}};"
    rules = rules.format(*tags)
    forms = "$b", "$b | stop {out = f()}", "$b {var unused = 1}"  # the last needs the engine
    assert len({value(grammar_of(f"$a = {form}; {rules}"), "two three") for form in forms}) == 1


def test_an_unrelated_script_changes_no_value():
    rules = "$d = two {out = 2} | three {out = 3}; $e = please; $f = ($d {out += rules.d})<2>;"
    for other in ("", "| stop {out = 'x'.trim()}"):
        grammar = grammar_of(f"$a = $f $e | go $e {other}; {rules}")
        assert value(grammar, "two three please") == "5"
        assert value(grammar, "go please") == "go please"


def test_a_requests_options_reach_a_date_in_a_grammar(recognizer):
    def heard(address, said, **options):
        grammar = grammar_of(f"$a = on $<{address}> {{out = $$}};")
        return value(recognizer.prompt(grammar, Options(**options)).task.grammar, f"on {said}")

    assert heard("builtin:date", "tomorrow", today="20260304") == "20260305"
    assert heard("builtin:date", "four five", date_order="dmy") == "????0504"
    assert heard("builtin:date?date_order=dmy", "four five") == "????0504"
    assert heard("builtin:date?today=19991231", "tomorrow", today="20260304") == "20000101"
    assert heard("builtin:number?min_value=3;maxvalue=9", "five") == "5"
    assert heard("builtin:number?min_value=3;maxvalue=9", "two") is None


def test_a_date_in_a_grammar_follows_the_calendar(recognizer, monkeypatch):
    grammar = grammar_of("$a = $<builtin:date>;")
    for day in (1, 2):
        monkeypatch.setattr(tasks, "date", SimpleNamespace(today=partial(date, 2031, 5, day)))
        assert value(recognizer.prompt(grammar).task.grammar, "today") == f"2031050{day}"
