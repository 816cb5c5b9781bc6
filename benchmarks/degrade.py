"""Harder copies of a recording. Each takes samples and a random generator."""

import numpy as np
import soxr

from benchmarks.speech_sets import load_set
from engine.training.sounds.channel import (
    lose_packets,
    loudest_rms,
    quieter_by,
    rms,
    through_gsm,
    through_mu_law,
)


def _speech_rms(samples):
    blocks = samples[: len(samples) // 160 * 160].reshape(-1, 160)
    power = blocks.var(axis=1)
    return np.sqrt(power[power > power.max() / 100].mean())


def _six_talkers(n_samples, chance):
    talk = load_set("dev-other-speech")
    voices = [talk[number][1] for number in chance.integers(len(talk), size=6)]
    return sum(np.resize(np.roll(v, chance.integers(len(v))), n_samples) / rms(v) for v in voices)


def babble(samples, chance):
    """Six other speakers at once, 10 dB below the speech by their mean levels."""
    crowd = _six_talkers(len(samples), chance)
    return (samples + crowd * _speech_rms(samples) / rms(crowd) / 10**0.5).astype(np.float32)


def _mixed(samples, other, snr_db):
    """By the loudest 128 ms of each."""
    return (samples + quieter_by(other, snr_db, loudest_rms(samples))).astype(np.float32)


def crowd(samples, chance):
    return _mixed(samples, _six_talkers(len(samples), chance), 12)


def noise(samples, chance, snr_db):
    noises = load_set("dev-noise")
    return _mixed(samples, np.resize(noises[chance.integers(len(noises))][1], len(samples)), snr_db)


def narrow(samples, chance=None):
    """500 to 2500 Hz, by a windowed sinc as steep as sox's, and mu-law again."""
    places = np.arange(-160, 161)
    low, high = (2 * hz / 8000 * np.sinc(2 * hz / 8000 * places) for hz in (500, 2500))
    passed = np.convolve(samples, (high - low) * np.kaiser(len(places), 12))[160:-160]
    return through_mu_law(passed.astype(np.float32))


def gsm(samples, chance):
    return through_gsm(samples * np.float32(0.5 / np.abs(samples).max()))


def lost_packets(samples, chance):
    return lose_packets(samples, 0.05, chance)


def tilted(samples, chance):
    """About 6 dB an octave brighter."""
    return np.append(samples[0], samples[1:] - 0.9 * samples[:-1]).astype(np.float32)


def change_tempo(samples, factor):
    """Overlap-add of pieces that are chosen to continue the waveform, so pitch is kept."""
    size, hop, slack = 240, 120, 60
    padded = np.pad(samples, (slack, 2 * size + slack))
    window = np.hanning(size + 1)[:size]
    starts = range(0, int(len(samples) / factor), hop)
    result, previous = np.zeros(starts[-1] + size), slack - hop
    for start in starts:
        near = int(start * factor)
        natural = padded[max(previous + hop, 0) :][:size]
        previous = near + np.correlate(padded[near : near + size + 2 * slack], natural).argmax()
        result[start : start + size] += window * padded[previous : previous + size]
    return result.astype(np.float32)


def faster(samples, chance):
    return change_tempo(samples, 1.3)


def a_tenth_lost(samples, chance):
    kept = chance.random(len(samples) // 800 + 1) >= 0.1
    return samples * np.repeat(kept, 800)[: len(samples)]


def shorter_tract(samples, chance):
    """Pitch and formants 25% higher at the same pace: a stand-in for a child, not a child."""
    return change_tempo(soxr.resample(samples, 10_000, 8000), 0.8)


HARDER = {
    "babble at 10 dB": babble,
    "GSM": gsm,
    "5% of packets lost": lost_packets,
    "30% faster": faster,
    "vocal tract 20% shorter": shorter_tract,
}
