"""Taking the usual talk off both ends of an answer that is not English."""

from itertools import product, takewhile

from engine.decoding.readings.transcript import Said, Transcript
from engine.frontend.rows import Rows
from engine.model.model import Model
from engine.model.sense import RARE_WORD, Context, bundled_sense

_FEWEST_ROWS, _MOST_WORDS = 10, 5
# For each row, with its prior. Foreign sounds make poor English.
_WORST_COST = 2.2


def spans_within_frames(model: Model, rows: Rows) -> list[tuple[int, int]]:
    """Every way to leave out some clear talk from either end, unless that denies the rest."""
    transcript = Transcript(model, rows)
    costs, talk = transcript.cost_before, transcript.whole

    def is_clear(start: int, end: int) -> bool:
        return end - start >= _FEWEST_ROWS and bool(
            costs[end] - costs[start] < _WORST_COST * (end - start)
        )

    def usual(words: list[Said]) -> list[Said]:
        return list(takewhile(lambda said: said.word != RARE_WORD, words[:_MOST_WORDS]))

    starts = [0, *(s.end_row for s in usual(talk) if is_clear(talk[0].start_row, s.end_row))]
    ends = [
        len(rows),
        *(s.start_row for s in usual(talk[::-1]) if is_clear(s.start_row, talk[-1].end_row)),
    ]
    spans = []
    for start, end in list(product(starts, ends))[1:]:
        before = [said.word for said in talk if said.end_row <= start]
        after = [said.word for said in talk if said.start_row >= end]
        is_meant = bundled_sense().log_odds(Context("topic", (), before, after, is_rough=True)) > 0
        spans += [(start, end)] * bool(is_meant and rows.speech[start:end].sum() >= _FEWEST_ROWS)
    return spans
