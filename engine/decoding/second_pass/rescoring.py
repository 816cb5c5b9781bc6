"""Ranking the best few strings of digits and letters again, by the judge of words."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from engine.decoding.second_pass.word_measures import WordMeasurer, measurer_of
from engine.frontend.rows import Rows
from engine.model.judge import Judge
from engine.model.model import Model
from engine.search.graph import Match, WordMatch
from engine.search.levels import Levels

# Always this many, so that `n_best` does not change an answer.
RESCORED = 5


def rescored(
    ranked: Sequence[Match],
    model: Model,
    judge: Judge,
    rows: Rows,
    levels: Levels,
    has_letters: bool,
) -> list[float]:
    """A new score for each string. They come best first, and without asides.

    The judge cannot read a word such as "eleven", so it compares only strings of one frame.
    The best score stays as it was, so any other string stays as far behind.
    """
    scores, measurer = [match.score for match in ranked], measurer_of(model)
    frames = [_frame(match.words) for match in ranked[:RESCORED]]
    alike = [at for at, frame in enumerate(frames) if frame == frames[0]]
    strings = [[w for w in ranked[at].words if measurer.knows(w)] for at in alike]
    if len(alike) < 2 or not all(strings):
        return scores
    measures = measurer.measure(strings, rows, levels, has_letters)
    costs = judge.outputs(measures).tolist()
    spans = pairwise(accumulate(map(len, strings), initial=0))
    judged = [scores[at] + sum(costs[a:b]) for at, (a, b) in zip(alike, spans, strict=True)]
    shift = scores[0] - min(judged)
    for at, score in zip(alike, judged, strict=True):
        scores[at] = score + shift
    worst = max(scores[:RESCORED])
    return scores[:RESCORED] + [max(score, worst) for score in scores[RESCORED:]]


def _frame(words: Sequence[WordMatch]) -> list[str]:
    """The words that the judge cannot read, in their places. Empty if there are none."""
    frame = ["" if WordMeasurer.knows(word) else word.word for word in words]
    return frame if any(frame) else []
