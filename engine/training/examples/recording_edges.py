"""Examples that begin and end as a recording does when it is recognised.

The analyser puts digital silence on both sides of a recording. In other examples such silence lies
only beside speech, so the network would take the noise at a recording's edges for words.
"""

import numpy as np

from engine.basics.arrays import Floats, Ints
from engine.frontend.frame_queue import silent_features
from engine.frontend.timing import FRAMES_PER_ROW
from engine.large.mel import SILENT_LEVEL
from engine.model.inventory import SILENCE
from engine.training.corpus.labels import TICKS_PER_ROW

_LEAD_ROWS = 10  # more than the network looks ahead
_SHARE_CUT_SHORT = 0.5
_EARLIEST_END, _LATEST_END = 0.65, 0.9  # as shares of the scene


def end_in_a_pause(samples: Floats, labels: Ints, chance: np.random.Generator) -> None:
    """Now and then, make silence of all that follows a late pause. Both arrays span the scene."""
    places = np.flatnonzero(labels[:, 1] == SILENCE) / len(labels)
    places = places[(places > _EARLIEST_END) & (places < _LATEST_END)]
    if len(places) and chance.random() < _SHARE_CUT_SHORT:
        end = chance.choice(places)
        samples[round(end * len(samples)) :] = 0
        labels[round(end * len(labels)) :] = SILENCE


def after_silence(features: Floats, labels: Ints) -> tuple[Floats, Ints]:
    """The same example, of the same length, moved later."""
    silence = np.tile(silent_features(), (_LEAD_ROWS * FRAMES_PER_ROW, 1))
    ticks = (_LEAD_ROWS * TICKS_PER_ROW, 0), (0, 0)
    return (
        np.vstack((silence, features))[: len(features)],
        np.pad(labels, ticks, constant_values=SILENCE)[: len(labels)],
    )


def mel_after_silence(mel: Floats) -> Floats:
    """The same for what the large model reads."""
    lead = (_LEAD_ROWS * FRAMES_PER_ROW, 0), (0, 0)
    return np.pad(mel, lead, constant_values=SILENT_LEVEL)[: len(mel)]
