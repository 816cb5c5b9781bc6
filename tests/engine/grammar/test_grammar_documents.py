import json
import math
import re
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.decoding.network_task import NetworkTask
from engine.errors import GrammarError, LimitError
from engine.grammar.grammar import LEAD_IN
from engine.grammar.notations import compiler
from engine.grammar.notations.documents import compile_grammar, phrase_grammar
from engine.limits import Limits
from tests.support.grammar_paths import cost, is_deterministic, value
from tests.support.grammar_samples import ABNF, JSGF, PHRASES, XML

ENROLLED = {"ar-zero": "AR-Zero", "أبو علي": "أبو علي", "mum": "Mum"}


def grammar_of(document, **options):
    text = document if isinstance(document, str | bytes) else json.dumps(document)
    return compile_grammar(text, **options).grammar


def jsgf(rules):
    return f"#JSGF V1.0;\ngrammar g;\n{rules}"


def abnf(rules):
    return f"#ABNF 1.0;\nroot $a;\n{rules}"


def xml(body):
    return f'<grammar root="a">\n<rule id="a">\n{body}</rule></grammar>'


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("text", "format"),
    [(PHRASES, "phrases"), (JSGF, "jsgf"), (ABNF, "srgs-abnf"), (XML, "srgs-xml")],
)
def test_every_notation_gives_the_same_menu(text, format, codec):
    compiled = compile_grammar(text.replace("\n", "\r\n").encode(codec))
    grammar = compiled.grammar
    assert compiled.format == format
    assert value(grammar, "please sales") == "S"
    assert value(grammar, "the cafe") == "the Café"
    assert value(grammar, "please") is None
    assert cost(grammar, "the cafe") - cost(grammar, "sales") == pytest.approx(math.log(3))
    assert grammar.network.accepts([LEAD_IN, "sales"])
    assert is_deterministic(grammar.network)


@pytest.mark.parametrize(
    ("phrase", "ways"),
    [
        ("Room 101", ["room one oh one", "room one hundred and one", "room one zero one"]),
        ("R&D", ["r and d"]),
        ("HR, please!", ["h r please"]),
        ("21st Street", ["twenty first street"]),
        ("1984", ["nineteen eighty four", "one thousand nine hundred eighty four"]),
        ("$1,500", ["one thousand five hundred dollars", "fifteen hundred dollars"]),
        ("2.5%", ["two point five percent"]),
        ("O’Brien-Müller", ["o'brien muller"]),
        ("example.com", ["example dot com", "example com"]),
        ("PayPal™ 24/7", ["pay pal twenty four seven"]),
    ],
)
def test_text_is_read_aloud_and_returned_as_written(phrase, ways):
    grammar = grammar_of({"phrases": [phrase, "other"]})
    assert [value(grammar, said) for said in ways] == [phrase] * len(ways)


def test_plain_text_has_a_phrase_on_each_line():
    compiled = compile_grammar(b'Sales,,\r\n\r\n  "Yes, please"\r\n')
    assert compiled.format == "text"
    assert [value(compiled.grammar, s) for s in ("sales", "yes please")] == ["Sales", "Yes, please"]


def test_values_are_strings_and_a_conflict_is_reported():
    listed = [{"text": "one", "value": 1.5}, {"text": "on", "value": True}, {"text": "One"}]
    compiled = compile_grammar(json.dumps(listed))
    assert [value(compiled.grammar, said) for said in ("one", "on")] == ["1.5", "true"]
    assert "phrase 3 repeats phrase 1" in compiled.warnings[0]


def test_guesses_are_listed_and_can_be_overridden():
    text = jsgf("public <a> = sales | Zorblax | Qüxly;")
    assert set(compile_grammar(text).guessed) == {"zorblax", "quxly"}
    spoken = {"QÜXLY": ["K W IH1 K S L IY", "K UW L IY"], "spare": "S P EH R"}
    compiled = compile_grammar(json.dumps({"grammar": text, "pronunciations": spoken}))
    assert (compiled.format, set(compiled.guessed)) == ("jsgf", {"zorblax"})
    assert compiled.grammar.pronunciations["qüxly"][1] == ("K", "UW", "L", "IY")
    assert "'spare' is not used" in compiled.warnings[0]


