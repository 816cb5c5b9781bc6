"""How a row is described for comparison with a speaker's own rows."""

from dataclasses import dataclass

import numpy as np

from engine.basics.arrays import Floats, Ints, as_floats
from engine.basics.kernels import vector_kernel
from engine.frontend.features import BAND_COSINES, BANDS, FeatureExtractor
from engine.frontend.rows import Rows
from engine.model.codebooks import unit_length
from engine.model.model import Model

# Bump this when vectors or trimming change, so that stored patterns are made again.
_ANALYSIS_VERSION = 1
# These bring distances to the scale that all metrics share.
_PERFECT_DISTANCE = 0.67
_COMMON_SCALE = 18.0
_LIFTER = np.arange(1, BAND_COSINES.shape[1] + 1, dtype=np.float32) ** 0.7


def made_by(model: Model) -> str:
    return f"{model.identity}.{_ANALYSIS_VERSION}"


def row_vectors(model: Model, rows: Rows) -> Floats:
    """The embedding, envelope and periodicity, whitened; or, with no network, cepstra."""
    if model.network is None:
        return as_floats(raw_vectors(rows)[:, :BANDS] @ BAND_COSINES * _LIFTER, len(rows), None)
    centred = raw_vectors(rows) - model.arrays["enrolment_mean"]
    return dot_products(centred, model.arrays["enrolment_whitening"])


def dot_products(rows: Floats, others: Floats) -> Floats:
    """rows @ others.T. Unlike BLAS, it gives a row the same result in a block of any size."""
    rows = as_floats(rows, None, None)
    return _dot_products(rows, as_floats(others, None, rows.shape[1]))


def unit_distances(rows: Floats, others: Floats) -> Floats:
    """Between vectors of unit length: 0 if the same, and 1 if unrelated."""
    table = dot_products(rows, others)
    return np.sqrt(np.maximum(1 - table, 0, out=table), out=table)


@dataclass(frozen=True, eq=False)
class EnrolledMetric:
    model: Model
    centre: Floats  # the speaker's mean vector: taking it away leaves what differs between words
    prototypes: Floats  # centred, of unit length

    def __len__(self) -> int:
        return len(self.prototypes)

    def distances(self, rows: Rows) -> Floats:
        table = unit_distances(self.centred(row_vectors(self.model, rows)), self.prototypes)
        return np.asarray(np.maximum((table - _PERFECT_DISTANCE) * _COMMON_SCALE, 0), np.float32)

    def only(self, prototypes: Ints) -> "EnrolledMetric":
        return EnrolledMetric(self.model, self.centre, self.prototypes[prototypes])

    def centred(self, vectors: Floats) -> Floats:
        return unit_length(vectors - self.centre)


def raw_vectors(rows: Rows) -> Floats:
    features = FeatureExtractor().feed(rows.frames)
    return np.hstack([rows.embeddings, features[:, :BANDS], features[:, -1:]])


@vector_kernel
def _dot_products(rows: Floats, others: Floats) -> Floats:
    table = np.empty((len(rows), len(others)), np.float32)
    for first in range(0, len(others), 64):  # a stretch of `others` stays in the cache
        for row in range(len(rows)):
            for other in range(first, min(first + 64, len(others))):
                total = np.float32(0)
                for i in range(rows.shape[1]):
                    total += rows[row, i] * others[np.uint64(other), i]
                table[row, np.uint64(other)] = total
    return table
