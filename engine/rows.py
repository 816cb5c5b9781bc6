"""Rows: what is known of each 20 ms of audio before any grammar is involved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.arrays import Flags, Floats, as_samples
from engine.frontend.endpoints import speech_span
from engine.frontend.frame_queue import SILENT_FRAME, new_queue, silent_features
from engine.frontend.lpc import Frames
from engine.frontend.timing import ROW_SAMPLES, SAMPLE_RATE_HZ
from engine.inventory import SILENCE
from engine.metrics.network import DISTANCE_AT_REST, Network, NetworkStream
from engine.metrics.network_shape import INPUT_FRAMES, LOOKAHEAD_STRIDES, ROWS_PER_STRIDE
from engine.row_kernels import (
    FRAMES_IN_NETWORK,
    MOST_WAITING_FRAMES,
    learned_rows,
    plain_rows,
)

# Silence is put before and after a stream, so that a word whose edge was cut off still fits.
# Most of the lead is inside the network from the start, and costs nothing.
_ROWS_IN_NETWORK = ROWS_PER_STRIDE * LOOKAHEAD_STRIDES
_ADDED_ROWS = 4
LEAD_ROWS = _ROWS_IN_NETWORK + _ADDED_ROWS
_TAIL_ROWS = 4
LOOKAHEAD_ROWS = _ROWS_IN_NETWORK + ROWS_PER_STRIDE
# Small enough for the network's work to stay in the cache.
BLOCK_SAMPLES = 256 * ROW_SAMPLES
NO_SAMPLES = np.zeros(0, np.float32)


@dataclass(frozen=True, slots=True)
class Rows:
    frames: Frames  # the first LPC frame of each row
    speech: Flags  # by the network if there is one, or else by the endpoint detector
    embeddings: Floats  # (n, EMBEDDING), zero where the network rested; (n, 0) without one
    learned_distances: Floats  # (n, the model's prototypes); (n, 0) without a network

    def __len__(self) -> int:
        return len(self.speech)

    def __getitem__(self, part: slice) -> "Rows":
        return Rows(
            self.frames[part],
            self.speech[part],
            self.embeddings[part],
            self.learned_distances[part],
        )

    def blank(self) -> None:
        """Make these rows silence, in place."""
        self.frames.values[:] = SILENT_FRAME
        self.speech[:], self.embeddings[:] = False, 0
        self.learned_distances[:] = DISTANCE_AT_REST
        self.learned_distances[:, : SILENCE + 1] = 0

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
        )


def blocks(samples: Floats) -> Iterator[tuple[Floats, bool]]:
    """A whole recording in pieces, each with whether it is the last."""
    for start in range(0, max(len(samples), 1), BLOCK_SAMPLES):
        yield samples[start : start + BLOCK_SAMPLES], start + BLOCK_SAMPLES >= len(samples)


def row_seconds(row: int) -> float:
    """When a row of a stream begins."""
    return max(row - LEAD_ROWS, 0) * ROW_SAMPLES / SAMPLE_RATE_HZ


class RowAnalyser:
    """Streams rows from 8 kHz samples. How the samples are cut up never changes a row."""

    def __init__(self, network: Network | None) -> None:
        self._stream = _after_silence(network).copy() if network else None
        self._queue = new_queue(FRAMES_IN_NETWORK, MOST_WAITING_FRAMES)
        self._quiet_strides = np.zeros(1, np.int32)
        self._last_sample: np.float32 | None = None
        self._samples = self._rows = 0

    def feed(self, samples: Floats) -> Rows:
        if len(samples):
            if self._last_sample is None:
                samples = np.concatenate((np.full(_ADDED_ROWS * ROW_SAMPLES, samples[0]), samples))
            self._last_sample = samples[-1]
        samples = as_samples(samples)
        if self._stream:
            frames, speech, embeddings, distances = learned_rows(
                samples, self._queue, self._stream.state, self._quiet_strides
            )
        else:
            frames, speech = plain_rows(samples, self._queue)
            embeddings = distances = np.zeros((len(speech), 0), np.float32)
        self._samples += len(samples)
        self._rows += len(speech)
        return Rows(Frames(frames), speech, embeddings, distances)

    def finish(self, samples: Floats = NO_SAMPLES) -> Rows:
        """Take the last samples, and give all the rows that are left."""
        last_sample = samples[-1] if len(samples) else self._last_sample
        if last_sample is None:
            return self.feed(samples)
        fed = (self._samples or _ADDED_ROWS * ROW_SAMPLES) + len(samples)
        missing = _ROWS_IN_NETWORK + fed // ROW_SAMPLES + _TAIL_ROWS - self._rows
        flush = np.full((_TAIL_ROWS + LOOKAHEAD_ROWS + 1) * ROW_SAMPLES, last_sample)
        return self.feed(np.concatenate((samples, flush)))[:missing]


@lru_cache(maxsize=4)
def _after_silence(network: Network) -> NetworkStream:
    stream, shape = NetworkStream(network), network.shape
    features = silent_features()[: shape.features]
    stream.feed(np.tile(features, (shape.taps * shape.blocks, INPUT_FRAMES)))
    return stream
