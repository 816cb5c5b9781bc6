"""Myers and Rabiner (1981), with Rabiner and Schmidt (1980): three searches for digit strings."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.figures import table
from benchmarks.papers import material
from benchmarks.papers.claims import (
    FAILS,
    HOLDS,
    Claim,
    Outcome,
    Section,
    better,
    evidence,
    no_worse,
    provided,
)
from benchmarks.papers.pictures import draw_error_against_work, draw_path
from benchmarks.speech_sets import load_set
from engine.evaluation.scoring import align
from engine.grammar.grammar import DIGIT_WORDS
from engine.grammar.network import word_loop
from engine.model.metrics.itakura import itakura_distances
from engine.model.templates import PathRule, Template
from engine.papers.level_traceback import published_level_building
from engine.papers.published_levels import FULL_RANGE, REDUCED, SPEAKER_TRAINED
from engine.search.graph import SearchGraph
from engine.search.level_building import LevelBuilder
from engine.search.paper_units import rows_for
from engine.search.rankers import PAUSE_MARGINS, SAMPLING
from engine.search.sampling import Sampling, sampling
from engine.search.sloped import Found
from engine.search.sweep import NO_SKIPS
from engine.search.two_level import MODIFIED, ORIGINAL, TwoLevel, two_level

TRAINED, ISOLATED, EMBEDDED = "speaker-trained", "isolated templates", "embedded templates"
_STRINGS_A_SPEAKER = 60
_MOST_SPLICED_DIGITS = 5

# String errors of table III and figure 10, speaker-trained and independent; work of table IIb.
_PAPER = {
    "two-level, original": ("11.5%", "", "1,050,000"),
    "two-level, modified": ("4.6%", "", ""),
    "sampling": ("6.7%", "9.0%", "35,700"),
    "levels, full range": ("11.5%", "", "70,000"),
    "levels, reduced": ("4.8%", "4.6%", "35,000"),
}

_TEXT = """## Connected digits (Myers and Rabiner 1981; Rabiner and Schmidt 1980)

The papers had 480 slow strings of 2 to 5 digits from six talkers, and templates of isolated words
about 600 ms long. Nothing here has both strings and isolated digits from one talker, so there are
three conditions, all under the Itakura metric:

- **{trained}**: {spliced} strings **spliced** from dev-fsdd's single digits, with two other takes
  as templates. Spliced words are not shortened and do not run together. No gap and no word cost.
- **{isolated}**: dev-digits, {real} real strings of up to {longest} digits, with pauses. 12
  templates a word are clustered from train-commands, which has no "oh": that word's come from
  train-an4.
- **{embedded}**: the same strings, with 12 templates a word from train-an4's connected speech. This
  is also the test's own corpus and microphone, which flatters them.

Each cell has the share of strings that are wrong, and then of words. "Skips" let a match leave out
the ends of a template, and an "end region" the end of the audio. R is how far a match may stray
from an even pace. "Pruning" drops unlikely paths, and a string that loses them all counts all its
words wrong. "Reduced" has skips, the end region and pruning together. Sampling "as served" has the
settings of `search=sampling`, which hardly lets words overlap.

{errors}

The next table counts the local distances for one string, less sampling's last rescoring, as the
paper does. Two-level matching's work over level building's grows with the length of a template, and
falls with the number of levels. The paper's example has 35 frames and 5 levels; our templates
average {lengths} rows. Where there are gaps, every level also stays open to the last row.

{work}

![Word error against local distances](images/error-against-work.png)

