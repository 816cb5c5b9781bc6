"""The rows of an utterance, kept until it ends."""

import numpy as np

from engine.basics.arrays import Flags, Floats
from engine.frontend.lpc import Frames
from engine.frontend.rows import Rows
from engine.model.model import Model


class HeardRows:
    """Distances take ten times the room of the rest, so they are dropped and worked out again.

    Rows that come all at once keep their own, as those with the large model's mixed in must.
    """

    def __init__(self, model: Model, keeps_samples: bool = False) -> None:
        self._network = model.network if model.word_counts else None
        self._keeps_samples = keeps_samples
        self._parts: list[tuple[Floats, Flags, Floats, Floats]] = []
        self._only: Rows | None = None

    def add(self, rows: Rows) -> None:
        self._only = None if self._parts else rows
        samples = rows.samples if self._keeps_samples else rows.embeddings[:, :0]
        self._parts.append((rows.frames.values, rows.speech, rows.embeddings, samples))

    def joined(self) -> Rows:
        """They have distances only if the model has a second pass to read them."""
        if self._only is not None:
            return self._only
        values, speech, embeddings, samples = map(np.concatenate, zip(*self._parts, strict=True))
        self._parts = [(values, speech, embeddings, samples)]
        distances = self._network.distances(embeddings) if self._network else embeddings[:, :0]
        return Rows(Frames(values), speech, embeddings, distances, samples)
