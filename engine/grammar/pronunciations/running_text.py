"""The ways to read a sentence aloud, whatever is written in it."""

import re

import numpy as np

from engine.basics.text import without_accents
from engine.errors import GrammarError
from engine.grammar.automata.determinise import network_of
from engine.grammar.automata.expressions import Text, series
from engine.grammar.network import START, WordNetwork
from engine.grammar.pronunciations.reading import Reader

_MARKUP = re.compile(r"<[^<>]*>")
_TOKEN = re.compile(r"[A-Za-z0-9$£€%&@][A-Za-z0-9$£€%&@'.,:/-]{0,39}")


def network_of_text(text: str) -> WordNetwork:
    """What cannot be said in English is left out, and so are tags such as SSML's."""
    tokens = _TOKEN.findall(without_accents(_MARKUP.sub(" ", text).replace("’", "'")))
    if not (parts := Reader([]).read(Text(" ".join(tokens), "the text"))):
        raise GrammarError("the text has no English words")
    return network_of(series(*parts))


def any_stretch(network: WordNetwork) -> WordNetwork:
    """Its strings may begin and end at any word."""
    later = network.arc_from != START
    sources = np.concatenate((network.arc_from, np.full(np.count_nonzero(later), START, np.int32)))
    arcs = np.concatenate((np.arange(len(later)), np.flatnonzero(later)))
    words, targets, costs = network.arc_word[arcs], network.arc_to[arcs], network.arc_cost[arcs]
    final_cost = np.zeros_like(network.final_cost)
    final_cost[START] = np.inf
    return WordNetwork.from_arrays(network.words, sources, words, targets, costs, final_cost)
