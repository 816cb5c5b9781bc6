"""A word network made ready to listen: its words joined to templates, and those to metrics."""

from dataclasses import replace

import numpy as np

from engine.basics.arrays import Floats, as_ints
from engine.decoding.network_decoder import NetworkDecoder
from engine.decoding.plan import Plan, Ranker
from engine.decoding.second_pass.checker import Checker
from engine.errors import GrammarError
from engine.frontend.rows import Rows
from engine.grammar.builtins.codes import CodeGrammar
from engine.grammar.grammar import LEAD_IN, LEAD_IN_PRONUNCIATIONS, Grammar, Kind
from engine.grammar.network import WordNetwork, word_loop
from engine.model.judge import ANSWER
from engine.model.metrics.metric import GAP, Metric
from engine.model.model import Model
from engine.model.templates import Template, TemplateSource
from engine.search.graph import SearchGraph

_MOST_WORDS_FOR_ANY_ORDER = 120


class NetworkTask:
    def __init__(
        self,
        model: Model,
        grammar: Grammar,
        speaker: TemplateSource | None = None,
        ranker: Ranker | None = None,
    ) -> None:
        self.grammar = grammar
        self.default_min_confidence = model.min_confidence(grammar.kind)
        self._metrics: list[Metric] = []
        words = grammar.network.words
        pronunciations = {LEAD_IN: LEAD_IN_PRONUNCIATIONS, **grammar.pronunciations}
        # An enrolled text may be in any language, so its spelling says nothing.
        wanted = words if grammar.kind is not Kind.ENROLLED else ()
        templates = model.templates(wanted, pronunciations)
        added = grammar.added_pronunciations
        for word, more in model.templates(added.keys() & templates.keys(), added).items():
            templates[word] += more
        # A speaker's own way to say a word may be far from its phones.
        checker = Checker(model, templates) if model.word_counts and not speaker else None
        templates = self._add_columns(model.metric, templates, [GAP])
        if speaker:
            own = self._add_columns(speaker.metric, speaker.templates(words, {}), [])
            templates = {w: templates.get(w, []) + own.get(w, []) for w in templates | own}
        network = _without_unknown_words(grammar.network, templates, model)
        self.graph = SearchGraph(network, templates, model.tuning.word_cost_in(grammar.kind))
        any_order, is_open = None, isinstance(grammar, CodeGrammar) and grammar.form.is_open
        if len(network.words) <= _MOST_WORDS_FOR_ANY_ORDER and not is_open:
            any_order = SearchGraph(word_loop(network.words), templates, self.graph.word_cost)
        self._plan = Plan(
            grammar,
            self.graph,
            any_order,
            ranker,
            model.tuning.neighbours,
            model.calibration(grammar.kind),
            checker,
            model.judges.get(ANSWER) if checker else None,
        )

    def decoder(self, first_row: int) -> NetworkDecoder:
        return NetworkDecoder(self._plan, self.distances, first_row)

    def distances(self, rows: Rows) -> Floats:
        if len(self._metrics) == 1:
            return self._metrics[0].distances(rows)
        return np.hstack([metric.distances(rows) for metric in self._metrics])

    def _add_columns(
        self, metric: Metric, templates: dict[str, list[Template]], always: list[int]
    ) -> dict[str, list[Template]]:
        """Measure only the prototypes in use, and renumber the templates to match."""
        used = sorted({*always, *(s for ts in templates.values() for t in ts for s in t.steps)})
        column_of = {step: n for n, step in enumerate(used, sum(map(len, self._metrics)))}
        if used:
            self._metrics.append(metric.only(as_ints(used, None)))
        return {
            word: [replace(t, steps=tuple(column_of[step] for step in t.steps)) for t in listed]
            for word, listed in templates.items()
        }


def _without_unknown_words(
    network: WordNetwork, templates: dict[str, list[Template]], model: Model
) -> WordNetwork:
    """A model without phones serves the strings that it can: digits, say, but not "double"."""
    known = np.array([word in templates for word in network.words])
    if known.all():
        return network
    kept = known[network.arc_word]
    smaller = WordNetwork.from_arrays(
        [word for word in network.words if word in templates],
        network.arc_from[kept],
        as_ints(np.cumsum(known) - 1, None)[network.arc_word[kept]],
        network.arc_to[kept],
        network.arc_cost[kept],
        network.final_cost,
    )
    if model.half_phones or not smaller.words:
        missing = ", ".join(repr(word) for word in network.words if word not in templates)
        raise GrammarError(
            f"there is no template for {missing[:200]}: pass a `speaker` who has enrolled it, or"
            " give its pronunciation"
        )
    return smaller