def test_the_article_is_added_to_the_letter(model):
    with_article, letter = (NetworkTask(model, phrase_grammar([p])) for p in ("a loan", "A1"))
    assert len(with_article.graph.templates["a"]) == len(letter.graph.templates["a"]) + 1


@pytest.mark.parametrize(
    "document",
    [
        {"phrases": ["call <name>"]},
        "call <enrolled>",
        jsgf("public <a> = call <enrolled>;"),
        jsgf("public <a> = call <enrolled> {call <enrolled>};"),
        abnf('$a = call $enrolled {out = "call " + rules.enrolled};'),
        xml('call <ruleref uri="#enrolled"/>'),
    ],
)
def test_the_placeholder_takes_any_enrolled_text(document, model):
    grammar = grammar_of(document, enrolled=ENROLLED)
    for key, text in ENROLLED.items():
        assert value(grammar, ["call", key]) == f"call {text}"
    with pytest.raises(GrammarError, match="speaker"):
        NetworkTask(model, grammar_of(document))


@pytest.mark.parametrize("form", ["Call {}!", jsgf("public <a> = Call {};")])
def test_an_enrolled_text_is_one_word(form):
    for key, text in ENROLLED.items():
        assert grammar_of(form.format(text), enrolled=ENROLLED).network.accepts(["call", key])
    assert compile_grammar(form.format("أبو علي")).needs_enrollment == ["أبو", "علي"]
    assert compile_grammar(form.format("أبو علي"), enrolled=ENROLLED).needs_enrollment == []


def test_a_vosk_list_takes_its_words_in_any_order():
    grammar = phrase_grammar(["oh one two", "call home", "[unk]"], repeat=True)
    assert value(grammar, "home two two call") == "home two two call"
    assert value(phrase_grammar(["call home", "[unk]"]), "home call") is None
    with pytest.raises(GrammarError, match="no words"):
        phrase_grammar(["[unk]"], repeat=True)


@pytest.mark.parametrize(
    ("text", "said", "expected"),
    [
        (jsgf("public <a> = (one {1} | two {2})+;"), "two one", "2 1"),
        (jsgf("public <a> = go+ | stop;"), "go stop", None),
        (
            jsgf("public <a> = go <g.b> | <VOID> x; <b> = on [<a>] | <NULL>;"),
            "go on go",
            "go on go",
        ),
        (jsgf("public <a> = go; public <b> = public grammar;"), "public grammar", "public grammar"),
        (jsgf(r"public <a> = /0/ go | /1/ stop {a\}b};"), "go", None),
        (abnf("$a = go <2-3> stop <0>;"), "go go go", "go go go"),
        (abnf("$a = go <2-3>;"), "go", None),
        (abnf('$a = "new\n york";'), "new york", "new york"),
        (jsgf("public <a> = /8f/ go | /2.5F/ stop;"), "go", "go"),
        (abnf('$a = $b please; $b = "new  york"!en-US {!{NY}!};'), "new york please", "NY"),
        (abnf("$a = ($d {out += rules.d})<1->; $d = one {'1'} | oh {0};"), "oh oh", "00"),
        (abnf("$a = $d {out=$$} $d {out=out+rules.latest()}; $d = two {out=2};"), "two two", "4"),
        (abnf("$a = go $a | stop {out='end';};"), "go go stop", "end"),
        (abnf("tag-format <semantics/1.0-literals>; $a = go {x=1};"), "go", "x=1"),
        (xml('<item repeat="2">1</item><ruleref special="GARBAGE"/>'), "one one", "1 1"),
        (xml("<example>no</example><token>A &amp; B</token>"), "a and b", "A & B"),
    ],
)
def test_rules_and_tags(text, said, expected):
    assert value(grammar_of(text), said) == expected


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (xml("go").replace("root=", 'scope="public" root='), "scope"),
        (xml("go").replace("root=", 'type="application/srgs+xml" root='), "type"),
        (abnf("lexicon <words.pls>; $a = go;"), "lexicon"),
    ],
)
def test_what_does_no_harm_gets_a_warning(text, warning):
    compiled = compile_grammar(text)
    assert value(compiled.grammar, "go") == "go"
    assert [warning in given for given in compiled.warnings] == [True]


