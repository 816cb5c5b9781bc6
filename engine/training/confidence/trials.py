"""Trials for fitting the confidence, made from speakers whom the network never heard.

From a quarter to a third of each kind are things that the grammar does not allow: noise, tones,
music, other speech, the wrong number of digits, a name that is not listed, a phrase with one word
changed.
"""

from collections.abc import Callable, Iterator, Sequence
from string import ascii_lowercase

import numpy as np

from engine.decoding.network_task import NetworkTask
from engine.grammar.builtins import builtin_grammar
from engine.grammar.directories.directory import read_directory
from engine.grammar.grammar import DIGIT_WORDS, Grammar
from engine.grammar.notations.documents import phrase_grammar
from engine.grammar.pronunciations.lexicon import all_words, pronounce
from engine.model.calibration import ENROLLED_WORD, RIVALS
from engine.model.model import Model
from engine.training.confidence.calibration import Trial, trial_of
from engine.training.confidence.enrolled_trials import lone_word_trials, string_trials
from engine.training.confidence.sayings import Saying, Sayings
from engine.training.corpus.recordings import Recording

_MOST_TRIALS = 4000  # of a kind
_TRIALS_FOR_A_RECORDING = 3
_DIRECTORY_NAMES = 18_000
_SAYINGS_FOR_A_MENU = 40
_DIGITS, _LETTERS = {*DIGIT_WORDS, "oh"}, set(ascii_lowercase)


class TrialMaker:
    def __init__(self, model: Model, held_out: Sequence[Recording]) -> None:
        """The recordings must be aligned."""
        self._model, self._chance = model, np.random.default_rng(0)
        self._sayings = Sayings(held_out, self._chance)
        self._count = min(_TRIALS_FOR_A_RECORDING * len(held_out), _MOST_TRIALS)
        self._texts = [word for recording in self._sayings.sentences for word in recording.words]
        entries = pronounce([*self._texts, *_DIGITS, *_LETTERS, "yes", "no"])
        self._sounds = {word: entry.pronunciations[0] for word, entry in entries.items()}

    def by_kind(self) -> dict[str, Callable[[], Iterator[Trial | None]]]:
        if not self._sayings.sentences:
            return {}
        return {
            "digits": lambda: self._strings("digits", _DIGITS, self._count),
            "letters": lambda: self._strings("letters", _LETTERS, self._count // 2),
            "directory": self._names,
            "phrases": self._phrases,
            ENROLLED_WORD: lambda: lone_word_trials(self._model, self._sayings),
            "enrolled": lambda: string_trials(self._model, self._sayings),
        }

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
        sayings = self._sayings
        answers = sayings.runs_of({"yes", "no"})
        boolean = NetworkTask(self._model, builtin_grammar("boolean"))
        fillers = [word for word in all_words() if word.isalpha() and 2 < len(word) < 9]
        for number in range(2 * self._count // _SAYINGS_FOR_A_MENU):
            if number % 8 == 1 and answers:
                said = [sayings.pick(answers) for _ in range(_SAYINGS_FOR_A_MENU // 2)]
                task, strays = boolean, len(said)
            else:
                are_words = number % 8 in (2, 4, 7)
                draw = sayings.pick([sayings.word, sayings.short_word]) if are_words else None
                said = [(draw or sayings.phrase)() for _ in range(_SAYINGS_FOR_A_MENU - 4)]
                listed = [s.words for s in said if self._chance.random() < 0.7]
                if are_words:
                    listed += [(sayings.pick(fillers),) for _ in range(sayings.pick([1, 100, 600]))]
                else:
                    listed += [self._changed(s.words) for s in said for _ in range(3)]
                menu = phrase_grammar(sorted({" ".join(words) for words in listed}))
                task, strays = NetworkTask(self._model, menu), 4
            for saying in said + [sayings.stray() for _ in range(strays)]:
                yield self._try(task, saying)

    def _changed(self, words: tuple[str, ...]) -> tuple[str, ...]:
        """With a word replaced, added or left out, or cut short or made longer. It is mostly a
        word that matters, since few callers mind which of "a" and "the" was heard."""
        pick = self._sayings.pick
        at = max(self._chance.integers(len(words), size=2), key=lambda place: len(words[place]))
        other = max(pick(self._texts), pick(self._texts), key=len)
        replaced, added = (*words[:at], other, *words[at + 1 :]), (*words[:at], other, *words[at:])
        shorter = words[:at] + words[at + 1 :] or replaced
        return pick([replaced] * 4 + [added, shorter, words[:at] or shorter, (*words, other)])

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
