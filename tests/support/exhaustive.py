"""Slow, obvious searches, and random problems small enough for them."""

from functools import cache
from math import inf

import numpy as np

from engine.grammar.network import START, NetworkBuilder
from engine.model.templates import PathRule, Template
from engine.search.graph import SearchGraph


def template_distance(template, distances):
    """The least total over every path from the first step and row to the last."""
    moves = (0, 1) if template.rule == PathRule.HOLD else (0, 1, 2)

    @cache
    def rest(row, step, just_stayed):
        if step >= len(template.steps):
            return inf
        here = float(distances[row, template.steps[step]])
        if row == len(distances) - 1:
            return here if step == len(template.steps) - 1 else inf
        barred = just_stayed and template.rule == PathRule.SLOPED
        return here + min(rest(row + 1, step + m, m == 0) for m in moves if m or not barred)

    return rest(0, 0, False)


def all_strings(graph, distances):
    """(score, words) for every path through the network that fits, best first."""
    network, rows = graph.network, len(distances)

    @cache
    def word_distance(word, start, end):
        return min(template_distance(t, distances[start:end]) for t in graph.templates[word])

    def with_gap(scores):
        for row in range(1, rows + 1):
            scores[row] = min(scores[row], scores[row - 1] + float(distances[row - 1, 0]))
        return scores

    def extend(state, words, scores):
        if scores[rows] + network.final_cost[state] < inf:
            yield scores[rows] + float(network.final_cost[state]), words
        for arc in np.flatnonzero(network.arc_from == state):
            word = network.words[network.arc_word[arc]]
            cost = float(network.arc_cost[arc]) + graph.word_cost
            after = [
                min(
                    (scores[s] + cost + word_distance(word, s, end) for s in range(end)),
                    default=inf,
                )
                for end in range(rows + 1)
            ]
            if min(after) < inf:
                yield from extend(network.arc_to[arc], (*words, word), with_gap(after))

    return sorted(extend(START, (), with_gap([0.0] + [inf] * rows)))


def random_problem(seed):
    """A network with loops and costs, templates of both rules, and a table of distances."""
    chance = np.random.default_rng(seed)
    builder = NetworkBuilder()
    states = [START, *(builder.add_state() for _ in range(chance.integers(1, 4)))]
    builder.add_arc(START, "a", states[-1])
    builder.allow_end(states[-1], chance.random())
    builder.allow_end(chance.choice(states[1:]), chance.random())
    for _ in range(chance.integers(2, 7)):
        source, target = chance.choice(states, 2)
        builder.add_arc(source, str(chance.choice(list("abc"))), target, chance.random())
    templates = {
        word: [
            Template(
                tuple(chance.integers(1, 6, chance.integers(2, 5))), PathRule(chance.integers(2))
            )
            for _ in range(chance.integers(1, 3))
        ]
        for word in "abc"
    }
    distances = (4 * chance.random((chance.integers(1, 11), 6))).astype(np.float32)
    return SearchGraph(builder.build(), templates, word_cost=0.5), distances
