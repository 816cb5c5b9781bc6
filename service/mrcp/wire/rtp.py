"""RTP's packets (RFC 3550), and the keys that some of them carry (RFC 4733)."""

import struct
from typing import NamedTuple

_HEADER = struct.Struct("!BBHII")
_MOST_PACKET_BYTES = 8192
_RTCP_TYPES = range(64, 96)  # which a sender may mix in
_EVENT_KEYS = "0123456789*#ABCD"


class Packet(NamedTuple):
    payload_type: int
    sequence: int
    timestamp: int
    source: int
    payload: bytes


def parse_packet(data: bytes) -> Packet | None:
    if not _HEADER.size <= len(data) <= _MOST_PACKET_BYTES:
        return None
    flags, kind, sequence, timestamp, source = _HEADER.unpack_from(data)
    start, end = _HEADER.size + 4 * (flags & 0x0F), len(data)
    if flags & 0x10:
        start += 4 + 4 * int.from_bytes(data[start + 2 : start + 4])
    if flags & 0x20:
        end -= data[-1]
    if flags >> 6 != 2 or start > end or kind & 0x7F in _RTCP_TYPES:
        return None
    return Packet(kind & 0x7F, sequence, timestamp, source, data[start:end])


def key_of(payload: bytes) -> str | None:
    """Of a telephone event. A flash, or a tone of the network, is no key."""
    return _EVENT_KEYS[payload[0]] if len(payload) >= 4 and payload[0] < len(_EVENT_KEYS) else None


def wrapped(difference: int, bits: int) -> int:
    """Of two counters that wrap round, as a signed number."""
    half = 1 << bits - 1
    return (difference + half) % (2 * half) - half
