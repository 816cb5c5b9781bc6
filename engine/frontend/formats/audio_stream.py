"""Audio that arrives in packets of any size, with a WAV header first or with none."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
import soundfile
from G722 import G722

from engine.basics.arrays import Floats
from engine.errors import AudioError, LimitError
from engine.frontend.formats.conversion import Converter
from engine.frontend.formats.g711 import A_LAW, MU_LAW
from engine.frontend.formats.wav_header import read_wav_header
from engine.frontend.timing import SAMPLE_RATE_HZ
from engine.limits import DEFAULT_LIMITS, Limits

Encoding = Literal["pcm16", "mulaw", "alaw", "gsm", "g722", "g729", "vox"]

_MOST_HEADER_BYTES = 2**20
_FILE_SIGNATURES = (b"fLaC", b"OggS", b"ID3\x03", b"ID3\x04", b"NIST", b"\x1aE\xdf\xa3", b"RF64")
_FLOAT_TAG, _GSM_TAG, _G722_TAG = 3, 0x31, 0x28F
_G722_RATE_HZ = 16_000
_ENDLESS_BYTES = 0x7F000000
_PCM16_STEP = np.float32(2**-15)
_NOTHING = np.zeros(0, np.float32)


def _pcm24(data: bytes) -> Floats:
    wide = np.zeros((len(data) // 3, 4), np.uint8)
    wide[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
    return wide.view("<i4").ravel().astype(np.float32) / np.float32(2**31)


def _scaled(kind: str, full_scale: float) -> Callable[[bytes], Floats]:
    def decode(data: bytes) -> Floats:
        # Doubles too large for a float become infinite, and are refused as such.
        with np.errstate(over="ignore", invalid="ignore"):
            return np.frombuffer(data, kind).astype(np.float32) * np.float32(1 / full_scale)

    return decode


# By WAV format tag and bytes for each sample.
_DECODERS: dict[tuple[int, int], Callable[[bytes], Floats]] = {
    (1, 1): lambda data: np.frombuffer(data, np.uint8) * np.float32(2**-7) - np.float32(1),
    (1, 2): lambda data: np.frombuffer(data, "<i2").astype(np.float32) * _PCM16_STEP,
    (1, 3): _pcm24,
    (1, 4): _scaled("<i4", 2**31),
    (3, 4): _scaled("<f4", 1),
    (3, 8): _scaled("<f8", 1),
    (6, 1): lambda data: A_LAW.take(np.frombuffer(data, np.uint8)),
    (7, 1): lambda data: MU_LAW.take(np.frombuffer(data, np.uint8)),
}
_LAYOUTS = {
    "pcm16": (1, 2),
    "alaw": (6, 1),
    "mulaw": (7, 1),
    "gsm": (_GSM_TAG, 33),
    "g722": (_G722_TAG, 1),
}


def _from_g722(decoder: Any, data: bytes) -> Floats:
    return np.asarray(decoder.decode(data), np.float32) * _PCM16_STEP


def plain_decoder(tag: int, block_bytes: int, channels: int) -> Callable[[bytes], Floats] | None:
    """For the WAV formats in which each sample stands alone, and for G.722."""
    if tag == _G722_TAG and channels == 1:
        return partial(_from_g722, G722(_G722_RATE_HZ, 64_000))
    sample_bytes, spare = divmod(block_bytes, max(channels, 1))
    return None if spare else _DECODERS.get((tag, sample_bytes))


class AudioStream:
    """Turns packets into 8 kHz samples. A header, if there is one, overrides the arguments."""

    def __init__(
        self,
        encoding: Encoding | None = None,
        sample_rate_hz: int | None = None,
        channel: int | None = None,
        limits: Limits = DEFAULT_LIMITS,
    ) -> None:
        self._encoding, self._rate_hz = encoding or "pcm16", sample_rate_hz or SAMPLE_RATE_HZ
        if self._encoding not in _LAYOUTS:
            raise AudioError(
                f"{encoding} can be uploaded but not streamed: send pcm16, mulaw, alaw, gsm or g722"
            )
        if encoding == "g722":
            self._rate_hz = _G722_RATE_HZ  # though SDP says 8000
        self._channel, self._limits = channel, limits
        self._converter = Converter(self._rate_hz, 1, None, limits)
        self._decode: Callable[[bytes], Floats] | None = None
        self._pending = b""
        self._channels, self._has_integers = 1, True
        self._block_bytes = _LAYOUTS[self._encoding][1]
        self._samples_per_block = {"gsm": 160, "g722": 2}.get(self._encoding, 1)
        self._bytes_left: int | None = None

    @property
    def bytes_per_second(self) -> int:
        return self._rate_hz * self._block_bytes // self._samples_per_block

    def feed(self, data: bytes) -> Floats:
        self._pending += data
        if self._decode is None and not self._begin():
            return _NOTHING
        assert self._decode is not None
        if self._bytes_left is not None:  # what follows the audio is tags, not sound
            self._pending = self._pending[: self._bytes_left]
        whole = len(self._pending) - len(self._pending) % self._block_bytes
        blocks, self._pending = self._pending[:whole], self._pending[whole:]
        if self._bytes_left is not None:
            self._bytes_left -= whole
        if not blocks:
            return _NOTHING
        frames = self._decode(blocks).reshape(-1, self._channels)
        return self._converter.feed(frames, were_integers=self._has_integers)

    def finish(self) -> Floats:
        if self._decode is None and self._pending.startswith(b"RIFF"):
            raise AudioError("the audio is cut off inside its WAV header: send the whole file")
        return self._converter.finish()

    def _begin(self) -> bool:
        start = self._pending
        if len(start) < 4:
            return False
        if start.startswith(_FILE_SIGNATURES):
            raise AudioError(
                "a stream takes WAV or audio without a header: decode this file first, or upload it"
            )
        tag, gsm_header = _LAYOUTS[self._encoding][0], b""
        if start.startswith(b"RIFF"):
            header = read_wav_header(start)
            if header is None:
                if len(start) > _MOST_HEADER_BYTES:
                    raise LimitError("the WAV header is over 1 MB: remove its pictures and tags")
                return False
            tag, self._block_bytes = header.format_tag, header.block_bytes
            self._rate_hz, self._channels = header.sample_rate_hz, header.channels
            self._has_integers = tag != _FLOAT_TAG
            self._samples_per_block = {_GSM_TAG: 320, _G722_TAG: 2}.get(tag, 1)
            # Live sources write a header for no audio, or for their first packet alone.
            stated = header.data_bytes or 0
            self._bytes_left = stated if stated > self.bytes_per_second // 4 else None
            self._pending = start[header.data_at :]
            gsm_header = header.plain(_ENDLESS_BYTES)
        self._converter = Converter(self._rate_hz, self._channels, self._channel, self._limits)
        if tag == _GSM_TAG and self._block_bytes == (65 if gsm_header else 33):
            self._decode = _GsmDecoder(gsm_header).decode
        elif decode := plain_decoder(tag, self._block_bytes, self._channels):
            self._decode = decode
        else:
            raise AudioError(
                f"cannot stream WAV format {tag:#x} with blocks of {self._block_bytes} bytes:"
                " use PCM, float, mu-law, A-law or GSM, or upload the file"
            )
        return True


class _GsmDecoder:
    """libsndfile reads what it takes for a very long file, and is never asked to read ahead."""

    def __init__(self, wav_header: bytes) -> None:
        self._is_wav = bool(wav_header)
        self._pipe = _Pipe(wav_header)
        self._file: soundfile.SoundFile | None = None

    def decode(self, blocks: bytes) -> Floats:
        if not self._is_wav and any(first >> 4 != 0xD for first in blocks[::33]):
            raise AudioError("this is not GSM 06.10 in frames of 33 bytes: check `encoding`")
        self._pipe.append(blocks)
        raw = {"format": "RAW", "subtype": "GSM610", "channels": 1, "samplerate": SAMPLE_RATE_HZ}
        count = len(blocks) // 65 * 320 if self._is_wav else len(blocks) // 33 * 160
        try:
            if self._file is None:
                self._file = soundfile.SoundFile(self._pipe, **({} if self._is_wav else raw))
            samples = np.asarray(self._file.read(count, dtype="float32"))
        except soundfile.SoundFileError as error:
            raise AudioError("the GSM audio or its header is damaged: convert it to PCM") from error
        self._pipe.forget()
        return samples


class _Pipe:
    def __init__(self, start: bytes) -> None:
        self._held, self._held_at, self._at = start, 0, 0
        self._length = len(start) + _ENDLESS_BYTES

    def append(self, data: bytes) -> None:
        self._held += data

    def forget(self) -> None:
        self._held, self._held_at = self._held[self._at - self._held_at :], self._at

    def read(self, size: int) -> bytes:
        data = self._held[self._at - self._held_at :][:size]
        self._at += len(data)
        return data

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = offset + (0, self._at, self._length)[whence]
        return self._at

    def tell(self) -> int:
        return self._at