def test_a_grammar_can_ask_for_the_pound_key():
    grammar = grammar_of('#ABNF 1.0; mode dtmf; root $a; $digit = 1 | 2; $a = $digit<4> "#";')
    assert grammar.keyed("1212").value is None
    assert grammar.keyed("1212#").is_complete and grammar.keyed("1212#").value


def test_a_grammar_is_measured_before_it_is_expanded(monkeypatch):
    monkeypatch.setattr(compiler, "without_empty_moves", pytest.fail)
    with pytest.raises(LimitError, match="max_grammar_arcs"):
        compile_grammar(abnf("$a = [one]<5000>;"))


def test_a_repeat_probability_is_a_cost():
    grammar = grammar_of(abnf("$a = go <1-3 /.2/>;"))
    assert cost(grammar, "go go") == pytest.approx(math.log(4))


def _combined(parts):
    def each(rule, regex):
        return st.tuples(parts, parts).map(
            lambda two: (rule.format(two[0][0], two[1][0]), regex.format(two[0][1], two[1][1]))
        )

    return st.one_of(
        each("({} {})", "(?:{}{})"),
        each("(/2/ {} | /1/ {})", "(?:{}|{})"),
        each("[{}]", "(?:{})?"),
        each("({})*", "(?:{})*"),
        each("({})+", "(?:{})+"),
    )


@given(st.recursive(st.sampled_from([("x", "x"), ("y", "y")]), _combined, max_leaves=10))
def test_networks_and_values_agree_with_regular_expressions(pair):
    grammar = grammar_of(jsgf(f"public <a> = {pair[0]};"))
    for words in (w for length in range(1, 5) for w in product("xy", repeat=length)):
        fits = re.fullmatch(pair[1], "".join(words))
        assert value(grammar, words) == (" ".join(words) if fits else None)


def test_a_grammar_too_costly_to_determinise_still_compiles():
    grammar = grammar_of(abnf("$a = (x | y)<0-> x (x | y)<30>;"))
    assert len(grammar.network.arc_to) < 200
    assert grammar.network.accepts("yx" + "y" * 30) and not grammar.network.accepts("xy" + "y" * 30)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (jsgf("import <other.rule>; public <a> = <rule>;"), "line 3: there is no grammar 'other'"),
        (jsgf("public <a> = <b>;"), "line 3: there is no rule 'b'"),
        (jsgf("public <a> = x | <a> y;"), "line 3.*right recursion"),
        (jsgf("public <a> = x;\n<a> = y;"), "line 4.*exists already"),
        (jsgf("public <a> = x | ;"), "line 3.*';'"),
        (jsgf("public <a> = x"), "line 3.*the end"),
        (jsgf("public <a> = /-1/ x;"), "line 3: the weight"),
        (jsgf("public <a> = x <a>;"), "allows nothing"),
        (jsgf("<a> = x; <b> = y;"), "no public rule"),
        (abnf("$a = x+;"), r"line 3: \+ as a repeat"),
        (abnf("$a = x {out.city = ;};"), "line 3: the script.*SyntaxError"),
        (abnf("$a = x {out = rules.b};"), "line 3: there is no rule 'b'"),
        (abnf("$a = $<other.gram#b>;"), "line 3: there is no grammar 'other.gram'"),
        (abnf("tag-format <perl/5.0>; $a = x;"), "line 3: the tag-format"),
        (xml('<item repeat="3-2">x</item>'), "line 3: cannot read the repeat"),
        (xml('<item repaet="2">x</item>'), "line 3: .*repaet"),
        (xml("<one-of>\nx</one-of>"), "line 4: <one-of> cannot hold the text"),
        (xml("<count>x</count>"), "line 3: the element <count>"),
        (xml("<item>x"), "line 3: the XML is not well formed"),
        ('<!DOCTYPE grammar [<!ENTITY e "x">]>' + xml("&e;"), "line 1: a DOCTYPE"),
        ('<!DOCTYPE grammar SYSTEM "g.dtd">' + xml("&e;"), "line 3.*undefined entity"),
        ("sales\nsupport | help", r"line 2: '\|'"),
        ("sales,100\nsupport,200", "line 1.*columns"),
        ('{"phrases": ["a", "..."]}', "phrase 2.*nothing to say"),
        ('{"phrases": [{"text": "a", "valeu": 1}]}', "phrase 1: unknown key 'valeu'"),
        ('{"phrases": ["a"], "phrases": ["b"]}', "comes twice"),
        ('{"phrases": ["a"], "pronunciations": {"a": "QQ"}}', "pronunciation 'QQ'"),
        ('{\n"phrases": ["a",]}', "line 2: the JSON"),
        ("\n\n", "no phrases"),
    ],
)
def test_refusals_name_the_cause_and_the_place(text, cause):
    with pytest.raises(GrammarError, match=cause):
        compile_grammar(text)


