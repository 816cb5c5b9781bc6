"""Rows: what is known of each 20 ms of audio before any grammar is involved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from engine.basics.arrays import Flags, Floats
from engine.frontend.endpoints import speech_span
from engine.frontend.frame_queue import SILENT_FRAME
from engine.frontend.lpc import Frames
from engine.frontend.timing import ROW_SAMPLES, SAMPLE_RATE_HZ

# Silence is put before a stream, so that a word whose edge was cut off still fits.
LEAD_ROWS = 12
# Small enough for the network's work to stay in the cache.
BLOCK_SAMPLES = 256 * ROW_SAMPLES
# In a row that is known to be silence, the distance of every prototype that is not.
DISTANCE_AT_REST = 14.0


@dataclass(frozen=True, slots=True)
class Rows:
    frames: Frames  # the first LPC frame of each row
    speech: Flags  # by the network if there is one, or else by the endpoint detector
    embeddings: Floats  # (n, EMBEDDING), zero where the network rested; (n, 0) without one
    learned_distances: Floats  # (n, the model's prototypes); (n, 0) without a network
    samples: Floats  # (n, ROW_SAMPLES), for the large model

    def __len__(self) -> int:
        return len(self.speech)

    def __getitem__(self, part: slice) -> "Rows":
        return Rows(
            self.frames[part],
            self.speech[part],
            self.embeddings[part],
            self.learned_distances[part],
            self.samples[part],
        )

    def blank(self, silent_prototypes: list[int]) -> None:
        """Make these rows silence, in place."""
        self.frames.values[:] = SILENT_FRAME
        self.speech[:], self.embeddings[:], self.samples[:] = False, 0, 0
        self.learned_distances[:] = DISTANCE_AT_REST
        self.learned_distances[:, silent_prototypes] = 0

    def copy(self) -> "Rows":
        return Rows.join([self])

    def speech_span(self) -> tuple[int, int]:
        """The first row of speech and the row after it, weak edges included; (0, 0) if none."""
        return speech_span(self.frames.energy_db, self.speech)

    @staticmethod
    def join(parts: Sequence["Rows"]) -> "Rows":
        return Rows(
            Frames.join([part.frames for part in parts]),
            np.concatenate([part.speech for part in parts]),
            np.concatenate([part.embeddings for part in parts]),
            np.concatenate([part.learned_distances for part in parts]),
            np.concatenate([part.samples for part in parts]),
        )


def blocks(samples: Floats) -> Iterator[tuple[Floats, bool]]:
    """A whole recording in pieces, each with whether it is the last."""
    for start in range(0, max(len(samples), 1), BLOCK_SAMPLES):
        yield samples[start : start + BLOCK_SAMPLES], start + BLOCK_SAMPLES >= len(samples)


def row_seconds(row: int) -> float:
    """When a row of a stream begins."""
    return max(row - LEAD_ROWS, 0) * ROW_SAMPLES / SAMPLE_RATE_HZ
