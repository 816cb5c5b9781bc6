"""A model: a metric, the templates that go with it, and its settings."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from engine.basics.arrays import Floats
from engine.basics.courtesy import give_way
from engine.frontend.rows import Rows, blocks
from engine.grammar.phones import Pronunciation
from engine.grammar.pronunciations.lexicon import pronounce
from engine.model.analyser import RowAnalyser
from engine.model.calibration import MIN_CONFIDENCE, Calibration, unfitted, unjudged_min_confidence
from engine.model.inventory import SILENCE, Inventory, half_names
from engine.model.judge import READING, Judge
from engine.model.metrics.itakura import ItakuraModelMetric
from engine.model.metrics.learned import LearnedMetric
from engine.model.metrics.levelled import LevelledMetric
from engine.model.metrics.metric import Metric
from engine.model.network.network import Network
from engine.model.templates import PathRule, Template


@dataclass(frozen=True, slots=True)
class Tuning:
    word_cost: float = 12.0  # raise it for fewer inserted words and more deleted ones
    prior_weight: float = 0.5  # how much of each prototype's log prior is divided out
    filler_cost: float = 5.0  # for each row of other speech that a gap takes in
    neighbours: int = 1  # recorded templates of a word whose distances are averaged, in ranking
    phrase_word_cost: float | None = None  # in place of `word_cost`, in a grammar of phrases

    def word_cost_in(self, kind: str) -> float:
        """Short words, as in "a bit of", could not pay what keeps out a stray digit."""
        own = self.phrase_word_cost if kind == "phrases" else None
        return self.word_cost if own is None else own


@dataclass(frozen=True, eq=False)
class Model:
    """`arrays` has the network's weights or, for the Itakura metric, its reference vectors."""

    metric_name: str  # "learned" or "itakura"
    arrays: Mapping[str, Floats]
    whole_words: Mapping[str, Sequence[Template]]
    half_phones: Mapping[str, int] = field(default_factory=dict)
    mean_rows: Sequence[float] = ()  # how long a path stays on each trained prototype
    tuning: Tuning = Tuning()
    calibrations: Mapping[str, Calibration] = field(default_factory=dict)
    judges: Mapping[str, Judge] = field(default_factory=dict)
    # How often ordinary talk has each word, by its phones with spaces between them.
    word_counts: Mapping[str, float] = field(default_factory=dict)
    path: Path | None = None  # of the file that it was read from

    @cached_property
    def identity(self) -> str:
        """Changes whenever the analysis of a recording would."""
        digest = hashlib.sha256(f"{self.metric_name} {self.tuning}".encode())
        for name in sorted(self.arrays):
            digest.update(self.arrays[name].tobytes())
        return digest.hexdigest()[:16]

    @cached_property
    def network(self) -> Network | None:
        if self.metric_name != "learned":
            return None
        return Network(self.arrays, self.tuning.prior_weight, self.tuning.filler_cost)

    @cached_property
    def metric(self) -> Metric:
        if self.network:
            return LearnedMetric(np.arange(self.network.size, dtype=np.int32))
        return ItakuraModelMetric.of(self.arrays, self.tuning.filler_cost)

    @cached_property
    def levelled_metric(self) -> Metric:
        """A model without judges had its confidence fitted to the plain one, and keeps it."""
        if not self.word_counts:
            return self.metric
        return LevelledMetric.of(self.inventory, self.tuning.filler_cost)

    def phone_steps(self, pronunciation: Pronunciation) -> tuple[int, ...]:
        return tuple(self.half_phones[name] for name in half_names(pronunciation))

    def blank(self, rows: Rows) -> None:
        """Make these rows silence, in place."""
        rows.blank([SILENCE, self.network.word_head_size] if self.network else [])

    @cached_property
    def inventory(self) -> Inventory:
        """Of a learned model."""
        assert self.network is not None
        steps = {word: list(templates[0].steps) for word, templates in self.whole_words.items()}
        sizes = self.network.word_head_size, self.network.size
        return Inventory(steps, dict(self.half_phones), *sizes)

    def analyser(self) -> RowAnalyser:
        return RowAnalyser(self.network)

    def analyse(self, samples: Floats) -> Rows:
        """All the rows of a short recording."""
        analyser = self.analyser()
        return Rows.join(
            [(analyser.finish if last else analyser.feed)(b) for b, last in blocks(samples)]
        )

    def calibration(self, kind: str) -> Calibration:
        return self.calibrations.get(kind) or unfitted(kind)

    def min_confidence(self, kind: str) -> float:
        return MIN_CONFIDENCE if READING in self.judges else unjudged_min_confidence(kind)

    def templates(
        self, words: Collection[str], pronunciations: Mapping[str, Sequence[Pronunciation]]
    ) -> dict[str, list[Template]]:
        """Whole-word templates where there are any, or else one for each pronunciation.

        Those join half phones as Rabiner (1982, section 2.2) joins demisyllables.
        """
        whole = {word for word in words if word in self.whole_words and word not in pronunciations}
        found = {w: [self._timed(t.steps, t.rule) for t in self.whole_words[w]] for w in whole}
        if not self.half_phones:
            return found
        unknown = [word for word in words if word not in whole and word not in pronunciations]
        entries = pronounce(word for word in unknown if word.isascii())
        for word in words:
            give_way()
            known = entries[word].pronunciations if word in entries else pronunciations.get(word)
            if known:
                found[word] = [self._timed(self.phone_steps(phones)) for phones in known]
        return found

    def _timed(self, steps: tuple[int, ...], rule: PathRule = PathRule.HOLD) -> Template:
        mean_rows = tuple(self.mean_rows[step] for step in steps) if len(self.mean_rows) else ()
        return Template(steps, rule, mean_rows)
