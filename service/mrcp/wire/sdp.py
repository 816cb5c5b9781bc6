"""Reading an offer, choosing from it, and writing the answer (RFC 3264; RFC 6787, section 4)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from service.core.errors import ProtocolError
from service.mrcp.wire.codecs import STATIC_CODECS, Codec
from service.mrcp.wire.messages import whole_number

SPEECH, KEYS_ALONE = RESOURCES = "speechrecog", "dtmfrecog"
_CONTROL, _RTP, _EVENTS = "TCP/MRCPv2", "RTP/AVP", "TELEPHONE-EVENT"
_MOST_LINES, _MOST_STREAMS = 400, 16
_DIRECTIONS = "sendrecv", "sendonly", "recvonly", "inactive"


@dataclass
class Stream:
    """One m= line, with what follows it."""

    kind: str
    port: int
    protocol: str
    formats: list[str]
    host: str
    attributes: list[tuple[str, str]] = field(default_factory=list)

    def get(self, name: str) -> str:
        return next((value for own, value in self.attributes if own == name), "")

    @property
    def is_sending(self) -> bool:
        stated = [name for name, _ in self.attributes if name in _DIRECTIONS]
        return (stated or _DIRECTIONS[:1])[-1].startswith("send")


class Audio(NamedTuple):
    """What was agreed for the caller's sound and keys."""

    host: str
    port: int
    codec: Codec
    payload_type: int
    events_type: int | None


class Agreement(NamedTuple):
    streams: Sequence[Stream]
    resources: Mapping[int, str]  # by the place of their stream
    audio_at: int | None
    audio: Audio | None


def agree_to(offer: bytes) -> Agreement:
    """One channel of each kind is taken, and one stream of audio. The rest is declined."""
    streams, resources = _streams(offer), dict[int, str]()
    for at, stream in enumerate(streams):
        resource = stream.get("resource").lower()
        is_control = (
            stream.protocol.upper() == _CONTROL.upper() and stream.get("setup") != "passive"
        )
        if stream.port and is_control and resource in {*RESOURCES} - {*resources.values()}:
            resources[at] = resource
    named = {streams[at].get("cmid") for at in resources}
    sounds = [at for at, stream in enumerate(streams) if stream.kind == "audio" and stream.port]
    sounds.sort(key=lambda at: (streams[at].get("mid") not in named, not streams[at].is_sending))
    for at in sounds:
        if audio := _audio(streams[at]):
            return Agreement(streams, resources, at, audio)
    if sounds:
        raise ProtocolError("the audio must be plain RTP/AVP, in PCMU, PCMA, G722 or L16")
    return Agreement(streams, resources, None, None)


def answer_lines(
    agreed: Agreement, control_port: int, rtp_port: int, channel_prefix: str
) -> list[str]:
    lines = []
    for at, stream in enumerate(agreed.streams):
        if resource := agreed.resources.get(at):
            connection = "existing" if stream.get("connection") == "existing" else "new"
            lines += [f"m=application {control_port} {_CONTROL} 1", "a=setup:passive"]
            lines += [f"a=connection:{connection}", f"a=channel:{channel_prefix}@{resource}"]
        elif at == agreed.audio_at and agreed.audio:
            *_, codec, payload_type, events_type = agreed.audio
            lines += _audio_lines(rtp_port, {payload_type: codec}, events_type, codec.clock_hz)
            lines.append("a=recvonly" if stream.is_sending else "a=inactive")
        else:
            lines.append(f"m={stream.kind} 0 {stream.protocol} {(stream.formats or ['1'])[0]}")
            if (resource := stream.get("resource")).isalpha():  # UniMRCP finds a channel by this
                lines.append(f"a=channel:{channel_prefix}@{resource}")
        lines += [f"a={name}:{value}" for name in ("cmid", "mid") if (value := stream.get(name))]
    return lines


def capability_lines() -> list[str]:
    resources = [f"a=resource:{resource}" for resource in RESOURCES]
    audio = _audio_lines(0, {**STATIC_CODECS, 96: Codec("L16")}, 101, 8000)
    return [f"m=application 0 {_CONTROL} 1", *resources, *audio]


def description(host: str, number: int, version: int, lines: Sequence[str]) -> str:
    address = f"IN {'IP6' if ':' in host else 'IP4'} {host}"
    head = ["v=0", f"o=saydial {number} {version} {address}", "s=-", f"c={address}", "t=0 0"]
    return "".join(line + "\r\n" for line in (*head, *lines))


def _audio_lines(
    port: int, codecs: Mapping[int, Codec], events_type: int | None, events_hz: int
) -> list[str]:
    types = [*codecs, *([] if events_type is None else [events_type])]
    lines = [f"m=audio {port} {_RTP} {' '.join(map(str, types))}"]
    lines += [f"a=rtpmap:{number} {name}/{hz}" for number, (name, hz) in codecs.items()]
    if events_type is not None:
        lines += [
            f"a=rtpmap:{events_type} telephone-event/{events_hz}",
            f"a=fmtp:{events_type} 0-15",
        ]
    return lines


def _streams(offer: bytes) -> list[Stream]:
    lines = offer.decode(errors="replace").splitlines()
    if len(lines) > _MOST_LINES:
        raise ProtocolError(f"the offer has over {_MOST_LINES} lines")
    streams = [whole := Stream("", 0, "", [], "")]
    for kind, _, value in (line.strip().partition("=") for line in lines):
        words = value.split()
        if kind == "m":
            port = whole_number(words[1].partition("/")[0], 5) if len(words) > 2 else None
            if port is None or len(streams) > _MOST_STREAMS:
                raise ProtocolError("the offer has a faulty m= line, or too many")
            streams.append(Stream(words[0], port, words[2], words[3:], whole.host))
            streams[-1].attributes += (one for one in whole.attributes if one[0] in _DIRECTIONS)
        elif kind == "c" and len(words) == 3:
            streams[-1].host = words[2]
        elif kind == "a":
            name, _, given = value.partition(":")
            streams[-1].attributes.append((name.strip().lower(), given.strip()))
    return streams[1:]


def _audio(stream: Stream) -> Audio | None:
    """The first codec that we know, since the offer lists them as its sender prefers."""
    codecs: dict[int | None, Codec] = {**STATIC_CODECS}  # type: ignore[dict-item]
    for words in (
        value.replace("/", " ").split() for n, value in stream.attributes if n == "rtpmap"
    ):
        if len(words) >= 3:
            name = words[1].upper() if words[3:] in ([], ["1"]) else "stereo"
            codecs[whole_number(words[0], 3)] = Codec(name, whole_number(words[2], 6) or 0)
    numbers = (whole_number(text, 3) for text in stream.formats)
    offered = [(n, codecs[n]) for n in numbers if n is not None and n < 128 and n in codecs]
    for number, codec in offered if stream.protocol.upper() == _RTP else ():
        if codec.is_known:
            events = [
                (own.clock_hz != codec.clock_hz, n) for n, own in offered if own.name == _EVENTS
            ]
            return Audio(
                stream.host, stream.port, codec, number, min(events)[1] if events else None
            )
    return None
