"""Word references joined from LPC subword tokens, through a lexicon (Rabiner 1982, section 2.2).

The paper's units are demisyllables, but any will do. It names its smoother without giving it, so
this one is reconstructed: the frames about a join are replaced by the straight line that best fits
their log area ratios, in the least-squares sense.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from engine.basics.arrays import Doubles, as_floats
from engine.errors import GrammarError
from engine.frontend.lpc import LPC_ORDER, Frames

# The paper's four frames are 60 ms. Two rows on each side of a join are 80.
SMOOTHED_ROWS = 2


def word_references(
    lexicon: Mapping[str, Sequence[Sequence[str]]],
    tokens: Mapping[str, Frames],
    smoothed_rows: int = SMOOTHED_ROWS,
) -> dict[str, list[Frames]]:
    """A reference for each of a word's entries. An entry is a list of names of tokens."""
    units = {unit for entries in lexicon.values() for entry in entries for unit in entry}
    if missing := sorted(units - tokens.keys()):
        raise GrammarError(f"the lexicon needs tokens for {', '.join(missing)[:200]}: record them")
    return {
        word: [join_tokens([tokens[unit] for unit in entry], smoothed_rows) for entry in entries]
        for word, entries in lexicon.items()
    }


def join_tokens(tokens: Sequence[Frames], smoothed_rows: int = SMOOTHED_ROWS) -> Frames:
    """`smoothed_rows` are smoothed on each side of a join. Every frame keeps its energy."""
    joined = Frames.join(tokens)
    ratios = log_area_ratios(joined)
    for join in np.cumsum([len(token) for token in tokens[:-1]], dtype=int):
        near = ratios[max(join - smoothed_rows, 0) : join + smoothed_rows]
        if len(near) > 2:
            times = np.arange(len(near)) - (len(near) - 1) / 2
            near[:] = near.mean(axis=0) + np.outer(times, times @ near / (times @ times))
    lags = _autocorrelation(np.tanh(-ratios / 2)) * joined.autocorrelation[:, :1]
    return Frames.from_autocorrelation(as_floats(lags, None, None))


def log_area_ratios(frames: Frames) -> Doubles:
    """log((1 - k) / (1 + k)) for each reflection coefficient k: Durbin's recursion, undone."""
    predictor = frames.predictor.astype(np.float64)
    reflections = np.empty((len(frames), LPC_ORDER))
    for order in range(LPC_ORDER, 0, -1):
        last = np.clip(predictor[:, order:], -0.99999, 0.99999)
        reflections[:, order - 1 : order] = last
        predictor = ((predictor - last * predictor[:, ::-1]) / (1 - last**2))[:, :order]
    return np.asarray(-2 * np.arctanh(reflections))


def _autocorrelation(reflections: Doubles) -> Doubles:
    """The lags, of unit power, from which Durbin's recursion would find these coefficients."""
    lags, predictor = np.zeros((2, len(reflections), LPC_ORDER + 1))
    lags[:, 0] = predictor[:, 0] = 1
    error = np.ones(len(reflections))
    for order, reflection in enumerate(reflections.T, start=1):
        known = (predictor[:, 1:order] * lags[:, order - 1 : 0 : -1]).sum(axis=1)
        lags[:, order] = -reflection * error - known
        predictor[:, : order + 1] += reflection[:, None] * predictor[:, order::-1]
        error *= 1 - reflection**2
    return np.asarray(lags)
