"""What decoding needs to know of a grammar: its words joined to templates, and those to metrics."""

import copy
from collections.abc import Mapping, Set
from dataclasses import replace
from functools import cached_property

import numpy as np

from engine.basics.arrays import Floats, Ints, as_ints
from engine.decoding.second_pass.checker import Checker, phone_spellings
from engine.errors import GrammarError
from engine.frontend.rows import Rows
from engine.grammar.builtins.codes import CodeGrammar
from engine.grammar.grammar import ASIDES, GARBAGE, Grammar, Kind
from engine.grammar.network import WordNetwork, word_loop
from engine.grammar.pronunciations.numerals import DIGITS
from engine.model.judge import READING, WORD
from engine.model.metrics.flat import FlatMetric
from engine.model.metrics.metric import GAP, Metric
from engine.model.model import Model
from engine.model.templates import PathRule, Template, TemplateSource
from engine.model.word_templates import Templates, model_templates
from engine.search.graph import SearchGraph
from engine.search.rankers import Ranker

_MOST_WORDS_FOR_ANY_ORDER = 120
# Any speech fits this well: worse than the right word does, and better than a wrong one.
_GARBAGE_METRIC = FlatMetric(2.2)
_GARBAGE_TEMPLATE = Template((0,) * 5, PathRule.HOLD, (6.0,) * 5)


class Plan:
    def __init__(
        self,
        model: Model,
        grammar: Grammar,
        speaker: TemplateSource | None = None,
        ranker: Ranker | None = None,
        left_out: Set[str] = frozenset(),
    ) -> None:
        self.model, self.grammar, self.ranker = model, grammar, ranker
        self._metrics: list[Metric] = []
        words = [word for word in grammar.network.words if word not in left_out]
        templates = model_templates(model, grammar, words)
        # Each word's pronunciations, as prototypes of the phone head.
        self.sounds = phone_spellings(model, templates) if model.word_counts else {}
        # Yes and no have many wordings, and short strays would pass for them without this check.
        is_small = len(words) <= _MOST_WORDS_FOR_ANY_ORDER or grammar.value_count < np.inf
        # A speaker's own way to say a word may be far from its phones.
        self.checker = None
        if model.word_counts and not speaker:
            is_small_menu = is_small and grammar.kind is Kind.PHRASES
            self.checker = Checker(model, templates, self.sounds, is_small_menu)
        is_code = isinstance(grammar, CodeGrammar)
        self._may_judge_words = is_code and not speaker
        self._take_judges(model)
        self._levelled = model.levelled_metric.only(_used(templates, [GAP]))
        templates = self._add_columns(model.metric, templates, [GAP])
        if speaker:
            own = self._add_columns(speaker.metric, speaker.templates(words, {}), [])
            templates = {w: templates.get(w, []) + own.get(w, []) for w in templates | own}
        if GARBAGE in words:
            templates |= self._add_columns(_GARBAGE_METRIC, {GARBAGE: [_GARBAGE_TEMPLATE]}, [])
        # A model without phones serves the strings that it can: digits, say, but not "double".
        missing = [word for word in words if word not in templates]
        if missing and (model.half_phones or len(missing) == len(words)):
            raise GrammarError(
                f"there is no template for {', '.join(map(repr, missing))[:200]}: pass a `speaker`"
                " who has enrolled it, or give its pronunciation"
            )
        network = _with_only(grammar.network, templates)
        self.graph = self._graph(network, templates)
        # The same words in any order, where that could fit better than the grammar allows.
        self.any_order = None
        is_open = isinstance(grammar, CodeGrammar) and grammar.form.is_open
        if is_small and not is_open:
            loop = word_loop([word for word in network.words if word != GARBAGE])
            self.any_order = self._graph(loop, templates)

    def judged_by(self, judging: Model) -> "Plan":
        """With the judges of another model of the same prototypes. The graphs are shared."""
        twin = copy.copy(self)
        twin._take_judges(judging)
        return twin

    def _take_judges(self, judging: Model) -> None:
        self.calibrations = {kind: judging.calibration(kind) for kind in Kind}
        self.judge = judging.judges.get(READING)
        self.word_judge = judging.judges.get(WORD) if self._may_judge_words else None

    @cached_property
    def word_of_sound(self) -> Mapping[tuple[int, ...], str]:
        words = reversed([word for word in self.sounds if word not in ASIDES])
        return {sound: word for word in words for sound in self.sounds[word]}

    @property
    def has_letters(self) -> bool:
        return self.grammar.kind in (Kind.LETTERS, Kind.DIRECTORY)

    def measure(self, rows: Rows, is_levelled: bool = False) -> Floats:
        """The distances to the prototypes that the grammar uses. Words are always levelled."""
        first, *others = self._metrics
        table = (self._levelled if is_levelled or self.grammar.is_wordy else first).distances(rows)
        return (
            np.hstack([table, *(metric.distances(rows) for metric in others)]) if others else table
        )

    def _graph(self, network: WordNetwork, templates: Templates) -> SearchGraph:
        """Even among phrases, a digit is heard in so many sounds that it must pay more to begin."""
        tuning = self.model.tuning
        word_cost = tuning.word_cost_in(self.grammar.kind)
        if more := (tuning.word_cost - word_cost) / 2:
            is_digit = np.array([word in DIGITS for word in network.words])
            costs = network.arc_cost + np.float32(more) * is_digit[network.arc_word]
            network = replace(network, arc_cost=costs)
        return SearchGraph(network, templates, word_cost)

    def _add_columns(self, metric: Metric, templates: Templates, always: list[int]) -> Templates:
        """Measure only the prototypes in use, and renumber the templates to match."""
        used = _used(templates, always)
        column_of = {step: n for n, step in enumerate(used.tolist(), sum(map(len, self._metrics)))}
        if len(used):
            self._metrics.append(metric.only(used))
        return {
            word: [replace(t, steps=tuple(column_of[step] for step in t.steps)) for t in listed]
            for word, listed in templates.items()
        }


def _used(templates: Templates, always: list[int]) -> Ints:
    steps = (step for own in templates.values() for template in own for step in template.steps)
    return as_ints(sorted({*always, *steps}), None)


def _with_only(network: WordNetwork, templates: Templates) -> WordNetwork:
    known = np.array([word in templates for word in network.words])
    if known.all():
        return network
    kept = known[network.arc_word]
    return WordNetwork.from_arrays(
        [word for word in network.words if word in templates],
        network.arc_from[kept],
        as_ints(np.cumsum(known) - 1, None)[network.arc_word[kept]],
        network.arc_to[kept],
        network.arc_cost[kept],
        network.final_cost,
    )
