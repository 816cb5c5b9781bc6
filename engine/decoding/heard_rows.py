"""The rows of an utterance, kept until it ends."""

import numpy as np

from engine.basics.arrays import Flags, Floats
from engine.frontend.lpc import Frames
from engine.frontend.rows import Rows
from engine.model.model import Model


class HeardRows:
    """Distances take ten times the room of the rest, so they are dropped and worked out again."""

    def __init__(self, model: Model) -> None:
        self._network = model.network if model.word_counts else None
        self._parts: list[tuple[Floats, Flags, Floats]] = []
        self._only: Rows | None = None  # a short upload comes whole, and is ranked at once

    def add(self, rows: Rows) -> None:
        self._only = None if self._parts else rows
        self._parts.append((rows.frames.values, rows.speech, rows.embeddings))

    def joined(self) -> Rows:
        """They have distances only if the model has a second pass to read them."""
        if self._only is not None:
            return self._only
        values, speech, embeddings = map(np.concatenate, zip(*self._parts, strict=True))
        self._parts = [(values, speech, embeddings)]
        distances = self._network.distances(embeddings) if self._network else embeddings[:, :0]
        return Rows(Frames(values), speech, embeddings, distances)
