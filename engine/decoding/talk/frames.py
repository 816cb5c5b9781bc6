"""Taking the usual phrases off both ends of an answer that is not English."""

from itertools import product, takewhile

from engine.decoding.talk.phrases import Role
from engine.decoding.talk.vocabulary import Said, Transcript
from engine.frontend.rows import Rows
from engine.model.model import Model

_FEWEST_ROWS = 10
# For each row, with its prior. Foreign sounds make poor English phrases.
_WORST_COST = 2.2


def spans_within_frames(model: Model, rows: Rows) -> list[tuple[int, int]]:
    """Every way to leave out some clear talk from the start, from the end, or from both."""
    transcript = Transcript(model, rows)
    costs, talk = transcript.cost_before, transcript.whole

    def is_frame(said: Said) -> bool:
        phrase, start, end = said
        is_clear = end - start >= _FEWEST_ROWS and costs[end] - costs[start] < _WORST_COST * (
            end - start
        )
        return phrase.role in (Role.FRAME, Role.HESITATION) and bool(is_clear)

    starts = [0, *(said.end_row for said in takewhile(is_frame, talk))]
    ends = [len(rows), *(said.start_row for said in takewhile(is_frame, reversed(talk)))]
    spans = list(product(starts, ends))[1:]
    return [(start, end) for start, end in spans if rows.speech[start:end].sum() >= _FEWEST_ROWS]
