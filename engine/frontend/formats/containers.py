"""Decoding files that have a header: plain WAV here, and the rest by libsndfile or FFmpeg."""

import io
import re
from collections.abc import Iterator

import numpy as np
import soundfile

from engine.basics.arrays import Floats
from engine.errors import AudioError
from engine.frontend.formats.audio_stream import plain_decoder
from engine.frontend.formats.wav_header import read_wav_header

# A sample rate, and frames (n, channels) at that rate.
Block = tuple[int, Floats]

_BLOCK_FRAMES = 2**16
_UNKNOWN_FRAMES = 2**60
_SNDFILE_SIGNATURE = re.compile(
    rb"RIFF|RIFX|RF64|riff|fLaC|OggS|ID3[\x02-\x04]|NIST_1A|FORM....AIF|\.snd|caff", re.DOTALL
)
# FFmpeg is told the format, since by itself it would also follow playlists to other files.
_MEDIA_SIGNATURES = {
    "matroska": re.compile(rb"\x1aE\xdf\xa3"),
    "mov": re.compile(rb"....ftyp", re.DOTALL),
    "amr": re.compile(rb"#!AMR"),
}


def has_header(data: bytes) -> bool:
    return any(known.match(data) for known in (_SNDFILE_SIGNATURE, *_MEDIA_SIGNATURES.values()))


def could_be_mp3(data: bytes) -> bool:
    """A bare frame of layer III. Headerless audio can look the same, so this is no proof."""
    return len(data) > 4 and data[0] == 0xFF and data[1] & 0xE6 == 0xE2 and data[2] < 0xF0


def decode_file(data: bytes) -> Iterator[Block]:
    for name, signature in _MEDIA_SIGNATURES.items():
        if signature.match(data):
            return _by_ffmpeg(data, name)
    return _wav(data) if data.startswith(b"RIFF") else _by_sndfile(data)


def _cut_off(what: str) -> AudioError:
    return AudioError(
        f"the {what} file is cut off or damaged, so words may be missing: send the whole file",
        code="truncated_audio",
    )


def _wav(data: bytes) -> Iterator[Block]:
    header = read_wav_header(data)
    if header is None:
        raise _cut_off("WAV")
    present = len(data) - header.data_at
    if header.data_bytes is None and data[header.data_at :][:4] == b"LIST":
        present = 0
    # A last block that is a byte or two short is a writer's slip, and loses nothing.
    if (header.data_bytes or 0) > present + max(header.block_bytes, 2):
        raise _cut_off("WAV")
    present = min(header.data_bytes or present, present)
    decode = plain_decoder(header.format_tag, header.block_bytes, header.channels)
    if decode is None or not header.channels:
        yield from _by_sndfile(header.plain(present) + data[header.data_at :][:present])
        return
    end = header.data_at + present - present % header.block_bytes
    step = header.block_bytes * (_BLOCK_FRAMES // header.channels)
    for at in range(header.data_at, end, step):
        yield (
            header.sample_rate_hz,
            decode(data[at : min(at + step, end)]).reshape(-1, header.channels),
        )


class _Sequential(soundfile.SoundFile):  # type: ignore[misc]
    """soundfile seeks after each read if it may, which fails in a FLAC of unknown length."""

    def seekable(self) -> bool:
        return False


def _by_sndfile(data: bytes) -> Iterator[Block]:
    try:
        file = _Sequential(io.BytesIO(data))
    except soundfile.SoundFileError as error:
        reason = str(getattr(error, "error_string", error)).rstrip(".")
        raise AudioError(
            f"the file is damaged, cut off or in a codec that cannot be read ({reason}):"
            " convert it to PCM WAV or FLAC"
        ) from error
    with file:
        decoded, size = 0, min(_BLOCK_FRAMES, file.frames + 1, 2**20 // file.channels)
        try:
            while len(frames := file.read(size, dtype="float32", always_2d=True)):
                decoded += len(frames)
                yield file.samplerate, frames
        except soundfile.SoundFileError as error:
            raise _cut_off(file.format) from error
        if _ends_early(data, file, decoded):
            raise _cut_off(file.format)


def _ends_early(data: bytes, file: soundfile.SoundFile, decoded: int) -> bool:
    match file.format:
        case "FLAC":
            return bool(decoded < file.frames < _UNKNOWN_FRAMES)
        case "MP3":  # without one of these tags its length is only a guess
            tagged = re.search(rb"(Xing|Info)\0\0\0[\x01-\x0f]", data) is not None
            return bool(tagged and decoded < file.frames - 4 * 1152)
        case "OGG":
            page = data[data.rfind(b"OggS\0") :]
            return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])
        case "NIST":
            stated = re.search(rb"sample_count -i (\d{1,12})", data[:4096])
            return stated is not None and decoded * file.channels < int(stated[1])
        case _:  # libsndfile notes a chunk that is shorter than it claims, and reads on
            claim = re.search(
                r"(?:SSND|data|Data Size) *: (\d+) \(should be (\d+)", file.extra_info
            )
            return claim is not None and int(claim[2]) + 2 < int(claim[1]) < 0x7F000000


def _by_ffmpeg(data: bytes, format_name: str) -> Iterator[Block]:
    try:
        import av
    except ImportError:
        raise AudioError(
            "WebM, M4A and AMR need the `media` extra: install saydial[media], or send WAV",
            code="missing_extra",
        ) from None
    try:
        with av.open(io.BytesIO(data), "r", format=format_name, metadata_errors="ignore") as file:
            if not file.streams.audio:
                raise AudioError("the file has no sound track: send one that has")
            to_floats = av.AudioResampler(format="fltp")
            seconds = 0.0
            for packed in file.decode(file.streams.audio[0]):
                for frame in to_floats.resample(packed):
                    seconds += frame.samples / frame.sample_rate
                    planes = [
                        np.frombuffer(bytes(p), np.float32, frame.samples) for p in frame.planes
                    ]
                    yield frame.sample_rate, np.stack(planes, axis=1)
            if len(file.streams) == 1 and seconds < (file.duration or 0) / av.time_base - 0.25:
                raise _cut_off("media")
    except (av.FFmpegError, ValueError) as error:
        raise _cut_off("media") from error
