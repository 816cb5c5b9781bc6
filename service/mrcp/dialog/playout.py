"""From packets as they come to audio that keeps pace with the clock, with the keys in between.

Whatever is missing becomes digital silence, which is how the judge knows of lost packets.
"""

import math
from collections import deque
from typing import NamedTuple

from service.mrcp.wire.rtp import Packet, key_of, wrapped
from service.mrcp.wire.sdp import Audio

_WAIT_FOR_A_LATE_PACKET_SECONDS, _MOST_WAITING_PACKETS = 0.12, 50
# A packet that is further than this from the one that is due begins another stream.
_FURTHEST_BEHIND, _FURTHEST_AHEAD = 200, 3000
_WAIT_FOR_ANY_PACKET_SECONDS = 0.2
# Timestamps may jump, as when a PBX changes its source, so the clock bounds a gap.
_SPARE_GAP_SECONDS = 0.5
_MOST_HELD_SECONDS, _MOST_HELD_KEYS = 60, 256
_LONGEST_EVENT_TICKS = 0xFFFF


class Press(NamedTuple):
    key: str
    at: float


class Playout:
    def __init__(self, audio: Audio) -> None:
        self.audio, self._decode = audio, audio.codec.decoder()
        self._bytes_for_a_tick = 2 * audio.codec.sample_rate_hz // audio.codec.clock_hz
        self.held_bytes = 0
        self._held: deque[bytearray | Press] = deque()
        self._held_keys = 0
        self._is_listening = False
        self._waiting: dict[int, tuple[Packet, float]] = {}  # by sequence, with their arrival
        self._source: int | None = None
        self._next_sequence = 0
        self._next_timestamp: int | None = None
        self._sound_at = self._packet_seconds = 0.0  # of the latest audio
        self._filled_ticks = 0  # by the clock, since then
        self._presses: deque[tuple[int, int, str]] = deque(maxlen=32)  # source, timestamp and key

    def listen(self, is_listening: bool, now: float) -> None:
        """Audio is kept only while somebody listens, and keys always are."""
        self._is_listening = is_listening
        self._held = deque(item for item in self._held if isinstance(item, Press))
        self.held_bytes = self._filled_ticks = 0
        self._next_timestamp, self._sound_at = None, now

    @property
    def has_keys(self) -> bool:
        return self._held_keys > 0

    def add(self, packet: Packet, now: float) -> None:
        ahead = wrapped(packet.sequence - self._next_sequence, 16)
        if packet.source != self._source or not -_FURTHEST_BEHIND < ahead < _FURTHEST_AHEAD:
            self._release(math.inf)
            self._source, self._next_sequence, ahead = packet.source, packet.sequence, 0
            self._next_timestamp = None
        if ahead >= 0:
            self._waiting.setdefault(packet.sequence, (packet, now))
            self._release(now)
        elif packet.payload_type == self.audio.events_type:  # a key is better late than lost
            self._take_event(packet, now)

    def keep_pace(self, now: float) -> None:
        """Clients send nothing between words, or at all, and the timers must run all the same."""
        self._release(now)
        quiet_seconds = now - self._sound_at
        is_overdue = quiet_seconds > _WAIT_FOR_ANY_PACKET_SECONDS + self._packet_seconds
        if self._is_listening and is_overdue and not self._waiting:
            ticks = round(quiet_seconds * self.audio.codec.clock_hz)
            self._hold_silence(ticks - self._filled_ticks)
            self._filled_ticks = ticks

    def seconds_to_wait(self, now: float) -> float:
        """Before `keep_pace` may have something to do, if no packet comes."""
        overdue_at = self._sound_at + _WAIT_FOR_ANY_PACKET_SECONDS + self._packet_seconds
        return 0.0 if self._waiting else overdue_at - now

    def take(self) -> bytes | Press | None:
        if not self._held:
            return None
        item = self._held.popleft()
        if isinstance(item, Press):
            self._held_keys -= 1
            return item
        self.held_bytes -= len(item)
        return bytes(item)

    def _release(self, now: float) -> None:
        while waiting := self._waiting:
            if self._next_sequence not in waiting:
                waited_seconds = now - min(at for _, at in waiting.values())
                is_full = len(waiting) >= _MOST_WAITING_PACKETS
                if waited_seconds < _WAIT_FOR_A_LATE_PACKET_SECONDS and not is_full:
                    return
                self._next_sequence = min(waiting, key=lambda n: (n - self._next_sequence) % 2**16)
            packet, at = waiting.pop(self._next_sequence)
            self._next_sequence = (packet.sequence + 1) % 2**16
            if packet.payload_type == self.audio.events_type:
                self._take_event(packet, at)
            elif packet.payload_type == self.audio.payload_type and packet.payload:
                self._take_sound(packet, at)

    def _take_sound(self, packet: Packet, at: float) -> None:
        samples, codec = self._decode(packet.payload), self.audio.codec
        if self._is_listening:
            if self._next_timestamp not in (None, packet.timestamp):
                gap = wrapped(packet.timestamp - (self._next_timestamp or 0), 32)
                most = round((at - self._sound_at + _SPARE_GAP_SECONDS) * codec.clock_hz)
                self._hold_silence(min(gap, most) - self._filled_ticks)
            ticks = codec.ticks_in(packet.payload)
            self._next_timestamp, self._filled_ticks = (packet.timestamp + ticks) % 2**32, 0
            self._sound_at, self._packet_seconds = max(at, self._sound_at), ticks / codec.clock_hz
            self._hold(samples)

    def _take_event(self, packet: Packet, at: float) -> None:
        """The packets of one press share a timestamp, unless it outlasts their count of time."""
        key = key_of(packet.payload)
        if key and (press := (packet.source, packet.timestamp, key)) not in self._presses:
            earlier = packet.source, (packet.timestamp - _LONGEST_EVENT_TICKS) % 2**32, key
            if earlier not in self._presses and self._held_keys < _MOST_HELD_KEYS:
                self._held.append(Press(key, at))
                self._held_keys += 1
            self._presses.append(press)

    def _hold_silence(self, ticks: int) -> None:
        most_ticks = _MOST_HELD_SECONDS * self.audio.codec.clock_hz
        self._hold(bytes(self._bytes_for_a_tick * min(max(ticks, 0), most_ticks)))

    def _hold(self, samples: bytes) -> None:
        if samples and self.held_bytes < 2 * _MOST_HELD_SECONDS * self.audio.codec.sample_rate_hz:
            if not (self._held and isinstance(last := self._held[-1], bytearray)):
                self._held.append(last := bytearray())
            last += samples
            self.held_bytes += len(samples)
