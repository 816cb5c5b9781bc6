"""The stage that uploads and calls share: samples in; rows without tones, and keys, out."""

from engine.basics.arrays import Flags, Floats
from engine.basics.kernels import kernel
from engine.frontend.dtmf import ToneDetector
from engine.frontend.rows import LEAD_ROWS, Rows
from engine.frontend.timing import ROW_SAMPLES, SAMPLE_RATE_HZ
from engine.listening.keypad import Key
from engine.model.model import Model

_ROWS_AROUND_TONE = 3
# Speech has begun when this many rows of it come close together. A click is shorter.
_ONSET_ROWS = 4
ONSET_WINDOW_ROWS = 8


class Listener:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._tones = ToneDetector()
        self.last_tone_seconds = 0.0
        self.restart(0)

    def restart(self, row: int) -> None:
        """Listen again after the last samples. A key that is still down is not pressed anew."""
        self._analyser = self._model.analyser()
        self.next_row = row

    def feed(self, samples: Floats, is_last: bool = False) -> tuple[Rows, list[Key]]:
        return self.with_keys(self.analyse(samples, is_last), len(samples))

    def analyse(self, samples: Floats, is_last: bool = False) -> Rows:
        """The first half of `feed`. It is quicker on several blocks at once."""
        self._tones.scan(samples)
        return self._analyser.finish(samples) if is_last else self._analyser.feed(samples)

    def with_keys(self, rows: Rows, n_samples: int) -> tuple[Rows, list[Key]]:
        """The second half, for the next so many samples and the rows that they completed."""
        keys = []
        for press in self._tones.advance(n_samples):
            keys.append(Key(press.key, round(press.sample / SAMPLE_RATE_HZ, 3), press.doubt))
        return self._without_tones(rows), keys

    @property
    def may_have_lost_a_key(self) -> bool:
        """Since the latest that was heard."""
        return self._tones.is_in_doubt

    def has_tone_within(self, n_samples: int) -> bool:
        """Whether `with_keys` would find a key, or blank a row, in the next so many samples."""
        return bool(self._tones.spans) or self._tones.sounds_within(n_samples)

    def _without_tones(self, rows: Rows) -> Rows:
        """Rows come later than the tone detector's verdict, so blanking them adds no delay."""
        first = self.next_row - LEAD_ROWS
        self.next_row += len(rows)
        unfinished = []
        for span in self._tones.spans:
            start = span[0] // ROW_SAMPLES - _ROWS_AROUND_TONE - first
            end = span[1] // ROW_SAMPLES + _ROWS_AROUND_TONE + 1 - first
            self._model.blank(rows[max(start, 0) : max(end, 0)])
            self.last_tone_seconds = span[1] / SAMPLE_RATE_HZ
            if end > len(rows):
                unfinished.append(span)
        self._tones.spans = unfinished
        return rows


@kernel
def speech_onset(speech: Flags) -> int:
    """The row at which speech begins, or -1."""
    for row in range(len(speech)):
        count = 0
        for later in range(row, min(row + ONSET_WINDOW_ROWS, len(speech)) if speech[row] else 0):
            count += speech[later]
        if count >= _ONSET_ROWS:
            return row
    return -1
