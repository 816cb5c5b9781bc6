"""Second looks at whole strings that a search has proposed."""

from collections.abc import Sequence

from engine.arrays import Floats
from engine.grammar.network import START, NetworkBuilder
from engine.search.graph import Match, SearchGraph
from engine.search.level_building import level_building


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
