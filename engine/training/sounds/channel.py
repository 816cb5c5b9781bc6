"""What rooms, handsets and lines do to speech, at random."""

import io
from collections.abc import Sequence

import numpy as np
import soundfile

from engine.basics.arrays import Doubles, Floats, Ints
from engine.frontend.timing import SAMPLE_RATE_HZ

# Lengths whose Fourier transforms are quick.
_QUICK_SIZES = np.unique(
    [
        2**a * 3**b * 5**c * 7**d
        for a in range(3, 24)
        for b in range(5)
        for c in range(4)
        for d in range(2)
    ]
)
_PACKET_SAMPLES = 160
_CURVE_HZ = np.linspace(0, SAMPLE_RATE_HZ / 2, 129)


def quick_size(at_least: float) -> int:
    return int(_QUICK_SIZES[np.searchsorted(_QUICK_SIZES, at_least)])


def rms(samples: Floats) -> float:
    return float(np.sqrt(np.dot(samples, samples) / max(len(samples), 1))) + 1e-9


def loudest_rms(samples: Floats) -> float:
    """The level of the loudest 128 ms, by which speech and noise are mixed."""
    blocks = np.pad(samples, (0, -len(samples) % 128)).reshape(-1, 128)
    energies = np.convolve(np.einsum("ij,ij->i", blocks, blocks), np.ones(8))
    return float(np.sqrt(energies.max() / 1024)) + 1e-9


def quieter_by(noise: Floats, snr_db: float, speech_rms: float) -> Floats:
    """`noise`, so far below speech whose loudest 128 ms has that level."""
    return noise * np.float32(speech_rms / loudest_rms(noise) / 10 ** (snr_db / 20))


def through_gsm(samples: Floats) -> Floats:
    file = io.BytesIO()
    soundfile.write(file, np.clip(samples, -1, 1), SAMPLE_RATE_HZ, "GSM610", format="WAV")
    file.seek(0)
    return np.asarray(soundfile.read(file, len(samples), dtype="float32")[0])


def through_mu_law(samples: Floats) -> Floats:
    """The smooth curve of which G.711 is the piecewise form."""
    levels = np.rint(np.log1p(255 * np.minimum(np.abs(samples), 1)) * np.float32(127 / np.log(256)))
    return np.asarray(np.copysign(np.expm1(levels * np.float32(np.log(256) / 127)) / 255, samples))


