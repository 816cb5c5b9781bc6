"""Things that held-out speakers said, cut out and sent down a line, as material for trials."""

import copy
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from engine.basics.arrays import Floats
from engine.frontend.timing import ROW_SAMPLES
from engine.training.corpus.recordings import Recording
from engine.training.examples.grafts import graft_words
from engine.training.sounds.backgrounds import Backgrounds
from engine.training.sounds.channel import (
    loudest_rms,
    quick_size,
    quieter_by,
    through_telephone,
    transmit,
)

_Item = TypeVar("_Item")
_FEWEST_CLEAR_ROWS = 14
_MOST_PAUSE_ROWS = 25


class Saying(NamedTuple):
    words: tuple[str, ...]
    samples: Floats


class Sayings:
    def __init__(self, held_out: Sequence[Recording]) -> None:
        """The recordings must be aligned."""
        self.chance = np.random.default_rng(0)
        self.recording_count = len(held_out)
        self._backgrounds = Backgrounds([r.samples for r in held_out if not r.words], seed=1)
        self._spoken = [recording for recording in held_out if recording.spoken]
        self.sentences = [r for r in self._spoken if not r.is_mostly_whole_words]
        self._grafts = graft_words(self._spoken)
        # Words long enough to stand alone, by speaker and word.
        self.clear_words: dict[tuple[str, str], list[Saying]] = defaultdict(list)
        self._lone_words: list[Saying] = []
        for recording in self._spoken:
            for number, spoken in enumerate(recording.spoken):
                rows = spoken.half_rows[-1] - spoken.half_rows[0]
                if rows >= _FEWEST_CLEAR_ROWS and len(spoken.word) > 1:
                    saying = stretch(recording, number, number + 1)
                    self.clear_words[recording.speaker, spoken.word].append(saying)
                    # One beside a pause sounds most like a word said alone.
                    is_apart = len(saying.samples) > (rows + 4) * ROW_SAMPLES
                    if not recording.is_mostly_whole_words:
                        self._lone_words += [saying] * (1 + 5 * is_apart)

    def seeded(self, seed: int) -> "Sayings":
        """The same material, with random choices of its own."""
        twin = copy.copy(self)
        twin.chance = np.random.default_rng(seed)
        return twin

    def pick(self, items: Sequence[_Item]) -> _Item:
        return items[int(self.chance.integers(len(items)))]

    def word(self) -> Saying:
        return self.pick(self._lone_words) if self._lone_words else self.phrase()

    def short_word(self) -> Saying:
        """These are the likeliest to pass for a digit, or for yes or no."""
        return min((self.word() for _ in range(4)), key=lambda saying: len(saying.words[0]))

    def phrase(self, most_words: int = 11) -> Saying:
        recording, count = self.pick(self.sentences), int(self.chance.integers(2, most_words + 1))
        total = len(recording.spoken)
        first = self.pick([0, max(total - count, 0)])
        return stretch(recording, first, min(first + count, total))

    def stray(self) -> Saying:
        """What a caller's line may carry in place of any answer."""
        if (kind := self.chance.random()) < 0.7:
            return (
                self.short_word() if kind < 0.35 else self.word() if kind < 0.5 else self.phrase()
            )
        return Saying(
            (), self._backgrounds.alone(int(self.chance.integers(8000, 40_000)), self.chance)
        )

    def runs_of(self, vocabulary: Collection[str]) -> list[Saying]:
        """Recordings, or runs of three or more words in them, that hold only these words."""
        runs = []
        for recording in self._spoken:
            inside = [spoken.word in vocabulary for spoken in recording.spoken]
            edges = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2)
            for first, end in edges:
                if end - first >= min(3, len(inside)):
                    # Strings count for more than single words, of which there are many.
                    runs += [stretch(recording, first, end)] * min(end - first, 2)
        return runs

    def strings_of(self, vocabulary: Collection[str]) -> list[Saying]:
        """Stray words are cut out of sentences, so some of these are cut as closely."""
        strings = self.runs_of(vocabulary)
        strings += self._grafted_runs(vocabulary, len(strings) // 4)
        return strings + self._trimmed_words(vocabulary, len(strings) // 3)

    def _grafted_runs(self, vocabulary: Collection[str], count: int) -> list[Saying]:
        """Strings in the voices of those who recorded none, as children and learners did not."""
        by_speaker = defaultdict(list)
        for graft in self._grafts:
            if graft.words[0] in vocabulary:
                by_speaker[graft.speaker].append(stretch(graft, 0, 1))
        voices = [words for words in by_speaker.values() if len(words) >= 8]
        return [
            self.joined([self.pick(words) for _ in range(self.pick([1, 1, 3, 4, 6]))])
            for words in (self.pick(voices) for _ in range(count if voices else 0))
        ]

    def _trimmed_words(self, vocabulary: Collection[str], count: int) -> list[Saying]:
        """Single words as a noise gate leaves them, without their weak edges."""
        words = [said[0] for (_, word), said in self.clear_words.items() if word in vocabulary]
        trimmed = []
        for text, samples in (self.pick(words) for _ in range(count if words else 0)):
            rows = samples[: len(samples) // ROW_SAMPLES * ROW_SAMPLES].reshape(-1, ROW_SAMPLES)
            power = rows.var(axis=1)
            strong = np.flatnonzero(power >= power.max() / 10 ** self.chance.uniform(1, 3))
            trimmed.append(Saying(text, rows[strong[0] : strong[-1] + 1].ravel()))
        return trimmed

    def joined(self, parts: Sequence[Saying]) -> Saying:
        """At one level, with short pauses. Those have noise, or they would be like lost packets."""
        pause = np.random.default_rng(0).normal(size=int(self.chance.integers(1200)))
        sounds = []
        for _, samples in parts:
            rows = samples[: len(samples) // ROW_SAMPLES * ROW_SAMPLES].reshape(-1, ROW_SAMPLES)
            level = loudest_rms(samples)
            noise = pause * np.clip(rows.std(axis=1).min(), level / 300, level / 30)
            sounds.append(np.append(samples, noise).astype(np.float32) * np.float32(0.15 / level))
        return Saying(tuple(word for part in parts for word in part.words), np.concatenate(sounds))

    def beside_a_word(self, saying: Saying) -> Saying:
        """As in "so, four one" or "four one, operator"."""
        parts = [saying, self.pick([self.word, self.short_word])()]
        return self.joined(parts if self.chance.random() < 0.5 else parts[::-1])

    def on_a_line(self, saying: Saying, share_clear: float = 0.45) -> Floats:
        """`share_clear` of all calls are taken to come over a good line, from a quiet room."""
        chance, level = self.chance, loudest_rms(saying.samples)
        if (kind := chance.random()) < share_clear:
            margin = self.pick([0, 1000, 3000])
            return through_telephone(np.pad(saying.samples, margin) * np.float32(0.1 / level))
        size = quick_size(len(saying.samples) + 5000)
        speech = np.pad(saying.samples, (2500, size - len(saying.samples) - 2500))
        size = quick_size(size / chance.uniform(0.92, 1.15))
        if kind > 0.88 and saying.words:
            talks = (self.pick(self.sentences).samples for _ in range(6))
            noise = np.sum([np.resize(np.roll(x, chance.integers(len(x))), size) for x in talks], 0)
            snr_db = chance.uniform(10, 25)
        else:
            noise, snr_db = self._backgrounds.behind_speech(size, chance), chance.uniform(5, 40)
        noise = quieter_by(noise, snr_db, level)
        return transmit(speech, noise, level, chance)


def stretch(recording: Recording, first: int, end: int) -> Saying:
    """Some words of a recording, with any pause on either side."""
    spoken = recording.spoken
    earlier_row = spoken[first - 1].half_rows[-1] if first else 0
    start_row = max(spoken[first].half_rows[0] - _MOST_PAUSE_ROWS, earlier_row)
    end_row = spoken[end - 1].half_rows[-1] + _MOST_PAUSE_ROWS
    if end < len(spoken):
        end_row = min(end_row, spoken[end].half_rows[0])
    pcm = recording.pcm[start_row * ROW_SAMPLES : end_row * ROW_SAMPLES]
    return Saying(tuple(word.word for word in spoken[first:end]), pcm * np.float32(1 / 32768))
