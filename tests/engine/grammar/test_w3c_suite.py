"""The W3C's SRGS test grammars. docs/grammars.md gives the reasons for the exceptions."""

import html
import os
import re
from pathlib import Path

import pytest

from engine import SaydialError, compile_grammar
from engine.basics.text import decode_text, without_accents
from engine.grammar.grammar import GARBAGE
from tests.support.needs import need
from tests.support.servers import ROOT

FOLDER = Path(os.environ.get("SAYDIAL_SRGS_SUITE_DIR", ROOT.parent / "shared" / "srgs-suite"))
_IN_BOTH_FORMS = (
    "base-declaration base-metabase metabase-declaration lang-ruleref conformance-3 conformance-4"
    " language-missing no-language-no-mode"
).split()
EXCEPTIONS = {
    *(f"{name}.{form}" for name in _IN_BOTH_FORMS for form in ("gram", "grxml")),
    *"conformance-5.grxml no-namespace.grxml no-version.grxml".split(),
    "abnf-sih-header-no-newline.gram",
}
_META = re.compile(r"""(["'])((?:in|out)\.\d+)\1\s*(?:is|content\s*=)\s*(["'])(.*?)\3""", re.DOTALL)


@pytest.fixture(scope="module")
def suite():
    need(FOLDER.is_dir(), "needs the W3C's test grammars: set SAYDIAL_SRGS_SUITE_DIR")
    return {path.name: path.read_bytes() for path in FOLDER.rglob("*.gr*")}


def sentences(data):
    """Each with whether it must be allowed."""
    try:
        text = decode_text(data)
    except SaydialError:
        text = data.decode("latin-1")
    meta = {name: html.unescape(content) for _, name, _, content in _META.findall(text)}
    return {
        said: "REJECT" not in meta.get(f"out{name[2:]}", "")
        for name, said in meta.items()
        if name.startswith("in.")
    }


def allows(grammar, sentence):
    """Other speech may stand where the grammar has GARBAGE."""
    network, words = grammar.network, without_accents(sentence.lower()).replace('"', "").split()
    if grammar.keyed("".join(words).upper()).value is not None:
        return True
    readings = [[]]
    for word in words:
        longer = [
            reading + more
            for reading in readings
            for more in ([word], [GARBAGE], [GARBAGE, word], *[[]] * (reading[-1:] == [GARBAGE]))
        ]
        readings = [reading for reading in longer if network.states_after(reading)]
    return any(network.accepts(r) or network.accepts([*r, GARBAGE]) for r in readings)


def passes(name, suite):
    try:
        grammar = compile_grammar(suite[name], others=suite).grammar
    except SaydialError:
        grammar = None
    expected = sentences(suite[name])
    return {said: bool(grammar) and allows(grammar, said) for said in expected} == expected


def test_every_sentence_is_allowed_or_rejected_as_its_grammar_says(suite):
    assert sum(map(len, map(sentences, suite.values()))) > 300
    assert {name for name in suite if not passes(name, suite)} == EXCEPTIONS
