"""From a stream of samples to a stream of rows, through the front end and the network."""

from functools import lru_cache

import numpy as np

from engine.basics.arrays import Flags, Floats, Ints, as_samples
from engine.basics.kernels import kernel, unsigned
from engine.frontend.frame_queue import FEATURES_AT, LOUD_AT, FrameQueue, silent_features
from engine.frontend.held_samples import NO_SAMPLES
from engine.frontend.lpc import FRAME_VALUES, Frames
from engine.frontend.rows import DISTANCE_AT_REST, LEAD_ROWS, Rows
from engine.frontend.timing import FRAMES_PER_ROW, ROW_SAMPLES
from engine.model.inventory import SILENCE
from engine.model.network.network import Network, NetworkStream
from engine.model.network.shape import (
    EMBEDDING,
    FRAMES_PER_STRIDE,
    INPUT_FRAMES,
    LOOKAHEAD_STRIDES,
    MARGIN_FRAMES,
    ROWS_PER_STRIDE,
)

# Most of the silence before a stream is inside the network from the start, and costs nothing.
_ROWS_IN_NETWORK = ROWS_PER_STRIDE * LOOKAHEAD_STRIDES
_ADDED_ROWS = LEAD_ROWS - _ROWS_IN_NETWORK
_TAIL_ROWS = 4
LOOKAHEAD_ROWS = _ROWS_IN_NETWORK + ROWS_PER_STRIDE
_FRAMES_IN_NETWORK = FRAMES_PER_STRIDE * LOOKAHEAD_STRIDES
# After this long at the noise floor the network rests, and its rows are taken to be silence.
_REST_AFTER_STRIDES = 14
# Speech may add too little to a noise to rise above it, so the noise must also be this faint.
_FAINT_POWER = 10 ** (-65 / 10)
# The distance from silence that counts as speech, in the word head and in the phone head. The first
# leans towards silence on a short word that is none of its own. The second line is for while the
# level holds steady, since in a long hiss the network wavers now and then.
_SPEECH_DISTANCES = np.array([(1.0, 0.3), (2.0, 2.0)], np.float32)