![A level-building path](images/level-building-path.png)
"""


class Condition(NamedTuple):
    strings: list  # of (words, graph, distances)
    most_words: int
    sampling: Sampling


def section():
    conditions = {TRAINED: _spliced(), ISOLATED: _real(isolated=True), EMBEDDED: _real(False)}
    results = {
        name: {method: run(search, own.strings) for method, search in _methods(own).items()}
        for name, own in conditions.items()
    }
    draw_error_against_work(results)
    draw_path(conditions[EMBEDDED].strings)
    errors, work = [], []
    for method in results[TRAINED]:
        trained, independent, cells = _PAPER.get(method, ("", "", ""))
        ours = [own[method] for own in results.values()]
        errors.append(
            [method, trained, independent, *(f"{o.trial_error} / {o.word_error}" for o in ours)]
        )
        work.append([method, cells, *(f"{o.mean_work:,.0f}" for o in ours)])
    text = _TEXT.format(
        trained=TRAINED,
        lengths=", ".join(f"{_mean_template_rows(own):.0f}" for own in conditions.values()),
        isolated=ISOLATED,
        embedded=EMBEDDED,
        spliced=len(conditions[TRAINED].strings),
        real=len(conditions[ISOLATED].strings),
        longest=conditions[ISOLATED].most_words,
        errors=table(["Search", "Paper, trained", "Paper, independent", *results], errors),
        work=table(["Search", "Paper's example", *results], work),
    )
    claims = [claim for name in (TRAINED, ISOLATED) for claim in _claims(name, results[name])]
    embedded, isolated = (
        min(results[name].values(), key=lambda outcome: sum(outcome.errors))
        for name in (EMBEDDED, ISOLATED)
    )
    claims.append(
        Claim(
            "Embedded templates beat isolated ones",
            "dev-digits, each with its best search",
            evidence(embedded, isolated),
            better(embedded, isolated),
        )
    )
    for name, found in results.items():
        pair = found["frame by frame (default)"], found["levels, reduced"]
        claim = "Ours: under Itakura's metric the default is not beaten by the reduced form"
        claims.append(Claim(claim, name, evidence(*pair), no_worse(*pair)))
    return Section(text, claims)


def run(search, strings):
    outcome = Outcome()
    for words, graph, distances in strings:
        matches, cells = search(graph, distances, 1)
        heard = [word.word for word in matches[0].words] if matches else []
        outcome.add(sum(a != b for a, b in align(words, heard)), len(words), cells)
    return outcome


def _mean_template_rows(condition):
    return np.mean([np.diff(graph.arrays.first_step).mean() for _, graph, _ in condition.strings])


def _frame_by_frame(graph, distances, count):
    search = LevelBuilder(graph)
    search.feed(distances)
    return Found(search.best(count), search.cells_computed // 2)  # two cells read one distance


def _methods(condition):
    def levels(settings):
        settings = replace(settings, most_levels=condition.most_words)
        return partial(published_level_building, settings=settings)

    own = condition.sampling
    served = replace(SAMPLING, neighbours=own.neighbours, pause_margin=own.pause_margin)
    return {
        "two-level, R = 8 frames": partial(two_level, settings=TwoLevel(rows_for(8))),
        "two-level, original": partial(two_level, settings=ORIGINAL),
        "two-level, modified": partial(two_level, settings=MODIFIED),
        "sampling": partial(sampling, settings=condition.sampling),
        "sampling, as served": partial(sampling, settings=served),
        "levels, full range": levels(FULL_RANGE),
        "levels, skips only": levels(replace(FULL_RANGE, skips=REDUCED.skips)),
        "levels, end region only": levels(replace(FULL_RANGE, end_rows=REDUCED.end_rows)),
        "levels, pruning only": levels(replace(REDUCED, skips=NO_SKIPS, end_rows=0)),
        "levels, skips and end region": levels(
            replace(FULL_RANGE, skips=REDUCED.skips, end_rows=REDUCED.end_rows)
        ),
        "levels, reduced, no range limits": levels(replace(REDUCED, most_row_distance=np.inf)),
        "levels, operating point": levels(SPEAKER_TRAINED),
        "levels, reduced": levels(REDUCED),
        "frame by frame (default)": _frame_by_frame,
    }


def _claims(data, found):
    full, skips, reduced = (found[f"levels, {n}"] for n in ("full range", "skips only", "reduced"))
    others = min(sum(found[f"levels, {n} only"].errors) for n in ("end region", "pruning"))
    verdict = better(skips, full)
    if verdict == HOLDS and others < sum(skips.errors):
        verdict = FAILS
    yield Claim(
        "Skipping the ends of references matters most", data, evidence(skips, full), verdict
    )
    modified, sampled = found["two-level, modified"], found["sampling"]
    for name in ("skips and end region", "reduced"):
        levels = found[f"levels, {name}"]
        text = f"Level building ({name}) is as accurate as modified two-level matching"
        yield Claim(text, data, evidence(levels, modified), no_worse(levels, modified))
    for dear, cheap, times in (
        ("original", "full range", 15),
        ("original", "reduced", 30),
        ("modified", "operating point", 40),
    ):
        ratio = found[f"two-level, {dear}"].work / found[f"levels, {cheap}"].work
        text = f"Two-level ({dear}) needs about {times} times the distances of levels ({cheap})"
        yield Claim(text, data, f"{ratio:.1f} times", provided(ratio >= times / 2))
    ratio = sampled.work / reduced.work
    text = "Sampling is no cheaper than the reduced form"
    yield Claim(text, data, f"{ratio:.1f} times the distances", provided(ratio >= 0.9))
    text = "Sampling is less accurate than the reduced form"
    yield Claim(text, data, evidence(sampled, reduced), better(reduced, sampled))


def _spliced():
    chance, strings = np.random.default_rng(0), []
    for enrolled, tried in material.speaker_takes("dev-fsdd").values():
        templates, column = {}, 1
        for word, vectors in enrolled:
            steps = tuple(range(column, column := column + len(vectors)))
            templates.setdefault(word, []).append(Template(steps, PathRule.SLOPED))
        graph = SearchGraph(word_loop(DIGIT_WORDS, 1, _MOST_SPLICED_DIGITS), templates)
        references = np.concatenate([vectors for _, vectors in enrolled])
        for number in range(_STRINGS_A_SPEAKER):
            words, parts = zip(
                *(tried[n] for n in chance.choice(len(tried), 2 + number % 4)), strict=True
            )
            distances = itakura_distances(np.concatenate(parts), references)
            strings.append(
                (words, graph, np.pad(distances, ((0, 0), (1, 0)), constant_values=np.inf))
            )
    return Condition(strings, _MOST_SPLICED_DIGITS, Sampling())


def _real(isolated):
    connected = material.connected_tokens()
    tokens = material.isolated_tokens() if isolated else connected
    model = material.model_of(
        {
            word: material.clustered(
                material.of_word(tokens, word) or material.of_word(connected, word)
            )
            for word in material.DIGITS
        }
    )
    tests = [(entry.text.split(), samples) for entry, samples in load_set("dev-digits")]
    most = max(len(words) for words, _ in tests)
    graph = SearchGraph(
        word_loop(material.DIGITS, 1, most), model.whole_words, model.tuning.word_cost
    )
    strings = [(words, graph, material.plain_table(model, samples)) for words, samples in tests]
    return Condition(strings, most, Sampling(neighbours=2, pause_margin=PAUSE_MARGINS["itakura"]))
