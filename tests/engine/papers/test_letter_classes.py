from itertools import product
from string import ascii_lowercase

import numpy as np
import pytest

from engine.papers.letter_classes import (
    LETTER_CLASSES,
    ClassDirectory,
    Name,
    letter_network,
    name_class,
)
from engine.papers.letter_templates import DIRECTORY, Kind, letter_templates
from engine.papers.level_traceback import trace_strings
from engine.papers.published_levels import build_levels
from engine.search.graph import SearchGraph
from tests.support.spoken_strings import graph_of, say

TEMPLATES = graph_of(ascii_lowercase).templates
NAMES = [Name("smith", "j"), Name("smith", "ab"), Name("smyth", "j"), Name("li", "k")]
NAMES += [Name("robertson", "t"), Name("roberts", "t"), Name("jones")]


def spelled(text, most_letters=9):
    graph = SearchGraph(letter_network(most_letters), TEMPLATES)
    return build_levels(graph, say(text, ascii_lowercase), DIRECTORY)


@pytest.fixture(scope="module")
def directory():
    chance = np.random.default_rng(0)
    made_up = (
        "".join(chance.choice(list(ascii_lowercase), n)) for n in chance.integers(2, 9, 3000)
    )
    return ClassDirectory([*NAMES, *(Name(last, "x") for last in made_up)])


def test_three_classes_and_six_indices_make_the_papers_1092():
    assert sorted("".join(LETTER_CLASSES)) == list(ascii_lowercase)
    names = ("".join(name) for n in range(1, 8) for name in product("baf", repeat=n))
    assert len(set(map(name_class, names))) == 1092
    assert name_class("lee") == (3, 1, 1, 0, 0, 0)


@pytest.mark.parametrize("last", ["smith", "smyth", "li", "robertson", "roberts", "jones"])
def test_a_spelled_name_is_found_in_a_few_classes(directory, last):
    built = spelled(last)
    found = directory.search(built)
    (best,) = trace_strings(SearchGraph(letter_network(9), TEMPLATES), built, 1, 1)
    assert found.names[0][1].last == last
    assert found.names[0][0] == pytest.approx(best.score / (len(built.endings) - 1))
    assert found.classes_searched < len(directory.classes) / 50


def test_a_wider_margin_opens_more_classes_and_finds_the_same_name(directory):
    built = spelled("smiph")
    narrow, wide = (directory.search(built, margin=margin) for margin in (0.0, 3.0))
    assert narrow.names[0] == wide.names[0]
    assert narrow.names[0][1].last == "smith"
    assert narrow.classes_searched < wide.classes_searched
    assert narrow.names_scored < wide.names_scored


@pytest.mark.parametrize("initials", ["j", "ab"])
def test_initials_are_weighted_by_their_number_of_letters(directory, initials):
    last, first = spelled("smiph"), spelled(initials, 2)
    distance, name = directory.search(last, first).names[0]
    last_alone = directory.search(last).names[0][0]
    first_alone = ClassDirectory([Name(initials)]).search(first).names[0][0]
    assert name == Name("smith", initials)
    count = len(initials)
    assert distance == pytest.approx((5 * last_alone + count * first_alone) / (5 + count))


def test_stops_get_their_silence_and_each_kind_its_skips():
    tokens = {letter: [(kind, (n, 7)) for n, kind in enumerate(Kind, 1)] for letter in "abp"}
    templates, skips = letter_templates(tokens)
    assert [templates[letter][0].steps for letter in "abp"] == [(1, 7), (0, 0, 1, 7), (0, 0, 1, 7)]
    assert [skips[template] for template in templates["a"]] == [(3, 5), (2, 2), (0, 0)]


def test_what_cannot_be_searched_is_refused(directory):
    with pytest.raises(ValueError, match="a to z"):
        ClassDirectory([Name("o'neil")])
    with pytest.raises(ValueError, match="letter_network"):
        directory.search(build_levels(graph_of(), say("ab")))
