"""The letters L, M and N, made by playing the starts of "let", "met" and "net" backwards.

Many accents end "L" with the clear sound that American speech has only before a vowel. A network
that has only heard the dark one takes that "L" for an "N". M and N are made the same way, so that
playing backwards is not itself the clue.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from engine.frontend.timing import ROW_SAMPLES
from engine.training.corpus.recordings import Recording, SpokenWord, one_word

REVERSED_SOURCE = -1001

_CONSONANTS = ("L", "M", "N")
# How much of each vowel is kept. The rest glides, or leads into another consonant.
_KEPT_SHARES = {"EH": 0.85, "AE": 0.8, "EY": 0.6}
_FEWEST_CONSONANT_ROWS, _FEWEST_VOWEL_ROWS = 3, 4
_FADE_IN = np.linspace(0, 1, ROW_SAMPLES // 2)


def reversed_letters(recordings: Sequence[Recording]) -> list[Recording]:
    """Aligned recordings of one letter each."""
    letters = []
    for recording in (r for r in recordings if not r.is_mostly_whole_words):
        for _, phones, half_rows in recording.spoken:
            for at, (consonant, vowel) in enumerate(pairwise(phones)):
                if consonant in _CONSONANTS and vowel in _KEPT_SHARES:
                    start, middle, end = half_rows[2 * at : 2 * at + 5 : 2].tolist()
                    kept_rows = round((end - middle) * _KEPT_SHARES[vowel])
                    if middle - start >= _FEWEST_CONSONANT_ROWS and kept_rows >= _FEWEST_VOWEL_ROWS:
                        letters.append(_letter(recording, consonant, start, middle, kept_rows))
    return letters


def _letter(
    recording: Recording, consonant: str, start_row: int, vowel_row: int, vowel_rows: int
) -> Recording:
    """The consonant goes on for as long again, and dies away, as it does before a pause."""
    sound = recording.pcm[start_row * ROW_SAMPLES : (vowel_row + vowel_rows) * ROW_SAMPLES]
    held_rows = vowel_row - start_row - 1  # its last row is half a vowel
    tail = sound[: held_rows * ROW_SAMPLES] * np.linspace(1, 0, held_rows * ROW_SAMPLES) ** 2
    pcm = np.concatenate((sound[::-1], tail), dtype=np.float64)
    pcm[: len(_FADE_IN)] *= _FADE_IN
    edges = np.cumsum([0, vowel_rows // 2, (vowel_rows + 1) // 2, held_rows + 1, held_rows])
    said = SpokenWord(consonant.lower(), ("EH", consonant), edges.astype(np.int32))
    scaled = (pcm * (24_000 / (np.abs(pcm).max() + 1e-6))).astype(np.int16)
    return one_word(scaled, said, REVERSED_SOURCE, recording.speaker)
