"""One recording for enrolment: is it usable, and which rows are the word?"""

import numpy as np

from engine.basics.arrays import Floats
from engine.enrolment.vectors import row_vectors
from engine.errors import AudioError, LimitError
from engine.frontend.rows import LEAD_ROWS, Rows
from engine.frontend.timing import ROW_SECONDS, rows_in
from engine.listening.listener import speech_onset
from engine.model.model import Model

# Where a word lies in a longer take, in seconds. None means the whole take, trimmed.
Span = tuple[float, float] | None

LONGEST_WORD_SECONDS = 10
_QUIET_PEAK_DBFS = -35
_CLIPPED_SHARE = 0.005


def check_take(rows: Rows, is_one_word: bool) -> None:
    if speech_onset(rows.speech) < 0:
        raise AudioError(
            "no speech was heard in this take, only silence or noise: record it again, closer to"
            " the microphone",
            code="no_speech",
        )
    first, end = rows.speech_span()
    if is_one_word and (end - first) * ROW_SECONDS > LONGEST_WORD_SECONDS:
        raise LimitError(
            f"the speech in this take lasts over {LONGEST_WORD_SECONDS} seconds: say the text once"
            " or, for a string of words, set embedded"
        )


def take_warnings(samples: Floats) -> list[str]:
    magnitudes = np.abs(samples - np.median(samples))
    peak = float(magnitudes.max())
    warnings = []
    if peak < 10 ** (_QUIET_PEAK_DBFS / 20):
        level = 20 * np.log10(peak + 1e-9)
        warnings.append(f"the take is quiet (peak {level:.0f} dBFS), so weak sounds may be lost")
    flattened = np.count_nonzero((samples == samples.max()) | (samples == samples.min()))
    if flattened > max(_CLIPPED_SHARE * np.count_nonzero(magnitudes > peak / 10), 8):
        warnings.append("the take is clipped, so it may match less well: lower the input level")
    return warnings


def pattern_of(model: Model, rows: Rows, span: Span = None) -> Floats:
    """The word's vectors, as they will be stored."""
    first, end = rows.speech_span() if span is None else (LEAD_ROWS + rows_in(s) for s in span)
    # A new model may hear nothing in an old take. It must still load.
    word = rows[first:end] if first < min(end, len(rows)) else rows[: rows_in(LONGEST_WORD_SECONDS)]
    return row_vectors(model, word).astype(np.float16).astype(np.float32)
