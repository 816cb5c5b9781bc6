"""Copies of words such as "A", "K" and "oh" whose vowel does not glide.

Many accents hold these vowels steady. A network that has only heard the glide takes that "A" for
an "E".
"""

from collections.abc import Sequence

import numpy as np

from engine.frontend.timing import ROW_SAMPLES
from engine.training.corpus.labels import whole_word_of
from engine.training.corpus.recordings import Recording, SpokenWord, one_word

MONOPHTHONG_SOURCE = -1000

_GLIDES = ("EY", "OW")
_FEWEST_VOWEL_ROWS = 10
_KEPT_SHARE = 0.55, 0.75
_SHARE_COPIED = 0.4
_FADE_OUT = np.linspace(1, 0, 2 * ROW_SAMPLES, dtype=np.float32) ** 2


def without_glides(recordings: Sequence[Recording], chance: np.random.Generator) -> list[Recording]:
    """Aligned recordings of one whole word each, which fade out before the glide."""
    copies = []
    for recording in (r for r in recordings if r.is_mostly_whole_words):
        for spoken in recording.spoken:
            word, edges = whole_word_of(spoken, recording), spoken.half_rows.copy()
            vowel_rows = edges[-1] - edges[-3]
            is_long_glide = spoken.pronunciation[-1] in _GLIDES and vowel_rows >= _FEWEST_VOWEL_ROWS
            if not word or not is_long_glide or chance.random() > _SHARE_COPIED:
                continue
            kept_rows = round(vowel_rows * chance.uniform(*_KEPT_SHARE))
            edges[-2:] = edges[-3] + kept_rows // 2, edges[-3] + kept_rows
            pcm = recording.pcm[edges[0] * ROW_SAMPLES : edges[-1] * ROW_SAMPLES].copy()
            pcm[-len(_FADE_OUT) :] = pcm[-len(_FADE_OUT) :] * _FADE_OUT
            said = SpokenWord(word, spoken.pronunciation, edges - edges[0])
            copies.append(one_word(pcm, said, MONOPHTHONG_SOURCE, recording.speaker))
    return copies
