"""Labelled recordings held in memory for training."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.basics.arrays import Floats, Ints
from engine.errors import AudioError
from engine.evaluation.manifest import ManifestEntry, read_manifest
from engine.evaluation.transcripts import transcript_words
from engine.frontend.formats.audio_files import read_audio
from engine.grammar.phones import Pronunciation
from engine.grammar.pronunciations.lexicon import pronounce
from engine.model.inventory import WHOLE_WORDS
from engine.training.progress import Report, in_parallel

_ONE_SPEAKER_IN = 12
# One person may have several of the names that Common Voice's unknown speakers get, and a
# synthesiser says nothing about how far to trust an answer from a person.
_NEVER_HELD_OUT = ("cv-clip", "cv-run", "synthesiser-")


class SpokenWord(NamedTuple):
    """A word as aligned. `half_rows` has the first row of each half phone, and the row after."""

    word: str
    pronunciation: Pronunciation
    half_rows: Ints


@dataclass(eq=False)
class Recording:
    pcm: NDArray[np.int16]  # scaled to a common peak
    words: list[str]
    choices: list[tuple[Pronunciation, ...]]  # for each word
    source: int  # which manifest it came from
    speaker: str = ""
    spoken: list[SpokenWord] = field(default_factory=list)

    @property
    def samples(self) -> Floats:
        return self.pcm * np.float32(1 / 32768)

    @property
    def is_mostly_whole_words(self) -> bool:
        return sum(word in WHOLE_WORDS for word in self.words) > len(self.words) / 2


def one_word(pcm: NDArray[np.int16], spoken: SpokenWord, source: int, speaker: str) -> Recording:
    """A word that was made from parts of others, and is aligned already."""
    return Recording(pcm, [spoken.word], [(spoken.pronunciation,)], source, speaker, [spoken])


def is_held_out(entry: ManifestEntry) -> bool:
    """One speaker in twelve, and one noise in twelve, is kept back to fit the confidence."""
    name = entry.speaker if entry.text and entry.speaker else entry.path.name
    return zlib.crc32(name.encode()) % _ONE_SPEAKER_IN == 0 and not name.startswith(_NEVER_HELD_OUT)


def load_corpus(
    manifests: Sequence[Path], report: Report
) -> tuple[list[Recording], list[Recording]]:
    """The recordings to train on, and those of the speakers who are held out."""
    listed = [(n, entry) for n, path in enumerate(manifests) for entry in read_manifest(path)]
    texts = [transcript_words(entry.text) for _, entry in listed]
    lexicon = pronounce(word for words in texts for word in words)
    training: list[Recording] = []
    held_out: list[Recording] = []
    sounds = in_parallel(_read, [entry.path for _, entry in listed], "reading", report)
    for (source, entry), words, pcm in zip(listed, texts, sounds, strict=True):
        recording = Recording(pcm, words, [], source, entry.speaker or entry.path.name)
        recording.choices = [
            _letter_name(word) if recording.is_mostly_whole_words and word in WHOLE_WORDS
            else lexicon[word].pronunciations
            for word in words
        ]  # fmt: skip
        (held_out if is_held_out(entry) else training).append(recording)
    if not any(recording.words for recording in training):
        return training + held_out, []
    return training, held_out


def _read(path: Path) -> NDArray[np.int16]:
    try:
        samples = read_audio(path)
    except AudioError as error:
        raise AudioError(f"{path}: {error}") from None
    samples = samples - samples.mean()
    return np.asarray(samples * (30000 / max(np.abs(samples).max(), 1e-4)), np.int16)


def first_pronunciations(recordings: Iterable[Recording]) -> Iterable[Pronunciation]:
    return (choices[0] for recording in recordings for choices in recording.choices)


def _letter_name(word: str) -> tuple[Pronunciation, ...]:
    """Among digits and letters, "a" is the letter and not the article."""
    return (WHOLE_WORDS[word], ("Z", "EH", "D")) if word == "z" else (WHOLE_WORDS[word],)
