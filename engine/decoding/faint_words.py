"""Doubting, with hindsight, a word that is much fainter than those after it.

The network ignores the gain, so until the caller has spoken it takes a breath, or talk across the
room, for the caller. Only what follows shows how loud the caller is. A faint word after a loud one
needs no such doubt, since the network knew the level when it heard it.
"""

from collections.abc import Sequence

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints, as_floats, as_ints, check_indices
from engine.basics.kernels import kernel
from engine.model.metrics.metric import GAP
from engine.search.graph import WordMatch

_WORDS_BEFORE, _WORDS_AFTER = 6, 4
_FREE_DROP_DB = 4.0
_COST_PER_SQUARE_DB = 1.2


def without_faint_words(
    words: Sequence[WordMatch], distances: Floats, powers: Floats, word_cost: float
) -> Floats | None:
    """Distances in which the gap is cheaper under faint words, or None if none would then go."""
    if len(words) < 2:
        return None
    spans = as_ints([word[1:3] for word in words], None, 2)
    check_indices(spans, len(distances) + 1, "word edges")
    distances, powers = as_floats(distances, None, None), as_floats(powers, len(distances))
    peaks_db, as_gaps = (part.tolist() for part in _measure(spans, distances, powers))
    changed = None
    for at, (word, as_gap) in enumerate(zip(words[:-1], as_gaps, strict=False)):
        known_db = max(peaks_db[max(at - _WORDS_BEFORE, 0) : at + 1])
        drop_db = max(peaks_db[at + 1 : at + 1 + _WORDS_AFTER]) - known_db - _FREE_DROP_DB
        cost = _COST_PER_SQUARE_DB * drop_db**2
        if drop_db > 0 and 0 < as_gap < word.distance + word_cost + cost:
            changed = distances.copy() if changed is None else changed
            changed[word.start_row : word.end_row, GAP] *= max(1 - cost / as_gap, 0)
    return changed


@kernel
def _measure(spans: Ints, distances: Floats, powers: Floats) -> tuple[Doubles, Doubles]:
    """Each word's peak level, and what its rows would cost as a gap."""
    peaks_db, as_gaps = np.empty(len(spans)), np.empty(len(spans))
    for word in range(len(spans)):
        peak, as_gaps[word] = 1e-20, 0.0
        for row in range(spans[word, 0], spans[word, 1]):
            peak = max(peak, powers[row])
            as_gaps[word] += distances[row, GAP]
        peaks_db[word] = 10 * np.log10(peak)
    return peaks_db, as_gaps
