"""The front end as one stream: frames wait here, with their features, until they make rows."""

from functools import cache

import numpy as np

from engine.basics.arrays import Floats, as_samples
from engine.frontend.endpoints import EndpointDetector, above_floor
from engine.frontend.features import FEATURES, FeatureExtractor, extract_features
from engine.frontend.lpc import (
    ABSOLUTE_FLOOR,
    FRAME_VALUES,
    PREDICTOR_AT,
    RESIDUAL_AT,
    SPAN_SAMPLES,
    Frames,
    LpcAnalyser,
    frame_values,
)
from engine.frontend.spectrum import (
    SPECTRUM_FEATURES,
    SpectrumExtractor,
    spectrum_features,
)

ALL_FEATURES = FEATURES + SPECTRUM_FEATURES

# A place in the queue has a frame's values, its features, and 1 if it is above the noise.
FEATURES_AT = FRAME_VALUES
LOUD_AT = FEATURES_AT + ALL_FEATURES
_PLACE_VALUES = LOUD_AT + 1

SILENT_FRAME = np.zeros(FRAME_VALUES, np.float32)
SILENT_FRAME[[0, PREDICTOR_AT, RESIDUAL_AT]] = ABSOLUTE_FLOOR, 1, ABSOLUTE_FLOOR


class FrameQueue:
    def __init__(self, silent_frames: int = 0) -> None:
        """It begins with so many frames of silence."""
        self.waiting = _silent_place().repeat(silent_frames, axis=0)
        self._lpc, self._endpoints = LpcAnalyser(), EndpointDetector()
        self._envelope, self._spectrum = FeatureExtractor(), SpectrumExtractor()

    def feed(self, samples: Floats) -> Floats:
        """The frames that were waiting, and then those of `samples`. Set `waiting` next."""
        joined, starts = self._lpc.cut(samples)
        frames = frame_values(joined, starts)
        places = np.empty((len(self.waiting) + len(frames), _PLACE_VALUES), np.float32)
        places[: len(self.waiting)] = self.waiting
        parts = (
            frames,
            extract_features(frames, self._envelope.state),
            spectrum_features(joined, starts, self._spectrum.state),
            above_floor(frames, self._endpoints.state)[:, None],
        )
        np.concatenate(parts, axis=1, out=places[len(self.waiting) :])
        return places


@cache
def silent_features() -> Floats:
    (envelope,) = FeatureExtractor().feed(Frames(SILENT_FRAME[None]))
    (spectrum,) = SpectrumExtractor().feed(
        np.zeros(SPAN_SAMPLES, np.float32), np.zeros(1, np.int32)
    )
    return np.concatenate((envelope, spectrum))


def recording_features(samples: Floats) -> Floats:
    """(frames, ALL_FEATURES) for a whole recording, less the frames that its end cuts off."""
    return FrameQueue().feed(as_samples(samples))[:, FEATURES_AT:LOUD_AT]


@cache
def _silent_place() -> Floats:
    return np.concatenate((SILENT_FRAME, silent_features(), [0]), dtype=np.float32)[None]
