"""Decoding files that have a header: plain WAV here, and the rest by libsndfile or FFmpeg."""

import io
import re
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np
import soundfile

from engine.basics.arrays import Floats
from engine.errors import AudioError, LimitError
from engine.frontend.formats.audio_stream import plain_decoder
from engine.frontend.formats.mp3_frames import with_true_length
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
    "ogg": re.compile(rb"OggS.{24}\x7fFLAC", re.DOTALL),
}
# The others state no length, and FFmpeg's estimate from the size can be far out.
_FORMATS_WITH_A_LENGTH = ("matroska", "mov")
_OGG_FIRST_PAGE = re.compile(rb"OggS\0\x02\0{8}")
_CAF_DATA_TO_THE_END = b"data" + b"\xff" * 8  # as written to a pipe, and refused by libsndfile
_AMR_MOST_PAUSE_BYTES = 6
_MOST_OGG_LINKS = 1000
_AMR_FRAME_BYTES = {
    b"#!AMR\n": (13, 14, 16, 18, 20, 21, 27, 32, 6, 1, 1, 1, 1, 1, 1, 1),
    b"#!AMR-WB\n": (18, 24, 33, 37, 41, 47, 51, 59, 61, 6, 1, 1, 1, 1, 1, 1),
}


def has_header(data: bytes) -> bool:
    return any(known.match(data) for known in (_SNDFILE_SIGNATURE, *_MEDIA_SIGNATURES.values()))


def could_be_mp3(data: bytes) -> bool:
    """A bare frame of layer III. Headerless audio can look the same, so this is no proof."""
    return len(data) > 4 and data[0] == 0xFF and data[1] & 0xE6 == 0xE2 and data[2] < 0xF0


def decode_file(data: bytes) -> Iterator[Block]:
    for name, signature in _MEDIA_SIGNATURES.items():
        if signature.match(data):
            return by_ffmpeg(data, name)
    if data.startswith(b"OggS"):
        return _ogg(data)
    if data.startswith(b"ID3") or could_be_mp3(data):
        return _by_sndfile(with_true_length(data))
    if data.startswith(b"caff") and (head := data.find(_CAF_DATA_TO_THE_END, 0, 2**16)) >= 0:
        rest = data[head + len(_CAF_DATA_TO_THE_END) :]
        data = data[:head] + b"data" + len(rest).to_bytes(8, "big") + rest
    return _wav(data) if data.startswith(b"RIFF") else _by_sndfile(data)


def decode_vox(data: bytes, rate_hz: int) -> Iterator[Block]:
    return _by_sndfile(data, format="RAW", subtype="VOX_ADPCM", channels=1, samplerate=rate_hz)


def _ogg(data: bytes) -> Iterator[Block]:
    """Files that were joined make a chain, of which libsndfile reads only the first link."""
    starts = [0]
    for page in _OGG_FIRST_PAGE.finditer(data, 1):
        # Streams that run side by side have their first pages together.
        if not data.startswith(b"OggS\0\x02", data.rfind(b"OggS\0", 0, page.start())):
            starts.append(page.start())
        if len(starts) > _MOST_OGG_LINKS:
            raise LimitError(f"an Ogg file may be up to {_MOST_OGG_LINKS} files joined")
    for start, end in pairwise([*starts, len(data)]):
        yield from _by_sndfile(data[start:end])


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


def _by_sndfile(data: bytes, **layout: str | int) -> Iterator[Block]:
    try:
        file = _Sequential(io.BytesIO(data), **layout)
    except soundfile.SoundFileError as error:
        reason = str(getattr(error, "error_string", error)).rstrip(".")
        raise AudioError(
            f"the file is damaged, cut off or in a codec that cannot be read ({reason}):"
            " convert it to PCM WAV or FLAC"
        ) from error
    with file:
        decoded, size = 0, min(_BLOCK_FRAMES, file.frames + 2, 2**20 // file.channels) // 2 * 2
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
            return _ends_inside_a_frame(data)
        case "NIST":
            stated = re.search(rb"sample_count -i (\d{1,12})", data[:4096])
            return stated is not None and decoded * file.channels < int(stated[1])
        case _:  # libsndfile notes a chunk that is shorter than it claims, and reads on
            claim = re.search(
                r"(?:SSND|data|Data Size) *: (\d+) \(should be (\d+)", file.extra_info
            )
            return claim is not None and int(claim[2]) + 2 < int(claim[1]) < 0x7F000000


def _ends_inside_a_frame(data: bytes) -> bool:
    """For Ogg and AMR, which state no length of their own."""
    if data.startswith(b"OggS"):
        page = data[data.rfind(b"OggS\0") :]
        return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])
    for signature, sizes in _AMR_FRAME_BYTES.items():
        if data.startswith(signature):
            at = len(signature)
            while at < len(data):
                at += sizes[data[at] >> 3 & 15]
            return at > len(data)
    return False


def by_ffmpeg(data: bytes, format_name: str) -> Iterator[Block]:
    try:
        import av
    except ImportError:
        raise AudioError(
            "WebM, M4A, AMR, Ogg FLAC and G.729 need the `media` extra: install saydial[media], or"
            " send WAV",
            code="missing_extra",
        ) from None
    try:
        with av.open(io.BytesIO(data), "r", format=format_name, metadata_errors="ignore") as file:
            if not file.streams.audio:
                raise AudioError("the file has no sound track: send one that has")
            to_floats, track = av.AudioResampler(format="fltp"), file.streams.audio[0]
            seconds = 0.0
            for packet in file.demux(track):
                # Telephones send a pause as frames of comfort noise, which FFmpeg cannot decode.
                if str(track.name).startswith("amr") and 0 < packet.size <= _AMR_MOST_PAUSE_BYTES:
                    seconds += 0.02
                    yield track.rate, np.zeros((track.rate // 50, 1), np.float32)
                    continue
                for frame in chain.from_iterable(map(to_floats.resample, packet.decode())):
                    seconds += frame.samples / frame.sample_rate
                    planes = [
                        np.frombuffer(bytes(p), np.float32, frame.samples) for p in frame.planes
                    ]
                    yield frame.sample_rate, np.stack(planes, axis=1)
            has_length = format_name in _FORMATS_WITH_A_LENGTH and len(file.streams) == 1
            stated_seconds = (file.duration or 0) / av.time_base if has_length else 0
            if seconds < stated_seconds - 0.25 or _ends_inside_a_frame(data):
                raise _cut_off("media")
    except (av.FFmpegError, ValueError) as error:
        raise _cut_off("media") from error
