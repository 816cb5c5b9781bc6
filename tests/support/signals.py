"""The tones of telephone networks, after ITU-T E.180, and other sounds that are not speech."""

import numpy as np

# Each is a cadence of (frequencies in Hz, seconds). Two close frequencies stand for a warble.
CADENCES = {
    "North American busy": [((480, 620), 0.5), ((), 0.5)],
    "North American reorder": [((480, 620), 0.25), ((), 0.25)],
    "North American ringing": [((440, 480), 2), ((), 4)],
    "North American dial": [((350, 440), 4)],
    "North American off-hook": [((1400, 2060, 2450, 2600), 0.1), ((), 0.1)],
    "call waiting": [((440,), 0.3), ((), 4)],
    "European busy": [((425,), 0.5), ((), 0.5)],
    "European congestion": [((425,), 0.2), ((), 0.2)],
    "European ringing": [((425,), 1), ((), 4)],
    "British busy": [((400,), 0.375), ((), 0.375)],
    "British congestion": [((400,), 0.4), ((), 0.35), ((400,), 0.225), ((), 0.525)],
    "British ringing": [((400, 450), 0.4), ((), 0.2), ((400, 450), 0.4), ((), 2)],
    "French busy": [((440,), 0.5), ((), 0.5)],
    "French ringing": [((440,), 1.5), ((), 3.5)],
    "Australian ringing": [((400, 425, 450), 0.4), ((), 0.2), ((400, 425, 450), 0.4), ((), 2)],
    "Indian busy": [((400,), 0.75), ((), 0.75)],
    "Indian ringing": [((375, 400, 425), 0.4), ((), 0.2), ((375, 400, 425), 0.4), ((), 2)],
    "Japanese ringing": [((384, 400, 416), 1), ((), 2)],
    "Chinese busy": [((450,), 0.35), ((), 0.35)],
    "special information": [((950,), 0.33), ((1400,), 0.33), ((1800,), 0.33), ((), 1)],
    "vacant number": [((985,), 0.38), ((1371,), 0.274), ((1777,), 0.38), ((), 4)],
    "answering machine": [((1000,), 0.5), ((), 4)],
    "fax calling": [((1100,), 0.5), ((), 3)],
    "fax answering": [((2100,), 3), ((), 1)],
}


def chord(frequencies_hz, seconds, level=0.2):
    angles = 2 * np.pi * np.arange(round(8000 * seconds)) / 8000
    waves = sum((np.sin(hz * angles) for hz in frequencies_hz), 0 * angles)
    return (level * waves / max(len(frequencies_hz), 1)).astype(np.float32)


def signal(name, level=0.2):
    """Four seconds of it."""
    return np.resize(np.concatenate([chord(*part, level) for part in CADENCES[name]]), 32_000)


def plucked(hz, seconds=1.0):
    """Karplus and Strong's string, which is not how training makes its notes."""
    period = np.random.default_rng(0).uniform(-0.4, 0.4, round(8000 / hz))
    periods = []
    for _ in range(round(seconds * hz)):
        period = 0.498 * (period + np.roll(period, 1))
        periods.append(period)
    return np.concatenate(periods).astype(np.float32)
