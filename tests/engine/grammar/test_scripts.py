"""Semantic tags that need ECMAScript, and grammars that refer to others."""

import pytest

from engine import compile_grammar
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
