"""Whole recordings, in whatever form they were saved, as 8 kHz mono samples."""

import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path, PurePosixPath

import numpy as np

from engine.basics.arrays import Floats
from engine.basics.courtesy import give_way
from engine.errors import AudioError, LimitError
from engine.frontend.formats.audio_stream import AudioStream, Encoding
from engine.frontend.formats.containers import (
    Block,
    by_ffmpeg,
    could_be_mp3,
    decode_file,
    decode_vox,
    has_header,
)
from engine.frontend.formats.conversion import Converter
from engine.frontend.formats.foreign import refuse_by_name, refuse_by_signature
from engine.frontend.formats.raw_files import raw_encoding
from engine.frontend.formats.sides import distinct_sides
from engine.frontend.timing import SAMPLE_RATE_HZ
from engine.limits import DEFAULT_LIMITS, Limits

# A synthetic voice that says "four one five two six zero nine".
SAMPLE_PATH = Path(__file__).parents[2] / "data" / "sample.wav"
# Asterisk's file extensions, and the subtypes of `audio/` that name the same things.
_ENCODING_NAMES: dict[Encoding, str] = {
    "mulaw": "ulaw ul mu ulw mulaw pcmu basic",
    "alaw": "alaw al alw pcma",
    "pcm16": "sln slin raw s16 l16 pcm16",
    "gsm": "gsm",
    "g722": "g722",
    "g729": "g729",
    "vox": "vox dialogic",
}
_ENCODING_OF = {n: encoding for encoding, names in _ENCODING_NAMES.items() for n in names.split()}
_SLN_RATES_HZ = {f"sln{k}": 1000 * k for k in (12, 16, 24, 32, 48, 96, 192)} | {"sln44": 44100}
_CHUNK_BYTES = 2**18


def read_audio(
    source: bytes | Path | str,
    *,
    encoding: Encoding | None = None,
    sample_rate: int | None = None,
    channel: int | None = None,
    file_name: str = "",
    media_type: str = "",
    limits: Limits = DEFAULT_LIMITS,
) -> Floats:
    """Read a file, or its bytes. Its channels are mixed, unless `channel` picks one.

    A header is trusted over all else. Audio without one must be described by `encoding`, its
    media type or its file name.
    """
    sides = read_sides(source, encoding, sample_rate, channel, file_name, media_type, limits)
    return sides[0] if len(sides) == 1 else np.mean(sides, axis=0, dtype=np.float32)


def read_sides(
    source: bytes | Path | str,
    encoding: Encoding | None = None,
    sample_rate: int | None = None,
    channel: int | None = None,
    file_name: str = "",
    media_type: str = "",
    limits: Limits = DEFAULT_LIMITS,
) -> list[Floats]:
    """As `read_audio`, but channels with different sounds in them are kept apart."""
    if not isinstance(source, bytes):
        try:
            file_name, source = Path(source).name, Path(source).read_bytes()
        except OSError as error:
            raise AudioError(f"cannot open the file: {error.strerror}") from error
    if not source:
        raise AudioError("there is no audio: the file or body is empty", code="empty_audio")
    named, named_rate_hz = _described(file_name, media_type)
    refuse_by_signature(source)
    if not encoding and file_name.lower().endswith(".raw") and not has_header(source):
        encoding = _stated_or_found(source, media_type)
    encoding = encoding or named
    if has_header(source) or (encoding is None and could_be_mp3(source)):
        parts = _converted(decode_file(source), channel, limits)
    elif encoding == "vox":
        parts = _converted(
            decode_vox(source, sample_rate or named_rate_hz or SAMPLE_RATE_HZ), channel, limits
        )
    elif encoding == "g729":
        parts = _converted(by_ffmpeg(source, "g729"), channel, limits)
    elif encoding:
        if "l16" in media_type.lower():
            source = _little_endian(source)
        stream = AudioStream(encoding, sample_rate or named_rate_hz, channel, limits)
        parts = _from_stream(source, stream)
    else:
        refuse_by_name(file_name)
        ambiguous = file_name.lower().endswith(".pcm")
        raise AudioError(
            (".pcm is mu-law to Asterisk and 16-bit to others" if ambiguous else "this is not audio"
             " in a known format (WAV, FLAC, MP3, Ogg, SPHERE, WebM, M4A)")
            + ": for audio without a header, set `encoding` to pcm16, mulaw, alaw, gsm, g722,"
            " g729 or vox",
            code="unknown_format",
        )  # fmt: skip
    kept, count, most_sides = [], 0, 1
    for part in parts:
        give_way()
        kept.append(part)
        count, most_sides = count + part.shape[-1], max(most_sides, len(np.atleast_2d(part)))
        check_duration(count, limits)
        if count * most_sides > 2 * limits.max_audio_seconds * SAMPLE_RATE_HZ:
            raise LimitError("the audio is too long for all its channels: pick one with `channel`")
    if not count:
        raise AudioError(
            "there is no audio: the file is empty but for a header", code="empty_audio"
        )
    if most_sides == 1:
        return [np.concatenate(kept)]
    tables = list(map(np.atleast_2d, kept))
    return distinct_sides(
        [np.concatenate([t[n % len(t)] for t in tables]) for n in range(most_sides)]
    )


