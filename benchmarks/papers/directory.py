"""Rabiner, Wilpon and Terrace: spelled names, by letter classes, with embedded templates."""

from functools import cache
from string import ascii_lowercase

import numpy as np

from benchmarks.figures import percent, table
from benchmarks.papers import material
from benchmarks.papers.claims import Claim, Outcome, Section, better, evidence, provided
from benchmarks.speech_sets import SPEECH_DIR, load_set
from engine.papers.letter_classes import ClassDirectory, Name, letter_network
from engine.papers.letter_templates import DIRECTORY, Kind, letter_templates
from engine.papers.published_levels import build_levels
from engine.search.graph import SearchGraph

NAMES = 18_210
_TEMPLATES_OF_A_KIND = 4
_SMALL_SHARE = 0.15  # the paper's own worst case is 12%
_IS, _NC, _CO = Kind
# Table III: the share right, classes searched and names scored.
_SETS = {
    "isolated": ((_IS,), "87% / 81.5 / 1,466"),
    "and non-coarticulated": ((_IS, _NC), "91% / 68.5 / 1,318"),
    "and coarticulated": ((_IS, _NC, _CO), "95% / 40.3 / 769"),
    "coarticulated alone": ((_CO,), ""),
}

_TEXT = """## Directory search (Rabiner, Wilpon and Terrace)

The paper's table III is speaker-trained, with 200 names and their initials. Its speaker-independent
run, with 12 isolated templates a letter, got 77% right and scored 2,179 names. Ours is
speaker-independent: dev-spelled's {tests} names, without initials, among the most common surnames:
{names:,} names in {classes:,} classes. Each kind of template gives up to {count} a letter,
clustered from train-an4. A token's kind is model-labelled: an alignment found a pause on both of
its sides, one or neither. Only {isolated} tokens are isolated, against {coarticulated}
coarticulated, which favours the latter.

{results}
"""


@cache
def spelled_names():
    """The tests, as (name, samples), and the names of a directory that has them all."""
    tests = [(entry.text.replace(" ", ""), samples) for entry, samples in load_set("dev-spelled")]
    common = (SPEECH_DIR / "surnames.txt").read_text().lower().split()
    return tests, list(dict.fromkeys([*(name for name, _ in tests), *common]))[:NAMES]


def search_by_classes(graph, tables, settings, own_skips=None):
    """Errors and names scored; how many were among the best five; the mean of classes searched."""
    tests, names = spelled_names()
    directory, outcome, listed, classes = ClassDirectory(map(Name, names)), Outcome(), 0, []
    for (said, _), distances in zip(tests, tables, strict=True):
        found = directory.search(build_levels(graph, distances, settings, own_skips))
        best = [name.last for _, name in found.names[:5]]
        outcome.add(best[:1] != [said], work=found.names_scored)
        listed += said in best
        classes.append(found.classes_searched)
    return outcome, listed, np.mean(classes)


def section():
    tests, names = spelled_names()
    letters = [t for t in material.connected_tokens() if t.spoken.word in set(ascii_lowercase)]
    kinds = {
        letter: [
            (kind, vectors)
            for neighbours, kind in enumerate(Kind)
            for vectors in material.clustered(
                _nearest_kind(letters, letter, neighbours), _TEMPLATES_OF_A_KIND
            )
        ]
        for letter in ascii_lowercase
    }
    model = material.model_of({letter: [v for _, v in own] for letter, own in kinds.items()})
    tables = [material.plain_table(model, samples) for _, samples in tests]
    network, rows, outcomes = letter_network(max(map(len, names))), [], {}
    for name, (wanted, paper) in _SETS.items():
        tokens = {
            letter: [
                (kind, template.steps)
                for (kind, _), template in zip(own, model.whole_words[letter], strict=True)
                if kind in wanted
            ]
            for letter, own in kinds.items()
        }
        templates, skips = letter_templates(tokens)
        graph = SearchGraph(network, templates, model.tuning.word_cost)
        outcome, listed, classes = search_by_classes(graph, tables, DIRECTORY, skips)
        right = [percent(count, len(tests)) for count in (outcome.errors.count(0), listed)]
        rows.append([name, paper, *right, f"{classes:.1f}", f"{outcome.mean_work:,.0f}"])
        outcomes[name] = outcome
    header = [
        "Templates",
        "Paper: right / classes / names",
        "Right",
        "In the best 5",
        "Classes",
        "Names",
    ]
    text = _TEXT.format(
        tests=len(tests),
        names=len(names),
        classes=len(ClassDirectory(map(Name, names)).classes),
        count=_TEMPLATES_OF_A_KIND,
        isolated=sum(token.neighbours == 0 for token in letters),
        coarticulated=sum(token.neighbours == 2 for token in letters),
        results=table(header, rows),
    )
    pair = outcomes["and coarticulated"], outcomes["isolated"]
    share = pair[0].mean_work / len(names)
    return Section(
        text,
        [
            Claim(
                "Adding embedded templates beats isolated ones alone",
                "dev-spelled",
                evidence(*pair),
                better(*pair),
            ),
            Claim(
                f"The class search scores few of the names (under {_SMALL_SHARE:.0%})",
                "dev-spelled",
                f"{share:.1%}",
                provided(share < _SMALL_SHARE),
            ),
        ],
    )


def _nearest_kind(tokens, letter, neighbours):
    """A rare letter may have no token of some kind."""
    own = [token for token in tokens if token.spoken.word == letter]
    nearest = min(abs(token.neighbours - neighbours) for token in own)
    return [token.frames for token in own if abs(token.neighbours - neighbours) == nearest]