def through_telephone(samples: Floats) -> Floats:
    """A good line: 300 to 3400 Hz, and mu-law."""
    size = quick_size(len(samples))
    gain = _band_response(np.linspace(0, SAMPLE_RATE_HZ / 2, size // 2 + 1), (300, 3400), (12, 60))
    passed = np.fft.irfft(np.fft.rfft(samples, size) * gain, size)[: len(samples)]
    return through_mu_law(passed.astype(np.float32))


def lose_packets(samples: Floats, share: float, chance: np.random.Generator) -> Floats:
    kept = chance.random(len(samples) // _PACKET_SAMPLES + 1) >= share
    return samples * np.repeat(kept, _PACKET_SAMPLES)[: len(samples)]


def lose_bursts(samples: Floats, chance: np.random.Generator) -> None:
    """Lose runs of 40 to 120 ms, in place. A receiver plays silence, or its last sound fading."""
    is_concealed = chance.random() < 0.5
    for _ in range(1 + chance.poisson(len(samples) / SAMPLE_RATE_HZ / 2)):
        start = int(chance.integers(_PACKET_SAMPLES, len(samples)))
        lost = samples[start : start + _PACKET_SAMPLES * chance.choice([2, 2, 3, 3, 4, 5, 6])]
        fading = np.maximum(1 - np.arange(len(lost)) / (3 * _PACKET_SAMPLES), 0) * is_concealed
        lost[:] = np.resize(samples[start - chance.integers(40, 120) : start], len(lost)) * fading


def is_eventful(noise: Floats) -> bool:
    """Barks, cries and sneezes come and go as words do. Rain and engines do not."""
    power = noise[: len(noise) // 800 * 800].reshape(-1, 800).var(axis=1)
    return len(power) > 1 and bool(power.max() > 30 * np.percentile(power, 20))


def random_noise(n_samples: int, noises: Sequence[Floats], chance: np.random.Generator) -> Floats:
    """A stretch of a recorded noise or, if there is none, coloured noise."""
    if noises and chance.random() < 0.8:
        noise = noises[int(chance.integers(len(noises)))]
        # At another speed, one dog or baby becomes many.
        places = np.arange(n_samples) * np.exp(chance.normal(0, 0.25))
        places += chance.integers(max(len(noise) - n_samples, len(noise) // 2))
        before, share = places.astype(np.int64), (places % 1).astype(np.float32)
        earlier, later = noise.take(before, mode="wrap"), noise.take(before + 1, mode="wrap")
        return np.asarray(earlier + share * (later - earlier), np.float32)
    return coloured_noise(n_samples, chance)


def coloured_noise(n_samples: int, chance: np.random.Generator) -> Floats:
    white = chance.standard_normal(n_samples + 16, np.float32)
    colour = np.float32(chance.uniform(-0.3, 0.98)) ** np.arange(17, dtype=np.float32)
    return np.convolve(white, colour, "valid").astype(np.float32)


def breath_pops(n_samples: int, starts: Ints, chance: np.random.Generator) -> Floats:
    """Bursts of rumble, of about unit level, as breath makes on a close microphone."""
    pops = np.zeros(n_samples, np.float32)
    colour = np.float32(chance.uniform(0.85, 0.98)) ** np.arange(64, dtype=np.float32)
    for start in starts:
        burst = pops[start : start + chance.integers(200, 1400)]
        if len(burst):
            rumble = np.convolve(chance.standard_normal(len(burst) + 63), colour, "valid")
            swell = np.sin(np.pi * np.linspace(0, 1, len(burst)) ** 0.6)
            burst += swell * rumble * np.exp(chance.normal(0, 0.5)) / np.linalg.norm(colour)
    return pops


def transmit(
    speech: Floats, noise: Floats, speech_rms: float, chance: np.random.Generator
) -> Floats:
    """Send `speech` through a random room, handset and line. The result is as long as `noise`.

    If the two differ in length the speech is resampled to fit, which moves pitch and formants.
    `noise` is already at its level beside `speech_rms`, which is that of the loudest 128 ms.
    """
    size = len(noise)
    spectrum = np.zeros(size // 2 + 1, np.complex64)
    kept = np.fft.rfft(speech)[: len(spectrum)]
    spectrum[: len(kept)] = kept * np.float32(size / len(speech))
    if chance.random() < 0.3:
        spectrum *= np.fft.rfft(room_response(chance), size)
    if chance.random() < 0.08:  # a muffled microphone, whose highs sink under the noise
        ratio = np.linspace(0, SAMPLE_RATE_HZ / 2 / chance.uniform(500, 1500), len(spectrum))
        spectrum *= (1.2 / np.sqrt(1 + ratio ** chance.uniform(1.5, 3))).astype(np.float32)
    spectrum += np.fft.rfft(noise)
    curve = np.interp(np.linspace(0, 128, len(spectrum)), np.arange(129), _line_response(chance))
    samples = np.fft.irfft(spectrum * curve.astype(np.float32), size).astype(np.float32)

    level_db = chance.uniform(-33, -11) if chance.random() < 0.87 else chance.uniform(-55, -33)
    samples *= 10 ** (level_db / 20) / speech_rms
    if chance.random() < 0.08:
        ceiling = np.abs(samples).max() * chance.uniform(0.1, 0.6)
        samples = np.clip(samples, -ceiling, ceiling).astype(np.float32)
    codec = chance.random()
    if codec < 0.05 and level_db > -35:
        samples = through_gsm(samples)
    elif codec < 0.65:
        samples = through_mu_law(samples)
    else:
        samples = (np.rint(np.clip(samples, -1, 1) * 32768) / 32768).astype(np.float32)
    if chance.random() < 0.08:
        samples = lose_packets(samples, chance.uniform(0.02, 0.08), chance)
    return samples


def room_response(chance: np.random.Generator, longest_seconds: float = 0.6) -> Floats:
    decay_samples = int(chance.uniform(0.08, longest_seconds) * SAMPLE_RATE_HZ)
    envelope = np.exp(np.linspace(0, -6.9, decay_samples, dtype=np.float32))
    response = chance.standard_normal(decay_samples, np.float32) * envelope
    response[: chance.integers(8, 80)] = 0
    response *= 10 ** (chance.uniform(-16, 0) / 20) / np.linalg.norm(response)
    response[0] = 1
    return np.asarray(response / np.linalg.norm(response), np.float32)


def _line_response(chance: np.random.Generator) -> Floats:
    """A tilt, some ripple and, mostly, the edges of the telephone band or of a poor handset."""
    octaves = np.log2((_CURVE_HZ + 200) / 1000)
    knots = np.linspace(octaves[0], octaves[-1], 8)
    gain_db = chance.normal(0, 2.2) * octaves + np.interp(octaves, knots, chance.normal(0, 3, 8))
    gain = 10 ** (gain_db / 20)
    if (kind := chance.random()) < 0.17:
        edges_hz = chance.uniform(300, 650), chance.uniform(2200, 3100)
        gain *= _band_response(
            _CURVE_HZ, edges_hz, (chance.uniform(6, 40), chance.uniform(20, 200))
        )
    elif kind < 0.85:
        edges_hz = chance.uniform(150, 380), chance.uniform(3100, 3800)
        gain *= _band_response(_CURVE_HZ, edges_hz, (chance.uniform(4, 14), chance.uniform(20, 90)))
    return np.asarray(gain, np.float32)


def _band_response(
    frequencies_hz: Doubles, edges_hz: tuple[float, float], steepness: tuple[float, float]
) -> Doubles:
    low = 1 + (edges_hz[0] / (frequencies_hz + 1)) ** steepness[0]
    high = 1 + (frequencies_hz / edges_hz[1]) ** steepness[1]
    return np.asarray(1 / np.sqrt(low * high))
