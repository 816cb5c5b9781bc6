"""An MP3 file's true length, which libsndfile takes from a tag or guesses from one frame."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from engine.errors import AudioError

_SYNC = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]|ID3[\x02-\x04]")
_COUNT_TAG = re.compile(rb"(?:Xing|Info)\0\0\0[\x00-\x0f]|VBRI")
_KILOBITS = {
    True: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),
    False: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),
}
_RATES_HZ, _RATE_DIVISORS = (44_100, 48_000, 32_000, 0), {3: 1, 2: 2, 0: 4}
_TAG_BITRATE = 9  # any that leaves room for the tag
_SPARE_FRAMES = 2
_SPARE_BYTES = 1  # some encoders leave out the last frame's padding


class _Header(NamedTuple):
    size: int  # of its frame, in bytes
    rate_hz: int
    tag_at: int


def with_true_length(data: bytes) -> bytes:
    """The file itself if its tag counts all its frames, or else those frames under a new tag.

    One that was written to a pipe has no count, and files that were joined have only the first's.
    """
    frames = list(_frames(data))
    sound = [frame for frame in frames if not _COUNT_TAG.search(frame, 4, 48)]
    if not sound:
        return data
    tag = _COUNT_TAG.search(frames[0], 4, 48)
    if tag and tag[0] != b"VBRI" and tag[0][-1] & 1:
        stated = int.from_bytes(frames[0][tag.end() : tag.end() + 4], "big")
        if stated + _SPARE_FRAMES >= len(sound):
            return data
    if len({(frame[1] & 0x18, frame[2] & 0x0C, frame[3] >= 0xC0) for frame in sound}) > 1:
        raise AudioError("the MP3 file changes its rate or channels midway: convert it to WAV")
    first = sound[0]
    start = bytes([0xFF, first[1] | 1, _TAG_BITRATE << 4 | first[2] & 0x0C, first[3]])
    header = _header_at(start, 0)
    assert header is not None
    new_tag = start.ljust(header.tag_at, b"\0") + b"Xing\0\0\0\1" + len(sound).to_bytes(4, "big")
    return new_tag.ljust(header.size, b"\0") + b"".join(sound)


def _frames(data: bytes) -> Iterator[bytes]:
    at, is_in_step = 0, False
    while found := _SYNC.search(data, at):
        is_in_step, at = is_in_step and found.start() == at, found.start()
        if found[0].startswith(b"ID3"):
            size = sum(
                (byte & 0x7F) << 7 * n for n, byte in enumerate(data[at + 6 : at + 10][::-1])
            )
            at += 10 + size if is_in_step or not at else 1
            continue
        header = _header_at(data, at)
        # After anything else, two headers in a row show that this is no chance pattern.
        is_in_step = bool(header and (is_in_step or _header_at(data, at + header.size)))
        if header and is_in_step:
            if at + header.size > len(data) + _SPARE_BYTES:
                raise AudioError(
                    "the MP3 file ends in the middle of a frame, so it is cut off and words may be"
                    " missing: send the whole file",
                    code="truncated_audio",
                )
            yield data[at : at + header.size].ljust(header.size, b"\0")
        at += header.size if header and is_in_step else 1


def _header_at(data: bytes, at: int) -> _Header | None:
    if len(data) < at + 4 or data[at] != 0xFF or not _SYNC.match(data, at):
        return None
    version, is_mono = data[at + 1] >> 3 & 3, data[at + 3] >= 0xC0
    kilobits = _KILOBITS[version == 3][data[at + 2] >> 4]
    rate_hz = _RATES_HZ[data[at + 2] >> 2 & 3] // _RATE_DIVISORS[version]
    if not kilobits or not rate_hz:
        return None
    size = (144_000 if version == 3 else 72_000) * kilobits // rate_hz + (data[at + 2] >> 1 & 1)
    return _Header(size, rate_hz, 4 + ((17, 9), (32, 17))[version == 3][is_mono])
