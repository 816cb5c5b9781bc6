"""Words cut from aligned recordings, as LPC rows that have crossed a telephone line."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats
from engine.frontend.lpc import Frames, analyse
from engine.frontend.timing import FRAMES_PER_ROW
from engine.model.inventory import Inventory
from engine.training.corpus.flat_start import flat_start
from engine.training.corpus.recordings import Recording, SpokenWord, first_pronunciations
from engine.training.progress import Report
from engine.training.sounds.channel import through_telephone

_PAUSE_ROWS = 3


class Token(NamedTuple):
    spoken: SpokenWord
    frames: Frames
    neighbours: int  # how many of its two ends run into another word
    recording: Recording


def cut_tokens(recordings: Sequence[Recording], report: Report) -> tuple[list[Token], Frames]:
    """Align the recordings from nothing but their texts. Returns the words, and all other rows."""
    if any(recording.words for recording in recordings):
        flat_start(recordings, Inventory.for_corpus(first_pronunciations(recordings)), report)
    tokens, pauses = [], []
    for done, recording in enumerate(recordings):
        report("cutting words", done / len(recordings))
        if recording.words and not recording.spoken:
            continue
        rows = analyse(through_telephone_band(recording.samples))[::FRAMES_PER_ROW]
        in_word = np.zeros(len(rows), np.bool_)
        for spoken in recording.spoken:
            in_word[spoken.half_rows[0] : spoken.half_rows[-1]] = True
        for spoken in recording.spoken:
            start, end = spoken.half_rows[[0, -1]]
            sides = in_word[max(start - _PAUSE_ROWS, 0) : start], in_word[end : end + _PAUSE_ROWS]
            neighbours = sum(bool(side.any()) for side in sides)
            tokens.append(Token(spoken, rows[start:end], neighbours, recording))
        pauses.append(Frames(rows.values[~in_word]))
    return tokens, Frames.join(pauses or [analyse(np.zeros(0, np.float32))])


def through_telephone_band(samples: Floats) -> Floats:
    """The likelihood ratio is very sensitive to the band, so templates must share the callers'."""
    return through_telephone(samples / np.float32(2))
