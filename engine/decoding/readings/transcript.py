"""A turn heard as nothing but talk, by our own pass over English."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import accumulate, islice, product
from typing import NamedTuple

import numpy as np

from engine.decoding.second_pass.english import surprises_of
from engine.frontend.rows import Rows
from engine.grammar.phones import Pronunciation
from engine.grammar.pronunciations.lexicon import pronounce
from engine.grammar.pronunciations.spelling import LETTER_NAME_SOUNDS
from engine.model.inventory import OTHER_SPEECH, WHOLE_WORDS
from engine.model.metrics.metric import GAP
from engine.model.model import Model
from engine.model.sense import RARE_WORD, bundled_sense
from engine.search.best_strings import Margins
from engine.search.word_tree import Steps, WordTree

# Neighbouring rows are far from independent, so a prior must weigh this much more than they do.
_PRIOR_SCALE = 3.0
_EVENNESS = 0.75  # the power by which the chances of callers' phrases are evened out
_SYMBOL_SURPRISE, _LEAST_OTHER_SURPRISE = 7.0, 7.5
_MOST_WAYS = 4  # to say one phrase
BEAM = 32.0
_FIRST_TALK_COST = 4.0
_FROM_THE_START = np.zeros(1)
_WHOLE_WORD_OF = {phones: word for word, phones in reversed(WHOLE_WORDS.items())}


class Said(NamedTuple):
    word: str
    sound: Steps  # in phones
    start_row: int
    end_row: int


class Vocabulary:
    """The model's common words, which it knows only by their sounds, and callers' usual phrases."""

    def __init__(self, model: Model) -> None:
        self._model, self._costs = model, dict[Steps, float]()
        self.phrases: dict[Steps, list[tuple[str, Steps]]] = {}
        for sound, surprise in surprises_of(model).items():
            self._add(sound, [(RARE_WORD, sound)], max(surprise + 1, _LEAST_OTHER_SURPRISE))
        usual = bundled_sense().phrases
        lexicon = pronounce(word for text in usual for word in text.split())
        for text, chance in usual.items():
            ways = product(*(lexicon[word].pronunciations for word in text.split()))
            surprise = min(-_EVENNESS * math.log(chance), _LEAST_OTHER_SURPRISE - 0.1)
            for way in islice(ways, _MOST_WAYS):
                self._add_phrase(text, way, surprise)
        symbols = {word: [phones] for word, phones in WHOLE_WORDS.items()} | LETTER_NAME_SOUNDS
        for word, sounds in symbols.items():
            for phones in sounds:
                self._add_phrase(word, (phones,), _SYMBOL_SURPRISE)
        silence = model.inventory.word_head_size
        self.forwards = WordTree(self._costs, silence)
        self.backwards = WordTree({s[::-1]: cost for s, cost in self._costs.items()}, silence)

    def _add_phrase(self, text: str, way: tuple[Pronunciation, ...], surprise: float) -> None:
        """The word head fits its own words more closely, so they get a second form from it."""
        sounds, whole = list(map(self._model.phone_steps, way)), self._model.inventory.word_steps
        mixed = (whole.get(_WHOLE_WORD_OF.get(p, ""), s) for p, s in zip(way, sounds, strict=True))
        is_a_homophone = len(way) == 1 and text not in WHOLE_WORDS  # as "to" is of "two"
        for form in [sounds] if is_a_homophone else [sounds, [tuple(steps) for steps in mixed]]:
            steps = tuple(step for word in form for step in word)
            self._add(steps, list(zip(text.split(), sounds, strict=True)), surprise)

    def _add(self, steps: Steps, words: list[tuple[str, Steps]], surprise: float) -> None:
        if _PRIOR_SCALE * surprise < self._costs.get(steps, math.inf):
            self._costs[steps], self.phrases[steps] = _PRIOR_SCALE * surprise, words


@lru_cache(maxsize=4)
def vocabulary_of(model: Model) -> Vocabulary:
    return Vocabulary(model)


class Transcript:
    """The rows are heard from both ends, so that talk may stop or begin anywhere."""

    def __init__(self, model: Model, rows: Rows) -> None:
        self._vocabulary, self.rows = vocabulary_of(model), rows
        self.distances = table = model.levelled_metric.distances(rows)
        self._forwards = self._vocabulary.forwards.search(table, _FROM_THE_START, BEAM)
        self._backwards = self._vocabulary.backwards.search(table[::-1], _FROM_THE_START, BEAM)
        # Of the first so many rows, and of all but those.
        self.cost_before = np.minimum(self._forwards.entries, self._forwards.scores)
        self.cost_after = np.minimum(self._backwards.entries, self._backwards.scores)[::-1].copy()
        self._gaps = np.concatenate(([0.0], np.cumsum(table[:, GAP], dtype=np.float64)))
        # The same, where the rows may also be a gap.
        self.margins = Margins(
            np.minimum(self.cost_before + _FIRST_TALK_COST, self._gaps),
            np.minimum(self.cost_after + _FIRST_TALK_COST, self._gaps[-1] - self._gaps),
        )

    @cached_property
    def whole(self) -> list[Said]:
        return self._up_to(len(self.rows))

    def around(self, start: int, end: int) -> tuple[list[Said], list[Said]]:
        """The talk before and after these rows. A gap may lie between."""
        talk_end = int((self.cost_before - self._gaps)[: start + 1].argmin())
        talk_start = end + int((self.cost_after + self._gaps)[end:].argmin())
        rows = len(self.rows)
        found = self._vocabulary.backwards.words_before(self._backwards, rows - talk_start)
        after = ((steps[::-1], rows - last, rows - first) for steps, first, last in found)
        return self._up_to(talk_end), list(self._words(after))

    def likeness_to_a_symbol(self, said: Said) -> float:
        """How far the word head is from taking it for a pause, or for none of its own words."""
        others = self.distances[said.start_row : said.end_row, : OTHER_SPEECH + 1]
        return float(others.min(axis=1).mean())

    def _up_to(self, row: int) -> list[Said]:
        found = list(self._vocabulary.forwards.words_before(self._forwards, row))
        return list(self._words(found[::-1]))

    def _words(self, phrases: Iterable[tuple[Steps, int, int]]) -> Iterator[Said]:
        """A phrase's rows are shared out among its words by their sounds."""
        for steps, start, end in phrases:
            words = self._vocabulary.phrases[steps]
            sums = list(accumulate((len(sound) for _, sound in words), initial=0))
            edges = [start + (end - start) * so_far // sums[-1] for so_far in sums]
            for (word, sound), first, last in zip(words, edges, edges[1:], strict=False):
                yield Said(word, sound, first, max(last, first + 1))
