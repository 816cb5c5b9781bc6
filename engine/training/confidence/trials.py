"""Trials for fitting the confidence, made from speakers whom the network never heard.

From a quarter to a third of each kind are things that the grammar does not allow: noise, tones,
music, other speech, the wrong number of digits, a name that is not listed, a phrase with one word
changed.
"""

from collections.abc import Iterator, Sequence
from string import ascii_lowercase

import numpy as np

from engine.decoding.network_task import NetworkTask
from engine.grammar.builtins import builtin_grammar
from engine.grammar.directories.directory import read_directory
from engine.grammar.grammar import DIGIT_WORDS, Grammar
from engine.grammar.pronunciations.lexicon import all_words, pronounce
from engine.model.calibration import ENROLLED_WORD, RIVALS
from engine.model.judge import KINDS
from engine.model.model import Model
from engine.training.confidence.calibration import Trial, trial_of
from engine.training.confidence.enrolled_trials import lone_word_trials, string_trials
from engine.training.confidence.menus import Menus
from engine.training.confidence.sayings import Saying, Sayings
from engine.training.corpus.recordings import Recording

_MOST_TRIALS = 8000  # of a kind
_TRIALS_FOR_A_RECORDING = 7
_DIRECTORY_NAMES = 18_000
_DIGITS, _LETTERS = {*DIGIT_WORDS, "oh"}, set(ascii_lowercase)


def trials_by_kind(
    model: Model, held_out: Sequence[Recording]
) -> dict[str, Iterator[Trial | None]]:
    """The recordings must be aligned. Each kind has random choices of its own, so that a change
    to one leaves the others as they were."""
    if all(recording.is_mostly_whole_words or not recording.spoken for recording in held_out):
        return {}

    def made(seed: int, kind: str) -> Iterator[Trial | None]:
        yield from _TrialMaker(model, held_out, seed).of_kind(kind)

    return {kind: made(seed, kind) for seed, kind in enumerate([*KINDS, ENROLLED_WORD, "enrolled"])}


class _TrialMaker:
    def __init__(self, model: Model, held_out: Sequence[Recording], seed: int) -> None:
        self._model, self._chance = model, np.random.default_rng(seed)
        self._sayings = Sayings(held_out, self._chance)
        self._count = min(_TRIALS_FOR_A_RECORDING * len(held_out), _MOST_TRIALS)
        texts = [word for recording in self._sayings.sentences for word in recording.words]
        entries = pronounce([*texts, *_DIGITS, *_LETTERS, "yes", "no"])
        self._sounds = {word: entry.pronunciations[0] for word, entry in entries.items()}

    def of_kind(self, kind: str) -> Iterator[Trial | None]:
        return {
            "digits": self._strings("digits", _DIGITS, self._count),
            "letters": self._strings("letters", _LETTERS, self._count // 2),
            "directory": self._names(),
            "phrases": self._phrases(),
            ENROLLED_WORD: lone_word_trials(self._model, self._sayings),
            "enrolled": string_trials(self._model, self._sayings),
        }[kind]

    def _strings(self, name: str, vocabulary: set[str], count: int) -> Iterator[Trial | None]:
        sayings = self._sayings
        strings = sayings.runs_of(vocabulary)
        strings += sayings.grafted_runs(vocabulary, len(strings) // 4)
        # Stray words are cut out of sentences, so some right ones must be cut as closely.
        strings += sayings.trimmed_words(vocabulary, len(strings) // 3)
        tasks: dict[int | None, NetworkTask] = {}
        for _ in range(count if strings else 0):
            kind = self._chance.random()
            saying = sayings.stray() if kind < 0.17 else sayings.pick(strings)
            length: int | None = max(len(saying.words), 1)
            if 0.17 <= kind < 0.2:  # "four one, operator"
                saying = sayings.joined([saying, sayings.word()])
                length = sayings.pick([None, len(saying.words), len(saying.words) + 1])
            elif kind > 0.96:
                length = max(len(saying.words) + sayings.pick([-1, 1]), 1)
            elif self._chance.random() < 0.6:
                length = None
            if length not in tasks:
                grammar = builtin_grammar(name, min_length=length, max_length=length)
                tasks[length] = NetworkTask(self._model, grammar)
            yield self._try(tasks[length], saying)

    def _names(self) -> Iterator[Trial | None]:
        sayings = self._sayings
        spelled = [saying for saying in sayings.runs_of(_LETTERS) if len(saying.words) >= 4]
        fillers = [word for word in all_words() if word.isalpha() and len(word) >= 3]
        for _ in range(6 if spelled else 0):
            names = {"".join(saying.words) for saying in spelled}
            unlisted = {name for name in sorted(names) if self._chance.random() < 0.35}
            names = (names | set(self._chance.choice(fillers, _DIRECTORY_NAMES))) - unlisted
            directory = read_directory("\n".join(["last name", *sorted(names)]).encode())
            task = NetworkTask(self._model, directory.grammar)
            for _ in range(self._count // 24):
                is_stray = self._chance.random() < 0.1
                yield self._try(task, sayings.stray() if is_stray else sayings.pick(spelled))

    def _phrases(self) -> Iterator[Trial | None]:
        for grammar, said in Menus(self._sayings).with_sayings(2 * self._count):
            task = NetworkTask(self._model, grammar)
            for saying in said:
                yield self._try(task, saying)

    def _try(self, task: NetworkTask, saying: Saying) -> Trial | None:
        decoder = task.decoder(0)
        decoder.feed(self._model.analyse(self._sayings.on_a_line(saying)))
        ranking = decoder.rank(RIVALS)
        if ranking is None:
            return None
        heard = [word.word for word in ranking.matches[0].words]
        truth = _value(task.grammar, saying.words)
        # No sound tells "to" from "two", so such a trial would only teach doubt of every two.
        if truth != ranking.values[0] and self._sound(heard) == self._sound(saying.words):
            return None
        return trial_of(ranking, truth)

    def _sound(self, words: Sequence[str]) -> list[str]:
        return [phone for word in words for phone in self._sounds.get(word, [word])]


def _value(grammar: Grammar, words: Sequence[str]) -> str | None:
    return grammar.value_of(words) if words and grammar.network.accepts(words) else None
