"""A scene as a line delivers it: in another voice, at another pace, and among other sounds."""

from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Flags, Floats, Ints
from engine.frontend.lpc import SPAN_SAMPLES
from engine.frontend.timing import FRAMES_PER_ROW, HOP_SAMPLES, SAMPLE_RATE_HZ
from engine.large.mel import log_mel, mel_filters
from engine.model.inventory import SILENCE
from engine.training.corpus.labels import TICK_SAMPLES, TICKS_PER_ROW
from engine.training.examples.recording_edges import end_in_a_pause
from engine.training.examples.scenes import Scene, SceneMaker
from engine.training.examples.syllabus import Syllabus
from engine.training.sounds.backgrounds import Backgrounds
from engine.training.sounds.channel import (
    breath_pops,
    lose_bursts,
    loudest_rms,
    quick_size,
    quieter_by,
    transmit,
)
from engine.training.sounds.signals import beep

_ROWS_FOR_A_CHANGE_OF_PACE = 10
_SHARE_WITH_BURSTS = 0.12


class Delivered(NamedTuple):
    samples: Floats
    starts: Ints  # of the frames, whose spacing sets the pace
    labels: Ints  # both heads' (ticks, 2), at that pace
    has_bystander: bool

    def log_mel(self, shifts: Doubles) -> Floats:
        """What the large model reads, with the formants moved by `shifts`."""
        filters = mel_filters(lambda frequencies_hz: warped(frequencies_hz, -shifts))
        return log_mel(self.samples, self.starts + SPAN_SAMPLES // 2, filters)


def deliver(
    scenes: SceneMaker,
    backgrounds: Backgrounds,
    rows: int,
    gated_share: float,
    chance: np.random.Generator,
) -> Delivered:
    frames, knots = rows * FRAMES_PER_ROW, rows // _ROWS_FOR_A_CHANGE_OF_PACE
    # Playing speech faster raises pitch and formants together, as in a child's voice.
    speed = chance.uniform(1.12, 1.36) if chance.random() < 0.2 else chance.uniform(0.87, 1.13)
    # The hop between frames then sets the pace, which wanders from one syllable to the next.
    wander = np.interp(
        np.arange(frames), np.linspace(0, frames, knots), chance.normal(0, 0.15, knots)
    )
    # Children, and callers who spell with care, may take twice as long.
    pace = chance.uniform(-0.75, -0.3) if chance.random() < 0.1 else chance.normal(-0.02, 0.16)
    hops = HOP_SAMPLES * np.exp(pace + wander) / speed
    starts = (np.cumsum(hops) - hops[0]).astype(np.int32)
    size = quick_size(starts[-1] + SPAN_SAMPLES)
    scene = scenes.make(quick_size(size * speed * 0.99), chance)
    speed = len(scene.samples) / size

    speech_rms = max(loudest_rms(scene.samples), 0.03)
    has_bystander = False
    if (kind := chance.random()) < 0.07:
        scene.samples[:], scene.labels[:] = 0, SILENCE
        is_crowd, snr_db = chance.random() < 0.06, 0.0
        noise = scenes.babble(size, chance) if is_crowd else backgrounds.alone(size, chance)
    elif has_bystander := kind < 0.12:
        noise, snr_db = scenes.babble(size, chance, talkers=1), chance.uniform(13, 28)
    elif kind < 0.31:
        noise, snr_db = scenes.babble(size, chance), chance.triangular(6, 11, 27)
    elif kind < 0.68:
        noise, snr_db = backgrounds.behind_speech(size, chance), chance.triangular(1, 7, 28)
    else:
        noise, snr_db = backgrounds.noise(size, chance), chance.uniform(24, 60)
    noise = quieter_by(noise, snr_db, speech_rms)
    _add_events(noise, scene, speed, speech_rms, chance)
    samples = transmit(scene.samples, noise, speech_rms, chance)
    if snr_db > 12 and chance.random() < gated_share:
        _gate_pauses(samples, scene.labels[:, 1] != SILENCE, TICK_SAMPLES / speed, chance)
    samples[: chance.integers(3, 6) * HOP_SAMPLES] = 0  # a stream begins with silence put before it
    if scenes.syllabus >= Syllabus.CALLS and chance.random() < _SHARE_WITH_BURSTS:
        lose_bursts(samples, chance)
    if scenes.syllabus >= Syllabus.FINISH:
        end_in_a_pause(samples, scene.labels, chance)

    tick_frames = (np.arange(rows * TICKS_PER_ROW) + 0.5) * FRAMES_PER_ROW / TICKS_PER_ROW - 0.5
    centres = np.interp(tick_frames, np.arange(frames), starts) + SPAN_SAMPLES / 2
    ticks = np.minimum(centres * speed // TICK_SAMPLES, len(scene.labels) - 1)
    return Delivered(samples, starts, scene.labels[ticks.astype(np.int32)], has_bystander)


def formant_shifts(chance: np.random.Generator) -> Doubles:
    """Each formant moves a little by itself, which makes other vowels and accents."""
    return chance.normal(0, 0.035) + chance.normal(0, 0.03, 5)


def warped(frequencies_hz: Doubles, shifts: Doubles) -> Doubles:
    knots_hz = np.array([0, 300, 800, 1600, 2700, SAMPLE_RATE_HZ / 2])
    moved_hz = knots_hz * np.exp([0, *np.clip(shifts[:4], -0.2, 0.2), 0])
    return np.asarray(np.interp(frequencies_hz, knots_hz, moved_hz))


def _add_events(
    noise: Floats, scene: Scene, speed: float, speech_rms: float, chance: np.random.Generator
) -> None:
    """Breath on the microphone, and beeps. Both come where words begin and end."""
    edges = np.flatnonzero(np.diff(scene.labels[:, 0] != SILENCE, prepend=False))
    if chance.random() < 0.07:
        near = edges[chance.random(len(edges)) < 0.4] + chance.integers(-8, 8)
        starts = (np.abs(near) * TICK_SAMPLES / speed).astype(np.int32)
        gain = speech_rms * 10 ** (chance.uniform(-15, 3) / 20)
        noise += breath_pops(len(noise), starts, chance) * np.float32(gain)
    if chance.random() < 0.1:
        pauses = np.append(0, edges)[: len(edges) + len(edges) % 2].reshape(-1, 2)
        for start, end in (pauses * TICK_SAMPLES / speed).astype(int).tolist():
            if end - start > 500 and chance.random() < 0.5:
                tone = beep(chance)[: end - start]
                place = noise[start + chance.integers(end - start - len(tone) + 1) :][: len(tone)]
                place += tone[: len(place)] * np.float32(
                    speech_rms * 10 ** chance.uniform(-0.7, 0.7)
                )


def _gate_pauses(
    samples: Floats, speaking: Flags, tick_samples: float, chance: np.random.Generator
) -> None:
    """Turn pauses into digital silence, as trimming and noise gates do.

    Half the time the gate goes by level, and so takes weak sounds such as "s" and "f" off a word.
    The labels stay, which teaches the network to know a word by what is left.
    """
    pauses = np.flatnonzero(np.diff(speaking, prepend=True, append=True)).reshape(-1, 2)
    pauses = pauses[(np.diff(pauses)[:, 0] > 16) | (pauses[:, 0] == 0)]
    edges = [0, *(pauses.ravel() * tick_samples).astype(int).tolist(), len(samples)]
    below_peak = 10 ** (-chance.uniform(7, 26) / 10) if chance.random() < 0.55 else 0.0
    kept = np.zeros(len(samples), np.bool_)
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        blocks = (min(end, len(samples)) - start) // HOP_SAMPLES
        if blocks > 0:
            sound = samples[start : start + blocks * HOP_SAMPLES].reshape(blocks, -1)
            power = sound.var(axis=1)
            strong = np.flatnonzero(power >= below_peak * power.max())
            margins = chance.integers(-1, 2, 2) if below_peak else chance.integers(-4, 6, 2)
            first = start + HOP_SAMPLES * (strong[0] - margins[0])
            kept[max(first, 0) : max(start + HOP_SAMPLES * (strong[-1] + 1 + margins[1]), 0)] = True
    samples *= kept
