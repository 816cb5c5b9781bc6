"""Codebooks by binary splitting (Pan, Soong and Rabiner 1985, section II-C)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats, Ints, as_floats, as_ints

# From vectors (n, d) and codewords (k, d) to their distances (n, k).
Distance = Callable[[Floats, Floats], Floats]
# From the means of cells (k, d) to their codewords (k, d).
Centroid = Callable[[Floats], Floats]

_NUDGE = np.float32(0.1)
_LEAST_GAIN = 0.01  # a pass that lowers the distortion by less than this share is the last
_MOST_PASSES = 12
_LEAST_LOAD = 0.05  # a cell with less of the worst cell's distortion than this waits its turn
_NO_DISTORTION = 1e-4


class Codebook(NamedTuple):
    codewords: Floats
    nearest: Ints  # each training vector's codeword
    distortion: float  # equation 19


def cosine_distances(vectors: Floats, codewords: Floats) -> Floats:
    """For vectors of unit length."""
    return np.asarray(np.maximum(1 - vectors @ codewords.T, 0))


def unit_length(means: Floats) -> Floats:
    lengths = np.sqrt(np.einsum("ij,ij->i", means, means))
    return np.asarray(means / np.maximum(lengths, np.float32(1e-12))[:, None])


def binary_split(
    vectors: Floats,
    size: int,
    distance: Distance = cosine_distances,
    centroid: Centroid = unit_length,
) -> Codebook:
    """At most `size` codewords, each the nearest to some vector. Nothing in it is random.

    The paper leaves the split open. Here a codeword's twin is moved a little towards the farthest
    vector of its cell, which keeps an autocorrelation valid, and the worst cells split first.
    """
    vectors = as_floats(vectors, None, None)
    if size < 1 or not len(vectors):
        raise ValueError("a codebook needs a codeword, and a vector to train on")
    codewords = centroid(vectors.mean(axis=0, keepdims=True))
    nearest, errors = np.zeros(len(vectors), np.intp), distance(vectors, codewords)[:, 0]
    while len(codewords) < size:
        before = len(codewords)
        by_cell = np.lexsort((errors, nearest))
        farthest = by_cell[np.cumsum(np.bincount(nearest)) - 1]
        loads = np.bincount(nearest, errors)
        worst = np.argsort(-loads, kind="stable")[: size - before]
        worst = worst[loads[worst] > max(_LEAST_LOAD * loads[worst[0]], _NO_DISTORTION)]
        twins = centroid((1 - _NUDGE) * codewords[worst] + _NUDGE * vectors[farthest[worst]])
        codewords = np.concatenate((codewords, twins))
        total = np.inf
        for passes_left in range(_MOST_PASSES, -1, -1):
            table = distance(vectors, codewords)
            nearest, errors = table.argmin(axis=1), table.min(axis=1)
            members = (nearest == np.arange(len(codewords))[:, None]).astype(np.float32)
            counts, previous, total = members.sum(axis=1), total, float(errors.sum())
            if total >= (1 - _LEAST_GAIN) * previous or not passes_left:
                break
            codewords = centroid((members @ vectors)[counts > 0] / counts[counts > 0, None])
        codewords, nearest = codewords[counts > 0], (np.cumsum(counts > 0) - 1)[nearest]
        if len(codewords) <= before:
            break
    return Codebook(as_floats(codewords, None, None), as_ints(nearest, None), float(errors.mean()))
