"""Rows: what is known of each 20 ms of audio before any grammar is involved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from engine.arrays import Flags, Floats, Ints, kernel
from engine.frontend.endpoints import EndpointDetector, speech_span
from engine.frontend.features import FeatureExtractor
from engine.frontend.lpc import (
    ABSOLUTE_FLOOR,
    FRAME_VALUES,
    PREDICTOR_AT,
    RESIDUAL_AT,
    Frames,
    LpcAnalyser,
)
from engine.frontend.timing import FRAMES_PER_ROW, ROW_SAMPLES, SAMPLE_RATE_HZ
from engine.inventory import SILENCE
from engine.metrics.network import INPUTS, Network, NetworkStream
from engine.metrics.network_shape import (
    BLOCK_LOOKAHEADS,
    EMBEDDING,
    FRAMES_PER_STRIDE,
    INPUT_FRAMES,
    ROWS_PER_STRIDE,
    TAPS,
)

# Silence is put before and after a stream, so that a word whose edge was cut off still fits.
# Most of the lead is inside the network from the start, and costs nothing.
_ROWS_IN_NETWORK = ROWS_PER_STRIDE * sum(BLOCK_LOOKAHEADS)
_ADDED_ROWS = 4
LEAD_ROWS = _ROWS_IN_NETWORK + _ADDED_ROWS
_TAIL_ROWS = 4
_MARGIN_FRAMES = (INPUT_FRAMES - FRAMES_PER_STRIDE) // 2
LOOKAHEAD_ROWS = _ROWS_IN_NETWORK + ROWS_PER_STRIDE
# After this long at the noise floor the network rests, and its rows are taken to be silence.
_REST_AFTER_STRIDES = 14
_DISTANCE_AT_REST = 14.0
_SPEECH_DISTANCE, _SPEECH_DISTANCE_BY_PHONES = 1.0, 0.3
_SILENT_FRAME = np.zeros(FRAME_VALUES, np.float32)
_SILENT_FRAME[[0, PREDICTOR_AT, RESIDUAL_AT]] = ABSOLUTE_FLOOR, 1, ABSOLUTE_FLOOR
# Small enough for the network's work to stay in the cache.
_BLOCK_SAMPLES = 256 * ROW_SAMPLES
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
        self.frames.values[:] = _SILENT_FRAME
        self.speech[:], self.embeddings[:] = False, 0
        self.learned_distances[:] = _DISTANCE_AT_REST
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
    for start in range(0, max(len(samples), 1), _BLOCK_SAMPLES):
        yield samples[start : start + _BLOCK_SAMPLES], start + _BLOCK_SAMPLES >= len(samples)


def row_seconds(row: int) -> float:
    """When a row of a stream begins."""
    return max(row - LEAD_ROWS, 0) * ROW_SAMPLES / SAMPLE_RATE_HZ


class RowAnalyser:
    """Streams rows from 8 kHz samples. How the samples are cut up never changes a row."""

    def __init__(self, network: Network | None) -> None:
        self._network = network
        self._stream = _after_silence(network).copy() if network else None
        self._lpc = LpcAnalyser()
        self._endpoints = EndpointDetector()
        self._extractor = FeatureExtractor()
        self._features = _silent_features()[:_MARGIN_FRAMES]
        self._frames = np.tile(_SILENT_FRAME, (FRAMES_PER_ROW * _ROWS_IN_NETWORK, 1))
        self._loud = np.zeros(_MARGIN_FRAMES if network else len(self._frames), np.bool_)
        self._quiet_strides = np.zeros(1, np.int32)
        self._last_sample: np.float32 | None = None
        self._samples = self._rows = 0

    def feed(self, samples: Floats) -> Rows:
        if len(samples):
            if self._last_sample is None:
                samples = np.concatenate((np.full(_ADDED_ROWS * ROW_SAMPLES, samples[0]), samples))
            self._last_sample = samples[-1]
        self._samples += len(samples)
        frames = self._lpc.feed(samples)
        self._frames = np.concatenate((self._frames, frames.values))
        self._loud = np.concatenate((self._loud, self._endpoints.feed(frames)))
        if self._network:
            embeddings, distances = self._run_network(frames, self._network)
            # The word head leans towards silence on a short word that is none of its own.
            speech = distances[:, SILENCE] > _SPEECH_DISTANCE
            speech |= distances[:, self._network.word_head_size] > _SPEECH_DISTANCE_BY_PHONES
        else:
            count = len(self._loud) // FRAMES_PER_ROW
            speech, self._loud = self._loud[: 2 * count : 2], self._loud[2 * count :]
            embeddings = distances = np.zeros((count, 0), np.float32)
        done, self._frames = self._frames[: 2 * len(speech)], self._frames[2 * len(speech) :].copy()
        self._rows += len(speech)
        return Rows(Frames(done[::FRAMES_PER_ROW]), speech, embeddings, distances)

    def finish(self, samples: Floats = NO_SAMPLES) -> Rows:
        """Take the last samples, and give all the rows that are left."""
        last_sample = samples[-1] if len(samples) else self._last_sample
        if last_sample is None:
            return self.feed(samples)
        fed = (self._samples or _ADDED_ROWS * ROW_SAMPLES) + len(samples)
        missing = _ROWS_IN_NETWORK + fed // ROW_SAMPLES + _TAIL_ROWS - self._rows
        flush = np.full((_TAIL_ROWS + LOOKAHEAD_ROWS + 1) * ROW_SAMPLES, last_sample)
        return self.feed(np.concatenate((samples, flush)))[:missing]

    def _run_network(self, frames: Frames, network: Network) -> tuple[Floats, Floats]:
        assert self._stream is not None
        features = np.concatenate((self._features, self._extractor.feed(frames)))
        windows, awake = _windows(features, self._loud, self._quiet_strides)
        used = len(awake) * FRAMES_PER_STRIDE
        self._features, self._loud = features[used:].copy(), self._loud[used:]
        embeddings, distances = self._stream.feed(windows)
        if len(windows) == len(awake):
            return embeddings, distances
        # The rows still inside a resting network are silence too, so they may come out later.
        awake = np.repeat(awake, ROWS_PER_STRIDE)
        all_embeddings = np.zeros((len(awake), EMBEDDING), np.float32)
        all_distances = np.full((len(awake), network.size), _DISTANCE_AT_REST, np.float32)
        all_distances[:, [SILENCE, network.word_head_size]] = 0
        all_embeddings[awake], all_distances[awake] = embeddings, distances
        return all_embeddings, all_distances


@cache
def _silent_features() -> Floats:
    return FeatureExtractor().feed(Frames(np.tile(_SILENT_FRAME, (INPUT_FRAMES, 1))))


@lru_cache(maxsize=4)
def _after_silence(network: Network) -> NetworkStream:
    stream = NetworkStream(network)
    stream.feed(np.tile(_silent_features().ravel(), (TAPS * len(BLOCK_LOOKAHEADS), 1)))
    return stream


@kernel
def _windows(features: Floats, loud: Flags, quiet_strides: Ints) -> tuple[Floats, Flags]:
    """The network's input for each stride at which it is awake, and which those are."""
    strides = max((len(features) - 2 * _MARGIN_FRAMES) // FRAMES_PER_STRIDE, 0)
    windows = np.empty((strides, INPUTS), np.float32)
    awake = np.empty(strides, np.bool_)
    count = 0
    for stride in range(strides):
        first = stride * FRAMES_PER_STRIDE
        heard = loud[first : first + INPUT_FRAMES].any()
        quiet_strides[0] = 0 if heard else min(quiet_strides[0], _REST_AFTER_STRIDES) + 1
        awake[stride] = quiet_strides[0] <= _REST_AFTER_STRIDES
        if awake[stride]:
            source = features[first : first + INPUT_FRAMES].ravel()
            for i in range(INPUTS):
                windows[count, i] = source[i]
            count += 1
    return windows[:count], awake
