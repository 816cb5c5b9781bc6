"""Training examples: a scene, in another voice and at another pace, heard through a channel."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.frontend.features import BANDS, FeatureExtractor, envelope_basis, point_frequencies_hz
from engine.frontend.lpc import SPAN_SAMPLES, analyse_at
from engine.frontend.timing import FRAMES_PER_ROW, HOP_SAMPLES, SAMPLE_RATE_HZ
from engine.inventory import SILENCE
from engine.training.channel import breath_pops, quick_size, random_noise, rms, transmit
from engine.training.labels import TICK_SAMPLES, UNLABELLED
from engine.training.scenes import SceneMaker

EXAMPLE_ROWS = 160
_FRAMES = EXAMPLE_ROWS * FRAMES_PER_ROW
# The network looks ahead, and the last rows of an example have nothing ahead of them.
_BLIND_ROWS = 6
_POINTS_HZ = point_frequencies_hz()


def make_example(
    scenes: SceneMaker, noises: Sequence[Floats], chance: np.random.Generator, gentle: bool
) -> tuple[Floats, Ints]:
    """Features (frames, FEATURES) and labels (EXAMPLE_ROWS, 2).

    A `gentle` example has the same range of voices, but less noise and nothing masked.
    """
    # Playing speech faster raises pitch and formants together, as in a child's voice.
    speed = chance.uniform(1.12, 1.36) if chance.random() < 0.24 else chance.uniform(0.87, 1.13)
    # The hop between frames then sets the pace, which wanders from one syllable to the next.
    wander = np.interp(np.arange(_FRAMES), np.linspace(0, _FRAMES, 16), chance.normal(0, 0.15, 16))
    # Children, and callers who spell with care, may take twice as long.
    pace = chance.uniform(-0.75, -0.3) if chance.random() < 0.1 else chance.normal(-0.03, 0.17)
    hops = HOP_SAMPLES * np.exp(pace + wander) / speed
    starts = (np.cumsum(hops) - hops[0]).astype(np.int32)
    size = quick_size(starts[-1] + SPAN_SAMPLES)
    scene = scenes.make(quick_size(size * speed * 0.99), chance)
    speed = len(scene.samples) / size

    in_speech = np.repeat(scene.labels[:, 1] != SILENCE, TICK_SAMPLES)[: len(scene.samples)]
    speech_rms = max(rms(scene.samples[in_speech]), 0.02)
    has_bystander = False
    if chance.random() < 0.08:
        scene.samples[:], scene.labels[:] = 0, SILENCE
        is_crowd, snr_db = chance.random() < 0.1, 0.0
        noise = scenes.babble(size, chance) if is_crowd else random_noise(size, noises, chance)
    elif has_bystander := chance.random() < 0.06:
        noise, snr_db = scenes.babble(size, chance, talkers=1), chance.uniform(13, 28)
    elif chance.random() < 0.17:
        noise, snr_db = scenes.babble(size, chance), chance.uniform(6, 26)
    else:
        noise, snr_db = random_noise(size, noises, chance), chance.triangular(3, 20, 55)
        snr_db += 12 * gentle
    noise = noise * np.float32(speech_rms / rms(noise) / 10 ** (snr_db / 20))
    if chance.random() < 0.08:
        edges = np.flatnonzero(np.diff(scene.labels[:, 0] != SILENCE, prepend=False))
        near = edges[chance.random(len(edges)) < 0.4] + chance.integers(-8, 8)
        pops = breath_pops(size, (np.abs(near) * TICK_SAMPLES / speed).astype(np.int32), chance)
        noise += pops * np.float32(speech_rms * 10 ** (chance.uniform(-10, 8) / 20))
    samples = transmit(scene.samples, noise, speech_rms, chance)
    if chance.random() < 0.28:
        _gate_pauses(samples, scene.labels[:, 1] != SILENCE, TICK_SAMPLES / speed, chance)
    if chance.random() < 0.7:
        samples[: 4 * HOP_SAMPLES + HOP_SAMPLES] = 0  # a stream begins with silence put before it

    frames = analyse_at(samples, starts)
    # In a long call, earlier words have already set the peak level.
    earlier_db = frames.energy_db.max() + chance.normal(-2, 6) if chance.random() < 0.4 else -100
    if has_bystander:  # who could not be told from the caller without that
        earlier_db = frames.energy_db.max()
    features = FeatureExtractor(_warped_basis(chance), earlier_db).feed(frames)
    if not gentle:
        _mask(features, chance)
    centres = starts[::FRAMES_PER_ROW] + (SPAN_SAMPLES + HOP_SAMPLES) // 2
    ticks = np.minimum(centres * speed // TICK_SAMPLES, len(scene.labels) - 1)
    labels = scene.labels[ticks.astype(np.int32)]
    labels[-_BLIND_ROWS:] = UNLABELLED
    return features, labels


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


def _warped_basis(chance: np.random.Generator) -> Floats:
    """Move each formant a little by itself, which makes other vowels and accents."""
    shifts = chance.normal(0, 0.035) + chance.normal(0, 0.03, 5)
    shifts[-1] = 0
    warp = np.exp(np.interp(_POINTS_HZ, [300, 800, 1600, 2700, 4000], shifts))
    return envelope_basis(np.minimum(_POINTS_HZ * warp, SAMPLE_RATE_HZ / 2))


def _mask(features: Floats, chance: np.random.Generator) -> None:
    for _ in range(chance.integers(3)):
        first = chance.integers(BANDS)
        features[:, first : min(first + chance.integers(1, 5), BANDS)] = 0
    for _ in range(chance.integers(5)):
        first = chance.integers(len(features))
        features[first : first + chance.integers(1, 7)] = 0
