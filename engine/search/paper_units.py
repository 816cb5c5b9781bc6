"""The papers count 15 ms frames and plain log likelihood ratios. Presets convert them here."""

from engine.frontend.timing import ROW_SECONDS
from engine.model.metrics.itakura import COMMON_SCALE

_FRAMES_IN_ROWS = 0.015 / ROW_SECONDS


def rows_for(frames: int) -> int:
    """The nearest number of rows. Halves round up."""
    return int(frames * _FRAMES_IN_ROWS + 0.5 + 1e-9)


def row_distance_for(frame_distance: float) -> float:
    """A mean log likelihood ratio, on the scale that all metrics share."""
    return frame_distance * COMMON_SCALE


def total_distance_for(summed_distance: float) -> float:
    """A log likelihood ratio summed over frames, as a sum over the rows of the same speech."""
    return row_distance_for(summed_distance) * _FRAMES_IN_ROWS
