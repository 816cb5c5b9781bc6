"""Trials for fitting the confidence, made from speakers whom the network never heard.

From a quarter to a third of each kind are things that the grammar does not allow: noise, tones,
music, other speech, the wrong number of digits, a name that is not listed, a phrase with one word
changed.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import chain, islice, starmap
from string import ascii_lowercase

from engine.decoding.network_task import NetworkTask
from engine.grammar.builtins import builtin_grammar
from engine.grammar.directories.directory import read_directory
from engine.grammar.grammar import DIGIT_WORDS, Grammar, Kind
from engine.grammar.pronunciations.lexicon import all_words, pronounce
from engine.model.calibration import ENROLLED_WORD, PARTIAL, RIVALS
from engine.model.judge import KINDS
from engine.model.model import Model
from engine.training.confidence.calibration import Trial, trial_of
from engine.training.confidence.enrolled_trials import lone_word_trials, string_trials
from engine.training.confidence.menus import Menus
from engine.training.confidence.sayings import Saying, Sayings

_MOST_TRIALS = 8000  # of a kind
_TRIALS_FOR_A_RECORDING = 7
_ROWS_BETWEEN_GUESSES = 8
_DIRECTORY_NAMES = 18_000
DIGITS, LETTERS = {*DIGIT_WORDS, "oh"}, set(ascii_lowercase)

_Turn = tuple[NetworkTask, Saying]


def trial_count(sayings: Sayings, most: int = _MOST_TRIALS) -> int:
    return min(_TRIALS_FOR_A_RECORDING * sayings.recording_count, most)


def code_tasks(model: Model) -> Callable[[str, int | None], NetworkTask]:
    """By the name of a built-in grammar and its length. Each is made once."""

    @cache
    def task_of(name: str, length: int | None) -> NetworkTask:
        return NetworkTask(model, builtin_grammar(name, min_length=length, max_length=length))

    return task_of


def trials_by_kind(
    model: Model, sayings: Sayings, most: int = _MOST_TRIALS
) -> dict[str, Iterator[Trial | None]]:
    """Each kind has random choices of its own, so that a change to one leaves the others alone."""
    return {
        kind: TrialMaker(model, sayings.seeded(seed), most).of_kind(kind)
        for seed, kind in enumerate([*KINDS, ENROLLED_WORD, Kind.ENROLLED.value, PARTIAL])
    }


class TrialMaker:
    def __init__(self, model: Model, sayings: Sayings, most: int) -> None:
        self._model, self._sayings = model, sayings
        self._chance, self._count = sayings.chance, trial_count(sayings, most)

    def of_kind(self, kind: str) -> Iterator[Trial | None]:
        if kind == ENROLLED_WORD:
            return lone_word_trials(self._model, self._sayings)
        if kind == Kind.ENROLLED:
            return string_trials(self._model, self._sayings)
        if kind == PARTIAL:
            some = (islice(self.turns(known), self._count // 4) for known in KINDS)
            return starmap(self._try_partly, chain.from_iterable(some))
        return starmap(self._try, self.turns(kind))

    def turns(self, kind: str) -> Iterator[_Turn]:
        return {
            "digits": self._strings("digits", DIGITS, self._count),
            "letters": self._strings("letters", LETTERS, self._count // 2),
            "directory": self._names(),
            "phrases": self._phrases(),
        }[kind]

    def _strings(self, name: str, vocabulary: set[str], count: int) -> Iterator[_Turn]:
        sayings = self._sayings
        strings, task_of = sayings.strings_of(vocabulary), code_tasks(self._model)
        for _ in range(count if strings else 0):
            kind = self._chance.random()
            saying = sayings.stray() if kind < 0.15 else sayings.pick(strings)
            length: int | None = max(len(saying.words), 1)
            if 0.15 <= kind < 0.2:
                saying = sayings.beside_a_word(saying)
                length = sayings.pick([None, len(saying.words), len(saying.words) + 1])
            elif kind > 0.96:
                length = max(len(saying.words) + sayings.pick([-1, 1]), 1)
            elif self._chance.random() < 0.6:
                length = None
            yield task_of(name, length), saying

    def _names(self) -> Iterator[_Turn]:
        sayings = self._sayings
        spelled = [saying for saying in sayings.runs_of(LETTERS) if len(saying.words) >= 4]
        fillers = [word for word in all_words() if word.isalpha() and len(word) >= 3]
        for _ in range(6 if spelled else 0):
            names = {"".join(saying.words) for saying in spelled}
            unlisted = {name for name in sorted(names) if self._chance.random() < 0.35}
            names = (names | set(self._chance.choice(fillers, _DIRECTORY_NAMES))) - unlisted
            directory = read_directory("\n".join(["last name", *sorted(names)]).encode())
            task = NetworkTask(self._model, directory.grammar)
            for _ in range(self._count // 24):
                is_stray = self._chance.random() < 0.1
                yield task, sayings.stray() if is_stray else sayings.pick(spelled)

    def _phrases(self) -> Iterator[_Turn]:
        for grammar, said in Menus(self._sayings).with_sayings(2 * self._count):
            task = NetworkTask(self._model, grammar)
            for saying in said:
                yield task, saying

    def _try(self, task: NetworkTask, saying: Saying) -> Trial | None:
        decoder = task.decoder(0)
        decoder.feed(self._model.analyse(self._sayings.on_a_line(saying)))
        ranking = decoder.rank(RIVALS)
        if ranking is None:
            return None
        heard = [word.word for word in ranking.matches[0].words]
        truth = said_value(task.grammar, saying.words)
        # No sound tells "to" from "two", so such a trial would only teach doubt of every two.
        if truth != ranking.values[0] and sound_of(heard) == sound_of(saying.words):
            return None
        return trial_of(ranking, truth)

    def _try_partly(self, task: NetworkTask, saying: Saying) -> Trial | None:
        """One of the guesses that a live call would have shown."""
        rows, decoder = self._model.analyse(self._sayings.on_a_line(saying)), task.decoder(0)
        shown: dict[tuple[str, ...], Sequence[float]] = {}
        for first in range(0, len(rows), _ROWS_BETWEEN_GUESSES):
            decoder.feed(rows[first : first + _ROWS_BETWEEN_GUESSES])
            if (guess := decoder.guess()).words:
                shown.setdefault(tuple(guess.words), guess.fit)
        if not shown:
            return None
        words, fit = self._sayings.pick(list(shown.items()))
        is_right = sound_of(words) == sound_of(saying.words[: len(words)])
        return Trial(fit, [0.0], 0 if is_right else None)


def sound_of(words: Sequence[str]) -> list[str]:
    entries = pronounce(words)
    return [phone for word in words for phone in entries[word].pronunciations[0]]


def said_value(grammar: Grammar, words: Sequence[str]) -> str | None:
    return grammar.value_of(words) if words and grammar.network.accepts(words) else None
