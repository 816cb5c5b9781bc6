"""From an alignment to the targets of the network's two heads."""

import numpy as np

from engine.basics.arrays import Ints
from engine.frontend.timing import ROW_SAMPLES
from engine.model.inventory import OTHER_SPEECH, SILENCE, WHOLE_WORDS, Inventory, steps_per_phone
from engine.training.corpus.recordings import Recording, SpokenWord

# Labels are kept finer than rows, so that they survive a change of tempo.
TICKS_PER_ROW = 4
TICK_SAMPLES = ROW_SAMPLES // TICKS_PER_ROW
UNLABELLED = -1

_WHOLE_WORD_OF = {phones: word for word, phones in reversed(WHOLE_WORDS.items())}
_FEWEST_CLEAR_ROWS = 11


def whole_word_of(spoken: SpokenWord, recording: Recording) -> str | None:
    """The whole word of which this is an example: "for" said with care is as good as "four"."""
    word = _WHOLE_WORD_OF.get(spoken.pronunciation)
    meant = spoken.word in WHOLE_WORDS and (recording.is_mostly_whole_words or len(spoken.word) > 1)
    return word if meant or _rows(spoken) >= _FEWEST_CLEAR_ROWS else None


def label_ticks(recording: Recording, inventory: Inventory) -> Ints:
    """(ticks, 2): the prototype in the word head, and in the phone head counted from its start."""
    rows = len(recording.pcm) // ROW_SAMPLES + 2
    labels = np.full((rows * TICKS_PER_ROW, 2), SILENCE, np.int32)
    for spoken in recording.spoken:
        edges = spoken.half_rows * TICKS_PER_ROW
        span = labels[edges[0] : edges[-1]]
        halves = np.array(inventory.phone_steps(spoken.pronunciation)) - inventory.word_head_size
        span[:, 1] = np.repeat(halves, np.diff(edges))
        if word := whole_word_of(spoken, recording):
            first_steps = np.cumsum([0, *steps_per_phone(spoken.pronunciation)])
            position = np.interp(np.arange(edges[0], edges[-1]) + 0.5, edges[::2], first_steps)
            span[:, 0] = inventory.word_steps[word][0] + position.astype(np.int32)
        else:
            # A mumbled "to" is neither a good "two" nor something to tell apart from one.
            span[:, 0] = UNLABELLED if spoken.pronunciation in _WHOLE_WORD_OF else OTHER_SPEECH
    return labels


def _rows(spoken: SpokenWord) -> int:
    return int(spoken.half_rows[-1] - spoken.half_rows[0])
