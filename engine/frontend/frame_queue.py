"""The front end as one stream: frames wait here, with their features, until they make rows."""

from functools import cache

import numpy as np

from engine.arrays import Floats, Ints, as_samples, kernel
from engine.frontend.endpoints import EndpointDetector, EndpointState, above_floor
from engine.frontend.features import FEATURES, FeatureExtractor, FeatureState, extract_features
from engine.frontend.lpc import (
    ABSOLUTE_FLOOR,
    FRAME_VALUES,
    PREDICTOR_AT,
    RESIDUAL_AT,
    SPAN_SAMPLES,
    Frames,
    LpcAnalyser,
    LpcState,
    analyse_frames,
    whole_frames,
)
from engine.frontend.spectrum import (
    SPECTRUM_FEATURES,
    SpectrumExtractor,
    SpectrumState,
    spectrum_features,
)

ALL_FEATURES = FEATURES + SPECTRUM_FEATURES

# A place in the queue has a frame's values, its features, and 1 if it is above the noise.
FEATURES_AT = FRAME_VALUES
LOUD_AT = FEATURES_AT + ALL_FEATURES
_PLACE_VALUES = LOUD_AT + 1

SILENT_FRAME = np.zeros(FRAME_VALUES, np.float32)
SILENT_FRAME[[0, PREDICTOR_AT, RESIDUAL_AT]] = ABSOLUTE_FLOOR, 1, ABSOLUTE_FLOOR

FrameQueue = tuple[Floats, Ints, LpcState, EndpointState, FeatureState, SpectrumState]


def new_queue(silent_frames: int, most_waiting: int) -> FrameQueue:
    """A queue that begins with some silence."""
    waiting = np.empty((most_waiting, _PLACE_VALUES), np.float32)
    waiting[:] = np.concatenate((SILENT_FRAME, silent_features(), [0]))
    count = np.array([silent_frames], np.int32)
    stages = LpcAnalyser().state, EndpointDetector().state, FeatureExtractor().state
    return waiting, count, *stages, SpectrumExtractor().state


@cache
def silent_features() -> Floats:
    (envelope,) = FeatureExtractor().feed(Frames(SILENT_FRAME[None]))
    (spectrum,) = SpectrumExtractor().feed(
        np.zeros(SPAN_SAMPLES, np.float32), np.zeros(1, np.int32)
    )
    return np.concatenate((envelope, spectrum))


def recording_features(samples: Floats) -> Floats:
    """(frames, ALL_FEATURES) for a whole recording, less the frames that its end cuts off."""
    return queued_frames(new_queue(0, 0), as_samples(samples))[:, FEATURES_AT:LOUD_AT]


@kernel
def queued_frames(queue: FrameQueue, samples: Floats) -> Floats:
    """The frames that were waiting, and then those of `samples`. Call `leave_waiting` next."""
    waiting, count, (held, window, lag_window), endpoints, extractor, spectrum = queue
    joined, starts = whole_frames(samples, held)
    frames = analyse_frames(joined, starts, window, lag_window)
    bands = spectrum_features(joined, starts, spectrum)
    loud, features = above_floor(frames, endpoints), extract_features(frames, extractor)
    places = np.empty((count[0] + len(frames), _PLACE_VALUES), np.float32)
    _copy_places(waiting[: count[0]], places)
    fresh = places[count[0] :]
    for frame in range(len(frames)):
        for i in range(FRAME_VALUES):
            fresh[frame, i] = frames[frame, i]
        for i in range(FEATURES):
            fresh[frame, FEATURES_AT + i] = features[frame, i]
        for i in range(SPECTRUM_FEATURES):
            fresh[frame, FEATURES_AT + FEATURES + i] = bands[frame, i]
        fresh[frame, LOUD_AT] = loud[frame]
    return places


@kernel
def leave_waiting(queue: FrameQueue, places: Floats) -> None:
    if len(places) > len(queue[0]):
        raise ValueError("more frames were left waiting than the queue holds")
    _copy_places(places, queue[0])
    queue[1][0] = len(places)


@kernel
def _copy_places(source: Floats, target: Floats) -> None:
    for place in range(len(source)):
        for i in range(_PLACE_VALUES):
            target[place, i] = source[place, i]
