"""Cutting a long turn into clips, in its pauses. The encoder hears one clip at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Flags, Floats

MOST_CLIP_ROWS = 300  # the longest that the head was trained on
_FEWEST_CLIP_ROWS = 60
# The bundled network may have taken a word's weak edge, or a word in noise, for silence.
_ROWS_AROUND_SPEECH = 30
_ROWS_OF_CONTEXT = 12  # beyond a cut, in case it lies inside a word
_PAUSE_ROWS = 9


class Piece(NamedTuple):
    """Rows `first` to `end` take their distances from a clip that may reach further."""

    first: int
    end: int
    clip_first: int
    clip_end: int


def pieces_of(speech: Flags, powers: Floats, most_rows: int = MOST_CLIP_ROWS) -> Iterator[Piece]:
    """Long silences are left out. More rows never change the pieces that lie well before them."""
    spoken = np.flatnonzero(speech)
    breaks = np.flatnonzero(np.diff(spoken) > 3 * _ROWS_AROUND_SPEECH) + 1
    for stretch in np.split(spoken, breaks) if len(spoken) else ():
        start = first = max(int(stretch[0]) - _ROWS_AROUND_SPEECH, 0)
        stop = min(int(stretch[-1]) + 1 + _ROWS_AROUND_SPEECH, len(speech))
        while first < stop:
            clip_first = max(min(first - _ROWS_OF_CONTEXT, stop - _FEWEST_CLIP_ROWS), start)
            end = stop
            if stop - clip_first > most_rows:
                places = slice(first + most_rows // 2, clip_first + most_rows - _ROWS_OF_CONTEXT)
                end = places.start + _best_pause(speech[places], powers[places])
            yield Piece(first, end, clip_first, min(end + _ROWS_OF_CONTEXT, stop))
            first = end


def _best_pause(speech: Flags, powers: Floats) -> int:
    """The middle of the stretch with the least speech and, of several such, the faintest."""
    costs = speech + powers / (_PAUSE_ROWS * powers.max() + 1e-20)
    return int(np.convolve(costs, np.ones(_PAUSE_ROWS), "valid").argmin()) + _PAUSE_ROWS // 2
