"""Speech that is not the caller's, which shows itself by being much fainter than theirs."""

import numpy as np

from engine.basics.arrays import Flags, Floats
from engine.basics.kernels import kernel

_FAINTER = 10 ** (-15 / 10)
_BACKGROUND, _FEWEST_BACKGROUND_ROWS = 10 ** (-12 / 10), 60
_ROWS_OF_A_BANG = 6  # the loudest rows may be one, and say nothing of the caller's level
_PAUSE_ROWS = 12
_FEWEST_ECHO_ROWS, _FEWEST_LOUD_ROWS = 25, 6


def echo_rows(loudness: Floats, speech: Flags) -> int:
    """How many rows at the start hold only speech that is far fainter than what follows a pause."""
    if loudness.shape != speech.shape:
        raise ValueError("there must be a level for every row")
    return _echo_rows(loudness, speech)


def background_rows(loudness: Floats, speech: Flags) -> int:
    """How many rows at the end hold only someone else, who goes on talking in the room."""
    levels = loudness * speech
    caller = np.sort(levels)[-_ROWS_OF_A_BANG:][:1]
    loud = np.flatnonzero(levels > _BACKGROUND * caller)
    first = int(loud[-1]) + _PAUSE_ROWS if len(loud) else len(speech)
    is_long = np.count_nonzero(speech[first:]) >= _FEWEST_BACKGROUND_ROWS
    return len(speech) - first if is_long else 0


@kernel
def _echo_rows(loudness: Floats, speech: Flags) -> int:
    found = spoken = quiet = 0
    peak = 0.0
    for row in range(len(speech)):
        if speech[row] and quiet >= _PAUSE_ROWS and spoken >= _FEWEST_ECHO_ROWS:
            loud = 0
            for later in range(row, min(row + 100, len(speech))):
                loud += speech[later] and loudness[later] * _FAINTER > peak
            if loud >= _FEWEST_LOUD_ROWS:
                found = row - _PAUSE_ROWS // 2
        if speech[row]:
            peak, spoken, quiet = max(peak, loudness[row]), spoken + 1, 0
        else:
            quiet += 1
    return found
