"""Second looks at whole strings that a search has proposed."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from engine.basics.arrays import Floats
from engine.grammar.network import START, NetworkBuilder
from engine.model.templates import PathRule
from engine.search.graph import Match, SearchGraph, WordMatch
from engine.search.isolated import nearest_neighbour_scores, warp_all
from engine.search.level_building import level_building
from engine.search.sweep import References


def rescore_strings(
    graph: SearchGraph, distances: Floats, strings: Sequence[Sequence[int]], count: int
) -> list[Match]:
    """Rank these paths of arcs by constrained DTW: every row matched once, no step left out.

    They are put in one tree, so that a beginning that they share is warped once.
    """
    if not strings:
        return []
    network, tree = graph.network, NetworkBuilder()
    children: dict[tuple[int, int], int] = {}
    for arcs in strings:
        node = START
        for arc in arcs:
            if (node, arc) not in children:
                children[node, arc] = child = tree.add_state()
                tree.add_arc(
                    node, network.words[network.arc_word[arc]], child, network.arc_cost[arc]
                )
            node = children[node, arc]
        tree.allow_end(node, network.final_cost[network.arc_to[arcs[-1]]])
    listed = SearchGraph(tree.build(), graph.templates, graph.word_cost)
    return level_building(listed, distances, count)


def rescore_by_neighbours(
    graph: SearchGraph, distances: Floats, matches: Sequence[Match], neighbours: int
) -> list[Match]:
    """Rank strings again with each word's distance the mean of its nearest templates.

    This is the K-nearest-neighbour rule, which a search for one best path cannot apply itself.
    Words keep their rows. One that has a trained template keeps its distance too.
    """

    @cache
    def judged(word: WordMatch) -> WordMatch:
        templates = graph.templates[word.word]
        if any(template.rule != PathRule.SLOPED for template in templates):
            return word
        rows = distances[word.start_row : word.end_row]
        means = warp_all(rows, References([template.steps for template in templates])).means
        owners = np.zeros(len(means), np.int32)
        mean = float(nearest_neighbour_scores(means, owners, 1, neighbours)[0])
        return word._replace(distance=mean * len(rows))

    rescored = []
    for match in matches:
        words = tuple(map(judged, match.words))
        added = sum(word.distance for word in words) - sum(word.distance for word in match.words)
        rescored.append(Match(words, match.score + added))
    return sorted(rescored, key=lambda match: match.score)
