"""Doubting, with hindsight, a word that is much fainter than the others.

The network ignores the gain, so until the caller has spoken it takes a breath, or talk across the
room, for the caller. Only what follows shows how loud the caller is. A faint word after a loud one
needs no such doubt, since the network knew the level when it heard it.
"""

from collections.abc import Sequence

from engine.basics.arrays import Floats, as_floats
from engine.decoding.levels import Levels
from engine.model.metrics.metric import GAP
from engine.search.graph import Match, WordMatch

_WORDS_BEFORE, _WORDS_AFTER = 6, 4
_FREE_DROP_DB = 4.0
_COST_PER_SQUARE_DB = 1.2
# No word of a phrase is stressed this much less than another.
_FREE_DROP_IN_A_PHRASE_DB, _COST_PER_DB_IN_A_PHRASE = 25.0, 2.0


def without_faint_words(
    words: Sequence[WordMatch], distances: Floats, levels: Levels, word_cost: float
) -> Floats | None:
    """Distances in which the gap is cheaper under faint words, or None if none would then go."""
    if len(words) < 2:
        return None
    distances = as_floats(distances, len(levels.rows), None)
    if words[-1].end_row > len(distances):
        raise ValueError("the word edges must be within the rows")
    peaks, changed = levels.peaks(words), None
    for at, word in enumerate(words[:-1]):
        known = max(peaks[max(at - _WORDS_BEFORE, 0) : at + 1])
        drop_db = 10 * (max(peaks[at + 1 : at + 1 + _WORDS_AFTER]) - known) - _FREE_DROP_DB
        if drop_db <= 0:
            continue
        cost = _COST_PER_SQUARE_DB * drop_db**2
        as_gap = float(distances[word.start_row : word.end_row, GAP].sum())
        if 0 < as_gap < word.distance + word_cost + cost:
            changed = distances.copy() if changed is None else changed
            changed[word.start_row : word.end_row, GAP] *= max(1 - cost / as_gap, 0)
    return changed


def doubting_silent_words(matches: Sequence[Match], levels: Levels) -> list[Match]:
    """Phrases ranked again. In a line's hiss all sounds are near, so a short word fits cheaply."""

    def charged(match: Match) -> Match:
        words = match.answer_words
        if len(words) < 2:
            return match
        peaks = levels.peaks(words)
        least_db = 10 * max(peaks) - _FREE_DROP_IN_A_PHRASE_DB
        drop_db = sum(max(least_db - 10 * peak, 0) for peak in peaks)
        return Match(match.words, match.score + _COST_PER_DB_IN_A_PHRASE * drop_db)

    return sorted(map(charged, matches), key=lambda match: match.score)
