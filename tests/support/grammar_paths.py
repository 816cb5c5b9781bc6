"""Asking a grammar about words, without audio."""

import math

from engine.grammar.grammar import NO_ANSWER
from engine.grammar.network import START


def value(grammar, said):
    """What the recogniser would answer, or None if it could not hear these words."""
    words = said.split() if isinstance(said, str) else said
    found = grammar.value_of(words) if grammar.network.accepts(words) else None
    return None if found == NO_ANSWER else found


def paths(network, most_words):
    """Every path of up to so many words, as its words and its cost."""
    waiting = [(START, (), 0.0)]
    while waiting:
        state, words, total = waiting.pop()
        if network.can_end(state):
            yield words, total + float(network.final_cost[state])
        if len(words) < most_words:
            for arc in range(network.first_arc[state], network.first_arc[state + 1]):
                longer = (*words, network.words[network.arc_word[arc]])
                waiting.append((network.arc_to[arc], longer, total + float(network.arc_cost[arc])))


def cost(grammar, said):
    words = tuple(said.split())
    found = (total for path, total in paths(grammar.network, len(words)) if path == words)
    return min(found, default=math.inf)


def is_deterministic(network):
    return len(set(zip(network.arc_from, network.arc_word, strict=True))) == len(network.arc_from)
