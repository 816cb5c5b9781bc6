"""New examples of digits and letters, grafted from other words of the same speaker.

Read speech has few nines, but it has "nice" and "mine". The start of one and the end of the other,
joined in the middle of the vowel, are a nine with a natural onset and a natural fall. That brings
every reader's voice to words that only a few people recorded. It also brings accents that nobody
recorded: "tree" labelled as "three", or the unaspirated "t" of "steel" as the letter T.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats, Ints
from engine.frontend.timing import ROW_SAMPLES
from engine.grammar.phones import VOWELS, Pronunciation
from engine.model.inventory import WHOLE_WORDS
from engine.training.corpus.recordings import Recording, SpokenWord, one_word
from engine.training.corpus.voices import speakers_by_pitch
from engine.training.sounds.channel import rms

GRAFTED_SOURCE = -1  # and downwards, one for each source of the corpus

_FOR_EACH_SPEAKER = 6
_MOST_SPEAKERS_OF_A_SOURCE = 120
_FEWEST_VOWEL_ROWS = 4
# A speaker who lacks a part borrows it from this many voices on either side, in order of pitch.
_NEIGHBOURS = 5
# These colour the vowel before them, so a word that has one cannot lend its start to one without.
_COLOURING = {"R": "r", "ER": "r", "L": "l", "M": "nasal", "N": "nasal", "NG": "nasal"}
_FADE = np.linspace(0, 1, 40, dtype=np.float32)
_EDGE = "#"
# Other ways to make a word. Each part is a run of phones, whose last is the next part's first.
# "#" is the edge of the donor word, and a phone in brackets is there but is cut off.
_MORE_CUTS = {
    "zero": ["Z IH, IH R, R OW #", "Z IY, IY R, R OW #"],
    "six": ["# S IH, IH K, K S #"],
    "seven": ["# S EH, EH V, V AX N #", "# S EH, EH V, V AX, AX N #"],
    "nine": ["# N AY, AY N"],
    "five": ["F AY, AY V"],
    "three": ["TH R, R IY, IY #"],
    "x": ["# EH, EH K, K S #"],
    "z": ["Z IY, IY #"],
    "g": ["JH IY, IY #"],
    "v": ["V IY, IY #"],
    "h": ["# EY, EY CH, CH #"],
}
_ACCENTED_CUTS = {
    "zero": ["JH IY, IY R, R OW #", "# S IH, IH R, R OW #"],
    "two": ["(S) T UW, UW #"],
    "three": ["# T R IY, IY #", "(S) T R IY, IY #", "# F R IY, IY #"],
    "five": ["# F AY, AY F #"],
    "six": ["# S IY, IY K, K S #"],
    "seven": ["# S EH, EH V, V IH, IH N #"],
    "k": ["(S) K EY, EY #"],
    "p": ["(S) P IY, IY #"],
    "t": ["(S) T IY, IY #"],
    "v": ["# W IY, IY #"],
}


class _Donor(NamedTuple):
    recording: Recording
    number: int  # of the word in the recording
    first_phone: int
    end_phone: int

    @property
    def word(self) -> SpokenWord:
        return self.recording.spoken[self.number]

    @property
    def half_rows(self) -> Ints:
        return self.word.half_rows[2 * self.first_phone : 2 * self.end_phone + 1]


_Part = tuple[str, ...]
_Voice = defaultdict[_Part, list[_Donor]]
_Weighted = list[tuple[_Donor, float]]


def graft_words(recordings: Sequence[Recording], seed: int = 0) -> list[Recording]:
    """Aligned recordings of one whole word each. Each source's grafts are a source of their own."""
    cuts = list(_cuts())
    wanted = {part for _, parts, _ in cuts for part in parts}
    read = [recording for recording in recordings if not recording.is_mostly_whole_words]
    chance, wanted_grafts = np.random.default_rng(seed), []
    for source in sorted({recording.source for recording in read}):
        voices = [
            _donors(spoken, wanted)
            for spoken in speakers_by_pitch(
                _of_some_speakers([r for r in read if r.source == source], chance)
            )
        ]
        for number, own in enumerate(voices):
            alike = voices[max(number - _NEIGHBOURS, 0) : number + _NEIGHBOURS + 1]
            for word, parts, most in cuts:
                choices = _choices([own], word, parts)
                if any(choices) and not all(choices):
                    borrowed = _choices(alike, word, parts)
                    choices = [mine or more for mine, more in zip(choices, borrowed, strict=True)]
                    most //= 3
                if count := min(math.prod(map(len, choices)), most):
                    drawn = [_draw(choice, count, chance) for choice in choices]
                    wanted_grafts += [(word, chosen) for chosen in zip(*drawn, strict=True)]
    return [_graft(word, donors) for word, donors in dict.fromkeys(wanted_grafts)]


def _of_some_speakers(recordings: list[Recording], chance: np.random.Generator) -> list[Recording]:
    """Those who said most are the likeliest to be drawn, since they have most parts to join."""
    words: dict[str, int] = defaultdict(int)
    for recording in recordings:
        words[recording.speaker] += len(recording.words)
    drawn = sorted(words, key=lambda speaker: chance.exponential() / words[speaker] ** 2)
    kept = set(drawn[:_MOST_SPEAKERS_OF_A_SOURCE])
    return [recording for recording in recordings if recording.speaker in kept]


def _donors(recordings: Sequence[Recording], wanted: set[_Part]) -> _Voice:
    voice: _Voice = defaultdict(list)
    for recording in recordings:
        for part, donor in _offered(recording):
            if part in wanted:
                voice[part].append(donor)
    return voice


