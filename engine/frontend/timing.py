"""The engine's clocks. LPC frames come every 10 ms; searches step by rows of two frames."""

SAMPLE_RATE_HZ = 8000
HOP_SAMPLES = 80
WINDOW_SAMPLES = 240
FRAMES_PER_ROW = 2
ROW_SAMPLES = HOP_SAMPLES * FRAMES_PER_ROW
ROW_SECONDS = ROW_SAMPLES / SAMPLE_RATE_HZ


def rows_in(seconds: float) -> int:
    return round(seconds / ROW_SECONDS)