class RowAnalyser:
    """Streams rows from 8 kHz samples. How the samples are cut up never changes a row."""

    def __init__(self, network: Network | None) -> None:
        self._stream = _after_silence(network).copy() if network else None
        self._queue = FrameQueue(_FRAMES_IN_NETWORK)
        self._quiet_strides = np.zeros(2, np.int32)  # at the noise floor; and faint as well
        self._last_sample: np.float32 | None = None
        self._samples = self._rows = 0
        self._waiting_samples = np.zeros(_ROWS_IN_NETWORK * ROW_SAMPLES, np.float32)

    def feed(self, samples: Floats) -> Rows:
        if len(samples):
            if self._last_sample is None:
                self._waiting_samples[:] = samples[0]
                samples = np.concatenate((np.full(_ADDED_ROWS * ROW_SAMPLES, samples[0]), samples))
            self._last_sample = samples[-1]
        places = self._queue.feed(as_samples(samples))
        if self._stream:
            speech, embeddings, distances = self._through_network(places, self._stream)
        else:
            speech = (places[::FRAMES_PER_ROW, LOUD_AT] > 0)[: len(places) // FRAMES_PER_ROW]
            embeddings = distances = np.zeros((len(speech), 0), np.float32)
        used = len(speech) * FRAMES_PER_ROW
        self._queue.waiting = places[used:].copy()
        self._samples += len(samples)
        self._rows += len(speech)
        frames = Frames(places[:used:FRAMES_PER_ROW, :FRAME_VALUES].copy())
        sound = np.concatenate((self._waiting_samples, samples), dtype=np.float32)
        self._waiting_samples = sound[len(speech) * ROW_SAMPLES :].copy()
        own = sound[: len(speech) * ROW_SAMPLES].reshape(-1, ROW_SAMPLES)
        return Rows(frames, speech, embeddings, distances, own)

    def finish(self, samples: Floats = NO_SAMPLES) -> Rows:
        """Take the last samples, and give all the rows that are left."""
        last_sample = samples[-1] if len(samples) else self._last_sample
        if last_sample is None:
            return self.feed(samples)
        fed = (self._samples or _ADDED_ROWS * ROW_SAMPLES) + len(samples)
        missing = _ROWS_IN_NETWORK + fed // ROW_SAMPLES + _TAIL_ROWS - self._rows
        flush = np.full((_TAIL_ROWS + LOOKAHEAD_ROWS + 1) * ROW_SAMPLES, last_sample)
        return self.feed(np.concatenate((samples, flush)))[:missing]

    def _through_network(
        self, places: Floats, stream: NetworkStream
    ) -> tuple[Flags, Floats, Floats]:
        """Whether each row is speech, its embedding and its distances."""
        places, network = places[_FRAMES_IN_NETWORK - MARGIN_FRAMES :], stream.network
        strides = max((len(places) - 2 * MARGIN_FRAMES) // FRAMES_PER_STRIDE, 0)
        windows = np.empty((strides, network.inputs), np.float32)
        awake, steady = np.empty(strides, np.bool_), np.empty(strides, np.bool_)
        count = _fill_windows(places, self._quiet_strides, windows, awake, steady)
        embeddings, distances = stream.feed(windows[:count])
        if count < strides:
            embeddings, distances = _with_rests(embeddings, distances, awake, network)
        least = _SPEECH_DISTANCES.take(steady.repeat(ROWS_PER_STRIDE), axis=0)
        speech = distances[:, SILENCE] > least[:, 0]
        speech |= distances[:, network.word_head_size] > least[:, 1]
        return speech, embeddings, distances


@kernel
def _fill_windows(
    places: Floats, quiet_strides: Ints, windows: Floats, awake: Flags, steady: Flags
) -> int:
    """The network's input for each stride at which it is awake. Returns how many those are."""
    count, features = 0, windows.shape[1] // INPUT_FRAMES
    for stride in range(len(awake)):
        is_loud = is_noisy = False
        for frame in range(INPUT_FRAMES):
            place = stride * FRAMES_PER_STRIDE + frame
            is_loud |= places[place, LOUD_AT] > 0
            is_noisy |= places[place, 0] > _FAINT_POWER
            for i in range(features):
                windows[count, unsigned(frame * features + i)] = places[place, FEATURES_AT + i]
        for at, heard in enumerate((is_loud, is_loud or is_noisy)):
            quiet_strides[at] = 0 if heard else min(quiet_strides[at], _REST_AFTER_STRIDES) + 1
        steady[stride] = quiet_strides[0] > _REST_AFTER_STRIDES
        awake[stride] = quiet_strides[1] <= _REST_AFTER_STRIDES
        count += awake[stride]
    return count


def _with_rests(
    embeddings: Floats, distances: Floats, awake: Flags, network: Network
) -> tuple[Floats, Floats]:
    """The rows still inside a resting network are silence too, so they may come out later."""
    awake = awake.repeat(ROWS_PER_STRIDE)
    all_embeddings = np.zeros((len(awake), EMBEDDING), np.float32)
    all_distances = np.full((len(awake), network.size), DISTANCE_AT_REST, np.float32)
    all_distances[:, SILENCE] = all_distances[:, network.word_head_size] = 0
    if len(embeddings):
        all_embeddings[awake], all_distances[awake] = embeddings, distances
    return all_embeddings, all_distances


@lru_cache(maxsize=4)
def _after_silence(network: Network) -> NetworkStream:
    stream, shape = NetworkStream(network), network.shape
    features = silent_features()[: shape.features]
    stream.feed(np.tile(features, (shape.taps * shape.blocks, INPUT_FRAMES)))
    return stream
