"""The echo of a prompt, which shows itself only once the caller speaks much louder."""

from engine.basics.arrays import Flags, Floats
from engine.basics.kernels import kernel

_FAINTER = 10 ** (-15 / 10)
_PAUSE_ROWS = 12
_FEWEST_ECHO_ROWS, _FEWEST_LOUD_ROWS = 25, 6


def echo_rows(loudness: Floats, speech: Flags) -> int:
    """How many rows at the start hold only speech that is far fainter than what follows a pause."""
    if loudness.shape != speech.shape:
        raise ValueError("there must be a level for every row")
    return _echo_rows(loudness, speech)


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