def _choices(voices: Sequence[_Voice], word: str, parts: list[_Part]) -> list[_Weighted]:
    return [
        _weighted([donor for voice in voices for donor in voice[part]], word, place, len(parts))
        for place, part in enumerate(parts)
    ]


def _cuts() -> Iterator[tuple[str, list[_Part], int]]:
    """Each word, the parts to make it from, and how many to make for each speaker."""
    for phones, word in {phones: word for word, phones in WHOLE_WORDS.items()}.items():
        at = next(at for at, phone in enumerate(phones) if phone in VOWELS)
        yield word, [(_EDGE, *phones[: at + 1]), (*phones[at:], _EDGE)], _FOR_EACH_SPEAKER
    for table, most in ((_MORE_CUTS, _FOR_EACH_SPEAKER // 2), (_ACCENTED_CUTS, 1)):
        for word, listed in table.items():
            for cut in listed:
                yield word, [tuple(part.split()) for part in cut.split(",")], most


def _offered(recording: Recording) -> Iterator[tuple[_Part, _Donor]]:
    """Every run of phones in the recording, under each name that a cut may ask for it by."""
    for number, (_, phones, _) in enumerate(recording.spoken):
        for first in range(len(phones)):
            for end in range(first + 1, len(phones) + 1):
                run, donor = phones[first:end], _Donor(recording, number, first, end)
                yield run, donor
                yield (f"({phones[first - 1]})" if first else _EDGE, *run), donor
                if end == len(phones):
                    yield (*run, _EDGE), donor


def _weighted(donors: list[_Donor], word: str, place: int, parts: int) -> _Weighted:
    """The donors that suit a part. Long ones, and those beside a pause, sound most deliberate."""
    suited = []
    for donor in donors:
        phones, half_rows = donor.word.pronunciation, donor.half_rows
        joint = donor.end_phone - 1 if place == 0 else donor.first_phone
        rows = float(np.diff(donor.word.half_rows[2 * joint : 2 * joint + 3]).sum())
        if phones[joint] in VOWELS and rows < (_FEWEST_VOWEL_ROWS if parts == 2 else 3):
            continue
        weight = min(rows, 12) ** 2
        before, after = _pauses(donor.recording, donor.number)
        if place == 0:
            own = _colour_after(WHOLE_WORDS[word], len(half_rows) // 2 - 1)
            if _colour_after(phones, joint) not in (None, own):
                continue
            weight *= 1 + 3 * (before > 3)
        elif place == parts - 1:
            weight *= 1 + 6 * (after > 3)
        suited.append((donor, weight))
    return suited


def _colour_after(phones: Pronunciation, at: int) -> str | None:
    return _COLOURING.get(phones[at + 1]) if at + 1 < len(phones) else None


def _pauses(recording: Recording, number: int) -> tuple[int, int]:
    spoken = recording.spoken
    earlier = spoken[number - 1].half_rows[-1] if number else 0
    last_row = len(recording.pcm) // ROW_SAMPLES
    later = spoken[number + 1].half_rows[0] if number + 1 < len(spoken) else last_row
    return int(spoken[number].half_rows[0] - earlier), int(later - spoken[number].half_rows[-1])


def _draw(weighted: _Weighted, count: int, chance: np.random.Generator) -> list[_Donor]:
    weights = np.array([weight for _, weight in weighted])
    return [weighted[n][0] for n in chance.choice(len(weights), count, p=weights / weights.sum())]


def _graft(word: str, donors: Sequence[_Donor]) -> Recording:
    """Join the donors in the middle of each phone that two of them share."""
    edges = [donor.half_rows.copy() for donor in donors]
    for number, (earlier, later) in enumerate(pairwise(edges)):
        earlier[-2], later[1] = (earlier[-3] + earlier[-1]) // 2, (later[0] + later[2]) // 2
        edges[number], edges[number + 1] = edges[number][:-1], later[1:]
    sound = _rows(donors[0].recording, edges[0][0], edges[0][-1])
    half_rows = edges[0] - edges[0][0]
    for donor, rows in zip(donors[1:], edges[1:], strict=True):
        more = _rows(donor.recording, rows[0], rows[-1])
        more *= np.clip(rms(sound[-ROW_SAMPLES:]) / rms(more[:ROW_SAMPLES]), 0.3, 3)
        # The donor's own past fades in under the end of what is there.
        lead = _rows(donor.recording, rows[0] - 1, rows[0])[-len(_FADE) :]
        lead *= rms(sound[-len(_FADE) :]) / rms(lead)
        sound[-len(_FADE) :] += _FADE * (lead - sound[-len(_FADE) :])
        sound = np.concatenate((sound, more))
        half_rows = np.concatenate((half_rows, rows[1:] - rows[0] + half_rows[-1]))
    said, recording = (
        SpokenWord(word, WHOLE_WORDS[word], half_rows.astype(np.int32)),
        donors[0].recording,
    )
    pcm = (sound * (24_000 / (np.abs(sound).max() + 1e-6))).astype(np.int16)
    return one_word(pcm, said, GRAFTED_SOURCE - recording.source, recording.speaker)


def _rows(recording: Recording, first_row: int, end_row: int) -> Floats:
    sound = recording.pcm[first_row * ROW_SAMPLES : end_row * ROW_SAMPLES].astype(np.float32)
    return np.pad(sound, (0, (end_row - first_row) * ROW_SAMPLES - len(sound)))
