"""An energy endpoint detector that follows the noise floor."""

import numpy as np
from numpy.typing import NDArray

from engine.basics.arrays import Doubles, Flags, Floats, as_floats
from engine.basics.kernels import kernel
from engine.frontend.lpc import FRAME_VALUES, Frames

_ABOVE_FLOOR_DB = 5.0
_FLOOR_RISE_DB_PER_FRAME = 0.03
_DIGITAL_SILENCE_DB = -97.0
_RECENT_FRAMES = 100

_PULSE_BELOW_PEAK_DB = 20.0
_EDGE_BELOW_PEAK_DB = 42.0
_EDGE_ABOVE_FLOOR_DB = 4.0
# A word goes on across a stop's closure, as in "six" and "eight".
_LONGEST_CLOSURE_ROWS = 7

# The floor in dB, the latest levels, and a count of frames.
EndpointState = tuple[Doubles, Doubles, NDArray[np.int64]]


class EndpointDetector:
    """Tells, frame by frame, what stands above the noise.

    The floor drops at once and rises by 3 dB a second, so speech hardly lifts it but a noise that
    starts is learnt. Digital silence says nothing about the line's noise, so it is passed over.
    The floor starts low, which lets speech begin with the first sample.
    """

    def __init__(self) -> None:
        self.state: EndpointState = (
            np.array([_DIGITAL_SILENCE_DB]),
            np.full(_RECENT_FRAMES, np.inf),
            np.zeros(1, np.int64),
        )

    def feed(self, frames: Frames) -> Flags:
        return above_floor(as_floats(frames.values, None, FRAME_VALUES), self.state)


def speech_span(energy_db: Floats, allowed: Flags | None = None) -> tuple[int, int]:
    """The first row of the speech in a whole recording, and the row after it; (0, 0) if none.

    Strong pulses are found first, among the `allowed` rows, and then grown outwards through
    whatever is still above the noise, which keeps weak edges such as "f" and "s".
    """
    sounding = energy_db > _DIGITAL_SILENCE_DB
    candidates = sounding if allowed is None else sounding & allowed
    if not candidates.any():
        return 0, 0
    peak_db = energy_db[candidates].max()
    pulses = np.flatnonzero(candidates & (energy_db > peak_db - _PULSE_BELOW_PEAK_DB))
    around = np.concatenate([energy_db[: pulses[0]], energy_db[pulses[-1] + 1 :]])
    around = around[around > _DIGITAL_SILENCE_DB]
    threshold_db = peak_db - _EDGE_BELOW_PEAK_DB
    # A recording that was trimmed tight has no noise of its own to measure.
    if len(around) > 2 * _LONGEST_CLOSURE_ROWS:
        threshold_db = max(threshold_db, np.percentile(around, 30) + _EDGE_ABOVE_FLOOR_DB)
    audible = np.union1d(np.flatnonzero(sounding & (energy_db > threshold_db)), pulses)
    stretches = np.split(audible, np.flatnonzero(np.diff(audible) > _LONGEST_CLOSURE_ROWS) + 1)
    kept = [rows for rows in stretches if rows[-1] >= pulses[0] and rows[0] <= pulses[-1]]
    return int(kept[0][0]), int(kept[-1][-1]) + 1


@kernel
def above_floor(frames: Floats, state: EndpointState) -> Flags:
    """As `EndpointDetector.feed`, for arrays that are known to fit each other."""
    floor_db, recent_db, frames_seen = state
    seen = frames_seen[0]
    frames_seen[0] += len(frames)
    loud = np.empty(len(frames), np.bool_)
    for frame in range(len(frames)):
        energy_db = 10 * np.log10(frames[frame, 0])
        slot = (seen + frame) % _RECENT_FRAMES
        recent_db[slot], loud[frame] = energy_db, False
        if energy_db > _DIGITAL_SILENCE_DB:
            floor_db[0] = min(floor_db[0] + _FLOOR_RISE_DB_PER_FRAME, energy_db)
            # Speech dips within any second, so a level that held for one is noise.
            if slot % 10 == 9 and seen + frame >= _RECENT_FRAMES:
                lowest_db = np.inf
                for level_db in recent_db:
                    lowest_db = min(lowest_db, level_db)
                floor_db[0] = max(floor_db[0], lowest_db)
            loud[frame] = energy_db > floor_db[0] + _ABOVE_FLOOR_DB
    return loud
