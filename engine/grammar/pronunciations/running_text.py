"""The ways to read a sentence aloud, whatever is written in it."""

import re
from collections import Counter
from collections.abc import Iterator
from heapq import heappop, heappush

import numpy as np

from engine.basics.text import without_accents
from engine.errors import GrammarError
from engine.grammar.automata.determinise import network_of
from engine.grammar.automata.expressions import Text, series
from engine.grammar.grammar import ASIDES
from engine.grammar.network import START, WordNetwork
from engine.grammar.pronunciations.reading import Reader

_MOST_VISITS, _MOST_PAIRS = 4, 5000
_MARKUP = re.compile(r"<[^<>]*>")
_TOKEN = re.compile(r"[A-Za-z0-9$£€%&@][A-Za-z0-9$£€%&@'.,:/-]{0,39}")


def network_of_text(text: str) -> WordNetwork:
    """What cannot be said in English is left out, and so are tags such as SSML's."""
    tokens = _TOKEN.findall(without_accents(_MARKUP.sub(" ", text).replace("’", "'")))
    if not (parts := Reader([]).read(Text(" ".join(tokens), "the text"))):
        raise GrammarError("the text has no English words")
    return network_of(series(*parts))


def any_stretch(network: WordNetwork, late_start_cost: float) -> WordNetwork:
    """Its strings may begin and end at any word."""
    later = network.arc_from != START
    sources = np.concatenate((network.arc_from, np.full(np.count_nonzero(later), START, np.int32)))
    arcs = np.concatenate((np.arange(len(later)), np.flatnonzero(later)))
    words, targets, costs = network.arc_word[arcs], network.arc_to[arcs], network.arc_cost[arcs]
    costs[len(later) :] += late_start_cost
    final_cost = np.zeros_like(network.final_cost)
    final_cost[START] = np.inf
    return WordNetwork.from_arrays(network.words, sources, words, targets, costs, final_cost)


def shared_strings(text: WordNetwork, grammar: WordNetwork) -> Iterator[list[str]]:
    """Words that are both a reading of the text and a string of the grammar, likeliest first."""
    spellings = {
        word.lower(): number for number, word in enumerate(grammar.words) if word not in ASIDES
    }
    waiting: list[tuple[float, int, int, list[str]]] = [(0.0, START, START, [])]
    visits = Counter[tuple[int, int]]()
    while waiting:
        cost, ours, theirs, words = heappop(waiting)
        visits[ours, theirs] += 1
        if visits[ours, theirs] > _MOST_VISITS or len(visits) > _MOST_PAIRS:
            continue
        if text.can_end(ours) and grammar.can_end(theirs):
            yield words
        first, end = grammar.first_arc[theirs : theirs + 2]
        for arc in range(*text.first_arc[ours : ours + 2]):
            number = spellings.get(text.words[text.arc_word[arc]].lower(), -1)
            for own in first + np.flatnonzero(grammar.arc_word[first:end] == number):
                total = cost + text.arc_cost.item(arc) + grammar.arc_cost.item(own)
                states = text.arc_to.item(arc), grammar.arc_to.item(own)
                heappush(waiting, (total, *states, [*words, grammar.words[number]]))