@pytest.mark.parametrize(
    "text",
    [
        jsgf("public <a> = " + "(" * 5000),
        jsgf("public <a> = x" + "+" * 5000 + ";"),
        jsgf("public " + "".join(f"<r{n}> = <r{n + 1}>;" for n in range(99)) + "<r99> = x;"),
        jsgf(
            "public " + "".join(f"<r{n}> = <r{n + 1}><r{n + 1}>;" for n in range(50)) + "<r50> = x;"
        ),
        abnf("$a = ((x<1000>)<1000>)<1000>;"),
        abnf("$a = x $NULL<999999999>;"),
        abnf("$a = [x]<900>;"),
        xml("<item>" * 5000),
        "[" * 50_000,
        "x\n" * 6000,
        "x" * 200_000,
    ],
    ids=lambda text: text[-20:],
)
def test_limits(text):
    with pytest.raises(LimitError):
        compile_grammar(text, limits=Limits(max_grammar_arcs=5000, max_grammar_bytes=100_000))


@pytest.mark.parametrize(
    ("phrases", "pair"),
    [
        (["sales", "sails", "support"], "'sales' and 'sails'"),
        (
            ["room fifteen", "room fifty", "desk fifteen", "desk fifty"],
            "'room fifteen' and 'room fifty'",
        ),
        (["call Pam", "call Pan"], "'call pam' and 'call pan'"),
        (["sales", "support", "billing", "yes", "no"], None),
        ([{"text": "sale", "value": "S"}, {"text": "sales", "value": "S"}], None),
    ],
)
def test_phrases_that_sound_nearly_alike_are_pointed_out(phrases, pair):
    warnings = compile_grammar(json.dumps(phrases)).warnings
    assert [warning.partition(" sound nearly")[0] for warning in warnings] == [pair] * bool(pair)


def test_the_limit_on_bytes_counts_the_grammars_that_are_referred_to():
    main, other = "#ABNF 1.0; root $a; $a = $<other>;", "#ABNF 1.0; root $b; $b = yes;"
    size = len(main) + len(other)
    compile_grammar(main, others={"other": other}, limits=Limits(max_grammar_bytes=size))
    for most in (size - 1, len(main) - 1):
        with pytest.raises(LimitError, match="max_grammar_bytes"):
            compile_grammar(main, others={"other": other}, limits=Limits(max_grammar_bytes=most))


def test_a_menu_keeps_a_bounded_number_of_values_and_gives_each_as_before():
    grammar = grammar_of(jsgf("public <a> = (one {1} | two {2})+;"))
    for words in [*product(("one", "two"), repeat=10)] * 2:
        assert grammar.value_of(words).split() == [str(1 + (word == "two")) for word in words]
        assert len(grammar._known_values) <= compiler._MOST_KEPT_VALUES
    assert grammar._known_values and grammar.value_of(["three"]) is None
