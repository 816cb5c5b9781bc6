"""The start of a WAV file, read without trusting its length fields."""

import struct
from dataclasses import dataclass

from engine.errors import AudioError

_EXTENSIBLE = 0xFFFE
# Recorders that cannot seek back leave 0, or about the largest signed or unsigned number.
_LEAST_PLACEHOLDER = 0x7FFF0000
_MOST_CHUNKS = 1000


@dataclass(frozen=True, slots=True)
class WavHeader:
    format_tag: int
    channels: int
    sample_rate_hz: int
    block_bytes: int
    format_chunk: bytes
    data_at: int
    data_bytes: int | None  # None if the header does not say

    def plain(self, data_bytes: int) -> bytes:
        """A header with the same format, no other chunks, and lengths for this much audio."""
        chunks = b"WAVE" + self.format_chunk + b"data" + struct.pack("<I", data_bytes)
        return b"RIFF" + struct.pack("<I", len(chunks) + data_bytes) + chunks


def read_wav_header(start: bytes) -> WavHeader | None:
    """None if `start` ends before the audio begins."""
    if len(start) >= 12 and start[8:12] != b"WAVE":
        raise AudioError(
            "this RIFF file is not a WAV file, or was sent as text (curl needs --data-binary):"
            " send a whole WAV or FLAC file"
        )
    at, layout = 12, None
    for _ in range(_MOST_CHUNKS):
        if at + 8 > len(start):
            return None
        name, size = struct.unpack_from("<4sI", start, at)
        at += 8
        if name == b"data":
            if layout is None:
                break
            return WavHeader(*layout, at, size if 0 < size < _LEAST_PLACEHOLDER else None)
        if name == b"fmt " and size >= 16 and at + size <= len(start):
            tag, channels, rate_hz, _, block_bytes = struct.unpack_from("<HHIIH", start, at)
            if tag == _EXTENSIBLE and size >= 26:
                (tag,) = struct.unpack_from("<H", start, at + 24)
            layout = tag, channels, rate_hz, block_bytes, start[at - 8 : at + size + size % 2]
        at += size
        # An odd chunk should be padded, but some writers leave the byte out.
        at += size % 2 and start[at : at + 4] not in (b"data", b"fmt ")
    raise AudioError("the WAV header is damaged: it has no format before its audio")
