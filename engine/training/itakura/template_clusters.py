"""A few templates that stand for many talkers' tokens of one word.

The papers use 12 a word and cite others for the method, so it is reconstructed: k-medoids on DTW
distances, and then each cluster averaged along its warps to its centre. Of either metric's vectors.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from engine.basics.arrays import Doubles, Floats, Ints, as_floats, as_ints
from engine.model.codebooks import Centroid, Distance
from engine.search.isolated import warp_all, warping_path
from engine.search.sweep import References

TEMPLATES_PER_WORD = 12
_PASSES = 5


def cluster_templates(
    tokens: Sequence[Floats],
    distance: Distance,
    centroid: Centroid,
    count: int = TEMPLATES_PER_WORD,
) -> list[Floats]:
    """At most `count` templates. A token is a vector for each row."""
    if count < 1 or not tokens:
        raise ValueError("clustering needs a token, and room for a template")
    edges = np.cumsum([0, *map(len, tokens)]).tolist()
    references = References([range(first, end) for first, end in pairwise(edges)])
    vectors = np.concatenate(tokens)
    apart = np.array([warp_all(distance(token, vectors), references).means for token in tokens])
    # Lengths too unlike to warp are farther apart than any others, but still count.
    apart = np.minimum(apart, 1.5 * apart[apart < np.inf].max() + 1e-3)
    centres = _medoids(apart, count)
    nearest = apart[:, centres].argmin(axis=1)
    clusters = {int(centres[at]): np.flatnonzero(nearest == at).tolist() for at in set(nearest)}
    return [
        _average(tokens[centre], [tokens[n] for n in members], distance, centroid)
        for centre, members in sorted(clusters.items())
    ]


def _medoids(apart: Doubles, count: int) -> Ints:
    """Add the token that lowers the total most, again and again; then choose each one anew."""
    centres: list[int] = []
    for turn in range(_PASSES * min(count, len(apart))):
        others = centres[1:] if turn >= min(count, len(apart)) else centres
        without = apart[:, others].min(axis=1, initial=np.inf)
        totals = np.minimum(apart, without[:, None]).sum(axis=0)
        totals[others] = np.inf
        centres = [*others, int(totals.argmin())]
    return as_ints(centres, None)


def _average(
    centre: Floats, members: Sequence[Floats], distance: Distance, centroid: Centroid
) -> Floats:
    """The centre is on the test axis, so that each of its rows meets one row of every member."""
    paths = [warping_path(distance(centre, member), range(len(member))) for member in members]
    aligned = [member[path.positions] for member, path in zip(members, paths, strict=True) if path]
    return centroid(as_floats(np.mean(aligned or [centre], axis=0), None, None))
