"""Ranking the best few strings of digits and letters again, by the judge of words."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from engine.decoding.levels import Levels
from engine.decoding.second_pass.word_measures import measurer_of
from engine.frontend.rows import Rows
from engine.model.judge import WORD
from engine.model.model import Model
from engine.search.graph import Match

# Always this many, so that `n_best` does not change an answer.
RESCORED = 5


def rescored(
    ranked: Sequence[Match], model: Model, rows: Rows, levels: Levels, has_letters: bool
) -> list[float]:
    """A new score for each string. They come best first, and without asides.

    The best score stays as it was, so a string that the judge cannot read stays as far behind.
    """
    scores, measurer = [match.score for match in ranked], measurer_of(model)
    known = [at for at, match in enumerate(ranked[:RESCORED]) if measurer.knows(match.words)]
    if len(known) < 2 or known[0]:
        return scores
    strings = [ranked[at].words for at in known]
    measures = measurer.measure(strings, rows, levels, has_letters)
    costs = model.judges[WORD].outputs(measures).tolist()
    spans = pairwise(accumulate(map(len, strings), initial=0))
    judged = [scores[at] + sum(costs[a:b]) for at, (a, b) in zip(known, spans, strict=True)]
    shift = scores[0] - min(judged)
    for at, score in zip(known, judged, strict=True):
        scores[at] = score + shift
    worst = max(scores[:RESCORED])
    return scores[:RESCORED] + [max(score, worst) for score in scores[RESCORED:]]
