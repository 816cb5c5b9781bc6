"""The papers' searches against the default, all on the bundled model."""

from dataclasses import replace

from benchmarks.figures import percent, table
from benchmarks.papers.claims import Claim, Outcome, Section, evidence, no_worse
from benchmarks.papers.directory import search_by_classes, spelled_names
from benchmarks.speech_sets import load_set
from engine.decoding.network_task import NetworkTask
from engine.evaluation.scoring import align
from engine.grammar.builtins import builtin_grammar
from engine.grammar.directories.directory import read_directory
from engine.grammar.grammar import Grammar
from engine.model.model_file import load_model
from engine.papers.letter_classes import letter_network
from engine.papers.letter_templates import DIRECTORY
from engine.papers.level_traceback import published_level_building
from engine.papers.published_levels import FULL_RANGE, REDUCED
from engine.search.rankers import RANKERS, STRETCHES
from engine.search.sloped import sloped_graph

_SETS = "dev-digits", "dev-accented-digits"
_MOST_LEVELS = 20

_TEXT = """## The searches on the bundled model

Model `{identity}`, with the built-in `digits` of open length. Errors are strings / digits; "same"
is the share of strings that get the default's answer. Published level building runs without its
multiplier and range limits, which assume that a matched row is well above zero.

{digits}

Among {names:,} names, the default search gets {default} of dev-spelled wrong. The class search, on
the same model, gets {classes} wrong and scores {scored:,.0f} names."""


def section():
    model, grammar = load_model(), builtin_grammar("digits")
    rankers = {"level_building": None} | {name: make(model) for name, make in RANKERS.items()}
    rankers["published, full range"] = _published(FULL_RANGE)
    rankers["published, with skips"] = _published(replace(FULL_RANGE, skips=REDUCED.skips))
    tests = {
        data: [(grammar.value_of(e.text.split()), model.analyse(x)) for e, x in load_set(data)]
        for data in _SETS
    }
    rows, pooled, usual = [], {}, {}
    for name, ranker in rankers.items():
        task, pooled[name], cells = NetworkTask(model, grammar, None, ranker), Outcome(), []
        for data, strings in tests.items():
            outcome, heard = Outcome(), [_answer(task, analysed) for _, analysed in strings]
            for (said, _), value in zip(strings, heard, strict=True):
                for tally in (outcome, pooled[name]):
                    tally.add(sum(a != b for a, b in align(said, value)), len(said))
            same = sum(a == b for a, b in zip(heard, usual.setdefault(data, heard), strict=True))
            cells += [f"{outcome.trial_error} / {outcome.word_error}", percent(same, len(heard))]
        rows.append([name, *cells])
    default = pooled.pop("level_building")
    pairs = {(name, "both digit sets"): (default, other) for name, other in pooled.items()}
    by_tree, by_classes = pairs["the class search", "dev-spelled"] = _names(model)
    text = _TEXT.format(
        identity=model.identity,
        digits=table(["Search", *(title for data in _SETS for title in (data, "Same"))], rows),
        names=len(spelled_names()[1]),
        default=by_tree.word_error,
        classes=by_classes.word_error,
        scored=by_classes.mean_work,
    )
    claims = [
        Claim(f"Ours: the default is not beaten by {name}", data, evidence(*pair), no_worse(*pair))
        for (name, data), pair in pairs.items()
    ]
    return Section(text, claims)


def _published(settings):
    def rank(graph, distances, count):
        limited = replace(settings, most_levels=_MOST_LEVELS)
        return published_level_building(
            sloped_graph(graph, STRETCHES), distances, count, limited
        ).matches

    return rank


def _answer(task, rows):
    decoder = task.decoder(0)
    decoder.feed(rows)
    return next((candidate.value for candidate in decoder.candidates(1)), "")


def _names(model):
    tests, names = spelled_names()
    analysed, by_tree = [model.analyse(samples) for _, samples in tests], Outcome()
    task = NetworkTask(model, read_directory("\n".join(["last name", *names]).encode()).grammar)
    for (said, _), rows in zip(tests, analysed, strict=True):
        by_tree.add(_answer(task, rows).lower() != said)
    task = NetworkTask(model, Grammar(letter_network(max(map(len, names)))))
    graph, settings = (
        sloped_graph(task.graph, STRETCHES),
        replace(DIRECTORY, multiplier=float("inf")),
    )
    return by_tree, search_by_classes(graph, map(task.distances, analysed), settings)[0]
