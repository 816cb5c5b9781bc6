"""Damaged input either compiles to something usable or raises SaydialError."""

import os
import random
import re

import pytest

from engine.errors import SaydialError
from engine.grammar.builtins import builtin_grammar
from engine.grammar.directories.directory import read_directory
from engine.grammar.grammar import LEAD_IN
from engine.grammar.network import START
from engine.grammar.notations.documents import compile_grammar
from engine.limits import Limits
from tests.support.grammar_samples import (
    ABNF,
    JSGF,
    LDIF,
    PHRASES,
    SCRIPTED,
    STAFF,
    VCARDS,
    VOICEMAIL,
    XML,
)

ROUNDS = int(os.environ.get("SAYDIAL_FUZZ_ROUNDS", 250))
LIMITS = Limits(max_grammar_arcs=3000)
PIECES = [
    *"()[]{}<>|*+?/\\\"';:=$#!&,.-_ \t\n\0éß٤²İ½ﬁ王\u0301\u200b😀",
    *"<name> <main> $main $a <1-> <0> {9} 0 1e999 null true \\ud800 &#0; <item> </item> Dr".split(),
    "9" * 30,
]
READERS = {
    **dict.fromkeys((PHRASES, JSGF, ABNF, XML, SCRIPTED, "Room 101\nR&D $2.50\n"), compile_grammar),
    **dict.fromkeys((STAFF, 'Dr. J. Smith Jr\n"Lee, Ann"\nvan der Berg\n'), read_directory),
    **dict.fromkeys((VCARDS, LDIF, VOICEMAIL), read_directory),
}


def damaged(text, rng):
    parts = re.findall(r"\w+|\W", text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(parts))
        parts[at : at + rng.randint(0, 2)] = [rng.choice(rng.choice([PIECES, parts, [""]]))]
    return "".join(parts)


def check_a_path(grammar, rng):
    network, state, words = grammar.network, START, []
    while not network.can_end(state) or (network.can_go_on(state) and rng.random() < 0.5):
        arc = rng.randrange(network.first_arc[state], network.first_arc[state + 1])
        words.append(network.words[network.arc_word[arc]])
        state = network.arc_to[arc]
    assert all(words)
    assert isinstance(grammar.value_of([w for w in words if w != LEAD_IN]).encode(), bytes)


def outcomes(read, sample):
    rng, seen = random.Random(4), set()
    for _ in range(ROUNDS):
        try:
            check_a_path(read(damaged(sample, rng), rng), rng)
            seen.add("read")
        except SaydialError as error:
            assert str(error).encode()
            seen.add("refused")
    return seen


@pytest.mark.parametrize("sample", READERS, ids=lambda text: text[:9])
def test_damaged_files(sample):
    def read(text, rng):
        data = text.encode(rng.choice(["utf-8", "utf-8", "utf-16", "cp1252"]), "replace")
        return READERS[sample](data[: rng.choice([None] * 9 + [-3])], limits=LIMITS).grammar

    assert outcomes(read, sample) == {"read", "refused"}


def test_damaged_patterns():
    def read(text, _):
        return builtin_grammar("digits", pattern=text, limits=LIMITS)

    assert outcomes(read, r"([A-C]{2}|X?)\d{1,3}") == {"read", "refused"}
