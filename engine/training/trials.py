"""Trials for fitting the confidence, made from speakers whom the network never heard.

About a quarter of each kind are things that the grammar does not allow: noise, other speech, the
wrong number of digits, a name that is not listed, a word that was never enrolled.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from string import ascii_lowercase
from typing import NamedTuple, TypeVar

import numpy as np

from engine.arrays import Floats
from engine.confidence import ENROLLED_WORD, RIVALS
from engine.enrolment.isolated_task import enrolled_grammar, fit_and_scores
from engine.enrolment.speaker import Speaker
from engine.enrolment.takes import pattern_of
from engine.enrolment.words import EnrolledWord
from engine.frontend.timing import ROW_SAMPLES
from engine.grammar.builtins import builtin_grammar
from engine.grammar.directory import read_directory
from engine.grammar.documents import phrase_grammar
from engine.grammar.grammar import DIGIT_WORDS, Grammar
from engine.grammar.lexicon import all_words
from engine.model import Model
from engine.network_task import NetworkTask
from engine.training.calibration import Trial
from engine.training.channel import (
    is_eventful,
    quick_size,
    random_noise,
    rms,
    through_telephone,
    transmit,
)
from engine.training.corpus import Recording
from engine.training.sneezes import imitation_sneeze

_Item = TypeVar("_Item")
_TRIALS = 1600
_DIRECTORY_NAMES = 18_000
_DIGITS, _LETTERS = {*DIGIT_WORDS, "oh"}, set(ascii_lowercase)


class Saying(NamedTuple):
    words: tuple[str, ...]
    samples: Floats


class TrialMaker:
    def __init__(self, model: Model, held_out: Sequence[Recording]) -> None:
        """The recordings must be aligned."""
        self._model, self._chance = model, np.random.default_rng(0)
        self._noises = [recording.samples for recording in held_out if not recording.words]
        self._spoken = [recording for recording in held_out if recording.spoken]
        self._sentences = [
            _stretch(recording, 0, min(len(recording.spoken), 2 + number % 7))
            for number, recording in enumerate(self._spoken)
            if not recording.is_mostly_whole_words
        ]
        noises = [n for n in self._noises if is_eventful(n)] or self._noises
        self._strays = self._sentences + [
            Saying((), random_noise(40_000, noises, self._chance)) for _ in self._sentences * 2
        ]
        self._strays += [Saying((), imitation_sneeze(self._chance)) for _ in self._sentences[::2]]

    def by_kind(self) -> dict[str, Callable[[], Iterator[Trial | None]]]:
        if not self._sentences:
            return {}
        return {
            "digits": lambda: self._strings("digits", _DIGITS),
            "letters": lambda: self._strings("letters", _LETTERS),
            "directory": self._names,
            "phrases": self._phrases,
            ENROLLED_WORD: lambda: self._enrolled(in_a_row=False),
            "enrolled": lambda: self._enrolled(in_a_row=True),
        }

    def _strings(self, name: str, vocabulary: set[str]) -> Iterator[Trial | None]:
        strings = self._runs_of(vocabulary)
        tasks: dict[int | None, NetworkTask] = {}
        for _ in range(_TRIALS if strings else 0):
            kind = self._chance.random()
            saying = self._pick(self._strays if kind < 0.17 else strings)
            length: int | None = max(len(saying.words), 1)
            if kind > 0.92:
                length = max(len(saying.words) + self._pick([-1, 1]), 1)
            elif self._chance.random() < 0.6:
                length = None
            if length not in tasks:
                grammar = builtin_grammar(name, min_length=length, max_length=length)
                tasks[length] = NetworkTask(self._model, grammar)
            yield self._try(tasks[length], self._on_a_line(saying), saying.words)

    def _names(self) -> Iterator[Trial | None]:
        spelled = [saying for saying in self._runs_of(_LETTERS) if len(saying.words) >= 4]
        fillers = [word for word in all_words() if word.isalpha() and len(word) >= 3]
        for _ in range(4 if spelled else 0):
            names = {"".join(saying.words) for saying in spelled}
            unlisted = {name for name in sorted(names) if self._chance.random() < 0.25}
            names = (names | set(self._chance.choice(fillers, _DIRECTORY_NAMES))) - unlisted
            directory = read_directory("\n".join(["last name", *sorted(names)]).encode())
            task = NetworkTask(self._model, directory.grammar)
            for _ in range(_TRIALS // 8):
                saying = self._pick(self._strays if self._chance.random() < 0.05 else spelled)
                yield self._try(task, self._on_a_line(saying), saying.words)

    def _phrases(self) -> Iterator[Trial | None]:
        singles = [saying for said in self._clear_words().values() for saying in said]
        answers = self._runs_of({"yes", "no"})
        for _ in range(_TRIALS // 20 if singles else 0):
            pool = self._pick([singles, singles, self._sentences])
            menu = [self._pick(pool) for _ in range(self._pick([4, 8, 20, 60]))]
            grammar = phrase_grammar(sorted({" ".join(saying.words) for saying in menu}))
            if answers and self._chance.random() < 0.2:
                menu, grammar = answers, builtin_grammar("boolean")
            task = NetworkTask(self._model, grammar)
            for _ in range(20):
                saying = self._pick(self._pick([menu] * 6 + [pool, self._strays]))
                if self._chance.random() < 0.1:  # "don't cancel" is not "cancel"
                    before = self._pick(singles)
                    joined = np.concatenate((before.samples, saying.samples))
                    saying = Saying(before.words + saying.words, joined)
                yield self._try(task, self._on_a_line(saying), saying.words)

    def _enrolled(self, in_a_row: bool) -> Iterator[Trial | None]:
        """Each speaker's words that come three times: two are enrolled, and the rest are tried."""
        by_speaker: dict[str, list[list[Saying]]] = defaultdict(list)
        for (speaker_name, _), said in self._clear_words().items():
            if len(said) >= 3:
                by_speaker[speaker_name].append(said[:5])
        for repeated in [words for words in by_speaker.values() if len(words) >= 4] * 3:
            chosen = [said for said in repeated if self._chance.random() < 0.7][:40] or repeated[:1]
            words = [
                EnrolledWord.train(said[0].words[0], [self._pattern(s) for s in said[:2]], [])
                for said in chosen
            ]
            speaker = Speaker(self._model, words)
            task = NetworkTask(self._model, enrolled_grammar(speaker, 1, None), speaker)
            known = [saying for said in chosen for saying in said[2:]]
            for saying in (saying for said in repeated[:57] for saying in said[2:]):
                if in_a_row:
                    parts = [self._pick(known), saying, self._pick(known)][: self._pick([2, 3])]
                    samples = np.concatenate([part.samples for part in parts])
                    yield self._try(task, samples, [part.words[0] for part in parts])
                else:
                    nearest = speaker.nearest(self._pattern(saying))
                    yield Trial(*fit_and_scores(nearest), _place(saying.words[0], nearest.keys))

    def _try(self, task: NetworkTask, samples: Floats, words: Sequence[str]) -> Trial | None:
        decoder = task.decoder(0)
        decoder.feed(self._model.analyse(samples))
        ranking = decoder.rank(RIVALS)
        if ranking is None:
            return None
        scores = [match.score for match in ranking.matches]
        return Trial(ranking.fit, scores, _place(_value(task.grammar, words), ranking.values))

    def _pattern(self, saying: Saying) -> Floats:
        return pattern_of(self._model, self._model.analyse(saying.samples))

    def _runs_of(self, vocabulary: set[str]) -> list[Saying]:
        """Recordings, or runs of three or more words in them, that hold only these words."""
        runs = []
        for recording in self._spoken:
            inside = [spoken.word in vocabulary for spoken in recording.spoken]
            edges = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2)
            for first, end in edges:
                if end - first >= min(3, len(inside)):
                    # Strings count for more than single words, of which there are many.
                    runs += [_stretch(recording, first, end)] * min(end - first, 3)
        return runs

    def _clear_words(self) -> dict[tuple[str, str], list[Saying]]:
        """Words long enough to stand alone, by speaker and word."""
        found = defaultdict(list)
        for recording in self._spoken:
            for number, spoken in enumerate(recording.spoken):
                if spoken.half_rows[-1] - spoken.half_rows[0] >= 16 and len(spoken.word) > 1:
                    found[recording.speaker, spoken.word].append(
                        _stretch(recording, number, number + 1)
                    )
        return found

    def _on_a_line(self, saying: Saying) -> Floats:
        """Half of all calls are taken to come over a good line."""
        chance = self._chance
        if chance.random() < 0.5:
            return through_telephone(np.pad(saying.samples, 1000) * np.float32(0.5))
        size = quick_size(len(saying.samples) + 4000)
        speech = np.pad(saying.samples, (2000, size - len(saying.samples) - 2000))
        noise = random_noise(quick_size(size / chance.uniform(0.9, 1.2)), self._noises, chance)
        level = rms(saying.samples)
        noise = noise * np.float32(level / rms(noise) / 10 ** (chance.uniform(15, 50) / 20))
        return transmit(speech, noise, level, chance)

    def _pick(self, items: Sequence[_Item]) -> _Item:
        return items[int(self._chance.integers(len(items)))]


def _stretch(recording: Recording, first: int, end: int) -> Saying:
    """Some words of a recording, with any pause on either side."""
    spoken = recording.spoken
    start_row = max(
        spoken[first].half_rows[0] - 10, spoken[first - 1].half_rows[-1] if first else 0
    )
    end_row = spoken[end - 1].half_rows[-1] + 10
    if end < len(spoken):
        end_row = min(end_row, spoken[end].half_rows[0])
    pcm = recording.pcm[start_row * ROW_SAMPLES : end_row * ROW_SAMPLES]
    return Saying(tuple(word.word for word in spoken[first:end]), pcm * np.float32(1 / 32768))


def _value(grammar: Grammar, words: Sequence[str]) -> str | None:
    return grammar.value_of(words) if words and grammar.network.accepts(words) else None


def _place(truth: str | None, ranked: Sequence[str]) -> int | None:
    return ranked.index(truth) if truth in ranked[:RIVALS] else None