def check_duration(n_samples: int, limits: Limits) -> None:
    if n_samples > limits.max_audio_seconds * SAMPLE_RATE_HZ:
        raise LimitError(
            f"the audio is longer than the limit of {limits.max_audio_seconds:g} seconds:"
            " send it in parts"
        )


def _described(file_name: str, media_type: str) -> tuple[Encoding | None, int | None]:
    kind, _, parameters = media_type.lower().partition(";")
    stated = re.search(r'rate\s*=\s*"?(\d{1,9})', parameters)
    stated_hz = int(stated[1]) if stated else None
    subtype = kind.strip().removeprefix("audio/").removeprefix("x-")
    # The name comes first: a media type that a client guessed from it would lose the rate.
    for name in (file_name and PurePosixPath(file_name.lower()).suffix[1:], subtype):
        if name in _SLN_RATES_HZ:
            return "pcm16", _SLN_RATES_HZ[name]
        if name in _ENCODING_OF:
            if re.search(r'channels\s*=\s*"?(?!1\b)\d', parameters):
                raise AudioError("audio without a header must have one channel: send it as WAV")
            return _ENCODING_OF[name], stated_hz
    return None, stated_hz


def _stated_or_found(data: bytes, media_type: str) -> Encoding:
    stated, _ = _described("", media_type)
    return stated if stated and stated != "pcm16" else raw_encoding(data)


def _little_endian(data: bytes) -> bytes:
    """audio/L16 is big-endian by its standard and little-endian in much software.

    Read the wrong way round, sound is far rougher, so the smoother reading is the right one.
    """
    samples = np.frombuffer(data, "<i2", len(data) // 2)
    readings = samples, samples.byteswap()
    stride = len(samples) // 50_000 + 1
    roughness = [np.abs(r[1::stride].astype(np.int32) - r[:-1:stride]).sum() for r in readings]
    return readings[int(roughness[1] < roughness[0])].tobytes()


def _from_stream(data: bytes, stream: AudioStream) -> Iterator[Floats]:
    for start in range(0, len(data), _CHUNK_BYTES):
        yield stream.feed(data[start : start + _CHUNK_BYTES])
    yield stream.finish()


def _converted(blocks: Iterator[Block], channel: int | None, limits: Limits) -> Iterator[Floats]:
    """Each is mono, or else (channels, samples). Files that were joined may differ in form."""
    for (rate_hz, channels), alike in groupby(blocks, lambda block: (block[0], block[1].shape[1])):
        if channel is not None or channels == 1:
            converter = Converter(rate_hz, channels, channel, limits)
            yield from (converter.feed(frames) for _, frames in alike)
            yield converter.finish()
        else:
            each = [Converter(rate_hz, channels, number, limits) for number in range(channels)]
            yield from (np.stack([own.feed(frames) for own in each]) for _, frames in alike)
            yield np.stack([own.finish() for own in each])
