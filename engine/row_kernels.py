"""From samples to rows in one compiled call, since a live call makes many short ones."""

import numpy as np

from engine.arrays import Flags, Floats, Ints, kernel
from engine.frontend.frame_queue import (
    FEATURES_AT,
    LOUD_AT,
    FrameQueue,
    leave_waiting,
    queued_frames,
)
from engine.frontend.lpc import FRAME_VALUES
from engine.frontend.timing import FRAMES_PER_ROW
from engine.inventory import SILENCE
from engine.metrics.network import DISTANCE_AT_REST, NetworkState, run_network
from engine.metrics.network_shape import (
    EMBEDDING,
    FRAMES_PER_STRIDE,
    INPUT_FRAMES,
    LOOKAHEAD_STRIDES,
    ROWS_PER_STRIDE,
)

# The frames whose rows are still inside the network.
FRAMES_IN_NETWORK = FRAMES_PER_STRIDE * LOOKAHEAD_STRIDES
_MARGIN_FRAMES = (INPUT_FRAMES - FRAMES_PER_STRIDE) // 2
_FIRST_INPUT_FRAME = FRAMES_IN_NETWORK - _MARGIN_FRAMES
MOST_WAITING_FRAMES = _FIRST_INPUT_FRAME + INPUT_FRAMES
# After this long at the noise floor the network rests, and its rows are taken to be silence.
_REST_AFTER_STRIDES = 14
_SPEECH_DISTANCE, _SPEECH_DISTANCE_BY_PHONES = 1.0, 0.3


@kernel
def plain_rows(samples: Floats, queue: FrameQueue) -> tuple[Floats, Flags]:
    """Each row's frame, and whether it is above the noise."""
    places = queued_frames(queue, samples)
    used = len(places) - len(places) % FRAMES_PER_ROW
    leave_waiting(queue, places[used:])
    return _row_frames(places[:used]), places[:used:FRAMES_PER_ROW, LOUD_AT] > 0


@kernel
def learned_rows(
    samples: Floats, queue: FrameQueue, network: NetworkState, quiet_strides: Ints
) -> tuple[Floats, Flags, Floats, Floats]:
    """Each row's frame, whether it is speech, its embedding and its distances."""
    places = queued_frames(queue, samples)
    phone_silence, _, inputs = network[2]
    windows, awake = _windows(places[_FIRST_INPUT_FRAME:], inputs // INPUT_FRAMES, quiet_strides)
    used = len(awake) * FRAMES_PER_STRIDE
    leave_waiting(queue, places[used:])
    embeddings, distances = run_network(windows, network)
    if len(windows) < len(awake):
        embeddings, distances = _with_rests(embeddings, distances, awake, phone_silence)
    speech = np.empty(len(distances), np.bool_)
    for row in range(len(speech)):
        # The word head leans towards silence on a short word that is none of its own.
        speech[row] = (
            distances[row, SILENCE] > _SPEECH_DISTANCE
            or distances[row, phone_silence] > _SPEECH_DISTANCE_BY_PHONES
        )
    return _row_frames(places[:used]), speech, embeddings, distances


@kernel
def _row_frames(places: Floats) -> Floats:
    frames = np.empty((len(places) // FRAMES_PER_ROW, FRAME_VALUES), np.float32)
    for row in range(len(frames)):
        for i in range(FRAME_VALUES):
            frames[row, i] = places[row * FRAMES_PER_ROW, i]
    return frames


@kernel
def _windows(places: Floats, features: int, quiet_strides: Ints) -> tuple[Floats, Flags]:
    """The network's input for each stride at which it is awake, and which those are."""
    strides = max((len(places) - 2 * _MARGIN_FRAMES) // FRAMES_PER_STRIDE, 0)
    windows = np.empty((strides, INPUT_FRAMES * features), np.float32)
    awake = np.empty(strides, np.bool_)
    count = 0
    for stride in range(strides):
        first, heard = stride * FRAMES_PER_STRIDE, False
        for frame in range(INPUT_FRAMES):
            heard |= places[first + frame, LOUD_AT] > 0
            window, place = windows[count, frame * features :], places[first + frame, FEATURES_AT:]
            for i in range(features):
                window[i] = place[i]
        quiet_strides[0] = 0 if heard else min(quiet_strides[0], _REST_AFTER_STRIDES) + 1
        awake[stride] = quiet_strides[0] <= _REST_AFTER_STRIDES
        count += awake[stride]
    return windows[:count], awake


@kernel
def _with_rests(
    embeddings: Floats, distances: Floats, awake: Flags, phone_silence: int
) -> tuple[Floats, Floats]:
    """The rows still inside a resting network are silence too, so they may come out later."""
    rows = len(awake) * ROWS_PER_STRIDE
    all_embeddings = np.zeros((rows, EMBEDDING), np.float32)
    all_distances = np.full((rows, distances.shape[1]), DISTANCE_AT_REST, np.float32)
    source = 0
    for row in range(rows):
        if not awake[row // ROWS_PER_STRIDE]:
            all_distances[row, SILENCE] = all_distances[row, phone_silence] = 0
            continue
        for i in range(EMBEDDING):
            all_embeddings[row, i] = embeddings[source, i]
        for i in range(distances.shape[1]):
            all_distances[row, i] = distances[source, i]
        source += 1
    return all_embeddings, all_distances
