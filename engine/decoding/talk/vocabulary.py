"""Everything that may be said around an answer, and what a stretch of rows was, as such talk."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles
from engine.decoding.second_pass.word_tree import Steps, Strings, WordTree
from engine.decoding.talk.phrases import PHRASES, Role
from engine.frontend.rows import Rows
from engine.grammar.phones import Pronunciation
from engine.grammar.pronunciations.lexicon import pronounce
from engine.grammar.pronunciations.spelling import LETTER_NAME_SOUNDS, NATO_WORDS
from engine.model.inventory import OTHER_SPEECH, WHOLE_WORDS
from engine.model.model import Model

# Neighbouring rows are far from independent, so a prior must weigh this much more than they do.
PRIOR_SCALE = 3.0
# Minus the log of each one's chance. What would change the answer is the likeliest to be heard.
_SURPRISES = {
    Role.RESTART: 4.5,
    Role.DENIAL: 2.8,
    Role.EXPLANATION: 5.0,
    Role.NEGATION: 6.0,
    Role.SOFT_RESTART: 5.0,
    Role.DOUBT: 5.0,
    Role.HESITATION: 5.0,
    Role.FRAME: 5.0,
    Role.COMMON: 6.5,
    Role.SYMBOL: 7.0,
}
_LEAST_OTHER_SURPRISE, _UNKNOWN_SURPRISE = 7.5, 12.0
_MOST_WAYS = 8  # to say one phrase
BEAM = 32.0
_FIRST_WORD_STEP = OTHER_SPEECH + 1
_FAR_FROM_OTHER_SPEECH = 2.5
_FROM_THE_START = np.zeros(1)
_WHOLE_WORD_OF = {phones: word for word, phones in reversed(WHOLE_WORDS.items())}


class Phrase(NamedTuple):
    role: Role
    text: str  # empty for a word that is known only by its sound
    sounds: tuple[Steps, ...]  # each word, in phones


class Said(NamedTuple):
    phrase: Phrase
    start_row: int
    end_row: int


class Vocabulary:
    def __init__(self, model: Model) -> None:
        self._model, self._phrases = model, dict[Steps, Phrase]()
        self._costs: dict[Steps, float] = {}
        total = sum(model.word_counts.values())
        self._surprises = {
            model.phone_steps(tuple(said.split())): math.log(total / count)
            for said, count in model.word_counts.items()
        }
        for sound, surprise in self._surprises.items():
            self._add(
                sound, Phrase(Role.OTHER, "", (sound,)), max(surprise + 1, _LEAST_OTHER_SURPRISE)
            )
        listed = [(role, text) for role in _SURPRISES for text in PHRASES.get(role, ())]
        lexicon = pronounce(word for _, text in listed for word in text.split())
        for role, text in listed:
            ways = product(*(lexicon[word].pronunciations for word in text.split()))
            for way in islice(ways, _MOST_WAYS):
                self._add_phrase(role, text, way)
        for word, phones in WHOLE_WORDS.items():
            self._add_phrase(Role.SYMBOL, word, (phones,))
        for word in sorted(NATO_WORDS):
            for phones in LETTER_NAME_SOUNDS[word]:
                self._add_phrase(Role.SYMBOL, word, (phones,))
        self.silence = model.inventory.word_head_size
        self.forwards = WordTree(self._costs, self.silence)
        self.backwards = WordTree({s[::-1]: cost for s, cost in self._costs.items()}, self.silence)

    def surprise_of(self, sound: Steps) -> float:
        """Minus the log of how often ordinary English has this word."""
        return self._surprises.get(sound, _UNKNOWN_SURPRISE)

    def phrase_of(self, steps: Steps) -> Phrase:
        return self._phrases[steps]

    def _add_phrase(self, role: Role, text: str, way: tuple[Pronunciation, ...]) -> None:
        """The word head fits its own words more closely, so they get a second form from it."""
        sounds, whole = tuple(map(self._model.phone_steps, way)), self._model.inventory.word_steps
        mixed = (whole.get(_WHOLE_WORD_OF.get(p, ""), s) for p, s in zip(way, sounds, strict=True))
        for form in (sounds, mixed):
            steps = tuple(step for word in form for step in word)
            self._add(steps, Phrase(role, text, sounds), _SURPRISES[role])

    def _add(self, steps: Steps, phrase: Phrase, surprise: float) -> None:
        if PRIOR_SCALE * surprise < self._costs.get(steps, math.inf):
            self._costs[steps], self._phrases[steps] = PRIOR_SCALE * surprise, phrase


@lru_cache(maxsize=4)
def vocabulary_of(model: Model) -> Vocabulary:
    return Vocabulary(model)


class Transcript:
    """Some rows heard as nothing but talk, from their start and from their end."""

    def __init__(self, model: Model, rows: Rows) -> None:
        self.vocabulary, self.rows = vocabulary_of(model), len(rows)
        self.loudness = rows.frames.loudness
        self.distances = model.levelled_metric.distances(rows)
        self._forwards = self.vocabulary.forwards.search(self.distances, _FROM_THE_START, BEAM)

    @cached_property
    def cost_before(self) -> Doubles:
        """Of the first so many rows."""
        return np.minimum(self._forwards.entries, self._forwards.scores)

    @cached_property
    def cost_after(self) -> Doubles:
        """Of all but the first so many rows."""
        return np.minimum(self._backwards.entries, self._backwards.scores)[::-1].copy()

    @cached_property
    def whole(self) -> list[Said]:
        return self.before(self.rows)

    def is_whole_word(self, said: Said) -> bool:
        """Whether the word head takes it for one of its own, such as a digit or a letter."""
        others = self.distances[said.start_row : said.end_row, :_FIRST_WORD_STEP]
        return bool(others.min(axis=1).mean() > _FAR_FROM_OTHER_SPEECH)

    def before(self, row: int) -> list[Said]:
        words = self.vocabulary.forwards.words_before(self._forwards, row)
        return [Said(self.vocabulary.phrase_of(s), start, end) for s, start, end in words][::-1]

    def after(self, row: int) -> Iterator[Said]:
        rows, vocabulary = self.rows, self.vocabulary
        for steps, start, end in vocabulary.backwards.words_before(self._backwards, rows - row):
            yield Said(vocabulary.phrase_of(steps[::-1]), rows - end, rows - start)

    @cached_property
    def _backwards(self) -> Strings:
        return self.vocabulary.backwards.search(self.distances[::-1], _FROM_THE_START, BEAM)
