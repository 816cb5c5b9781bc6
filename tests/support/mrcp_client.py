"""An MRCPv2 client on plain sockets. It shares no code with the server."""

import itertools
import re
import secrets
import socket
import struct
import time
from contextlib import suppress
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import soxr
from G722 import G722

from tests.support.sounds import encode, packets, pcm

HOST, EVENTS = "127.0.0.1", 101
TYPES = {"PCMU": 0, "PCMA": 8, "G722": 9, "L16": 96}
URIS, XML = "text/uri-list", "application/srgs+xml"


class Reply(NamedTuple):
    start: list
    headers: dict
    body: str
    wire: bytes

    @staticmethod
    def of(wire):
        head, _, body = wire.decode().partition("\r\n\r\n")
        start, *lines = head.split("\r\n")
        pairs = (line.split(":", 1) for line in reversed(lines))
        return Reply(start.split(), {n.lower(): v.strip() for n, v in pairs}, body, wire)

    @property
    def status(self):
        return int(self.start[1 if self.start[0] == "SIP/2.0" else 3])

    @property
    def cause(self):
        return int(self.headers["completion-cause"][:3])

    @property
    def interpretations(self):
        return ElementTree.fromstring(self.body.encode()).findall("{*}interpretation")

    @property
    def answer(self):
        """The grammar and the instance of a match."""
        assert self.cause == 0, self
        first = self.interpretations[0]
        return first.get("grammar"), first.find("{*}instance").text


def read_message(file):
    head = b"".join(itertools.takewhile(bytes.strip, iter(file.readline, b"")))
    if not head:
        raise ConnectionError("the server closed the connection")
    length = re.search(rb"(?i)content-length: *(\d+)", head)
    return Reply.of(head + b"\r\n" + file.read(int(length[1]) if length else 0))


def offer(rtp_port, codec="PCMU", resources=("speechrecog",), connection="new", host=HOST):
    lines = ["v=0", "o=test 0 0 IN IP4 192.0.2.1", "s=-", f"c=IN IP4 {host}", "t=0 0"]
    for resource in resources:
        lines += ["m=application 9 TCP/MRCPv2 1", "a=setup:active", f"a=connection:{connection}"]
        lines += [f"a=resource:{resource}", "a=cmid:1"]
    lines += [f"m=audio {rtp_port} RTP/AVP {TYPES[codec]} {EVENTS}"]
    lines += [f"a=rtpmap:{TYPES[codec]} {codec}/8000", f"a=rtpmap:{EVENTS} telephone-event/8000"]
    return "\r\n".join([*lines, "a=sendonly", "a=mid:1", ""])


def payloads(samples, codec="PCMU"):
    """Of 20 ms each."""
    if codec == "G722":
        wide = np.int16(32767 * soxr.resample(samples, 8000, 16_000))
        return packets(G722(16_000, 64_000).encode(wide[: len(wide) // 2 * 2]), 160)
    if codec == "L16":
        return packets(np.frombuffer(pcm(samples), "<i2").astype(">i2").tobytes(), 320)
    return packets(encode(samples, "RAW", {"PCMU": "ULAW", "PCMA": "ALAW"}[codec]), 160)


def rtp(kind, sequence, timestamp, payload, source=7):
    return struct.pack("!BBHII", 0x80, kind, sequence % 2**16, timestamp % 2**32, source) + payload


def mrcp_bytes(method, number, channel, body="", headers=None):
    body = body.encode() if isinstance(body, str) else body
    listed = {"Channel-Identifier": channel, **(headers or {})}
    listed |= {"Content-Length": len(body)} if body else {}
    rest = f" {method} {number}\r\n" + "".join(f"{n}:{v}\r\n" for n, v in listed.items()) + "\r\n"
    return b"MRCP/2.0 %09d" % (18 + len(rest.encode()) + len(body)) + rest.encode() + body


class Control:
    def __init__(self, port, host=HOST):
        self.socket = socket.create_connection((host, port), 30)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._file, self._early = self.socket.makefile("rb"), []

    def read(self, channel):
        while not (own := [r for r in self._early if r.headers["channel-identifier"] == channel]):
            self._early.append(reply := read_message(self._file))
            assert int(reply.start[1]) == len(reply.wire)
        self._early.remove(own[0])
        return own[0]

    def close(self):
        self._file.close()
        self.socket.close()


class Dialog:
    """Counters begin just short of where they wrap round."""

    def __init__(self, sip_port, is_tcp=False, codec="PCMU", host=HOST):
        self.is_tcp, self.codec, self.host, self.control = is_tcp, codec, host, None
        self.sip = socket.socket(type=socket.SOCK_STREAM if is_tcp else socket.SOCK_DGRAM)
        self.rtp = socket.socket(type=socket.SOCK_DGRAM)
        for own in (self.sip, self.rtp):
            own.bind((host, 0))
            own.settimeout(30)
        self._address = HOST, sip_port
        if is_tcp:
            self.sip.connect(self._address)
        self._file = self.sip.makefile("rb")
        self.call_id, self.tag, self.routes = secrets.token_hex(8), "", []
        self.uri = f"sip:{HOST}:{sip_port}"
        self.cseq, self.number, self.sequence, self.timestamp = 0, 0, 65_500, 2**32 - 4000

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(OSError):
            if self.tag:
                self.send_sip("BYE")
        self.drop()

    def drop(self):
        for own in filter(None, (self._file, self.sip, self.rtp, self.control)):
            own.close()

    def offer(self, **changes):
        return offer(self.rtp.getsockname()[1], self.codec, **{"host": self.host} | changes)

    def send_sip(self, method, body="", *extra, is_repeat=False):
        self.cseq += not (is_repeat or method in ("ACK", "CANCEL"))
        own = "{}:{}".format(*self.sip.getsockname())
        branch = f"z9hG4bK{self.call_id}{self.cseq}{'a' * (method == 'ACK')}"
        lines = [
            f"{method} {self.uri} SIP/2.0",
            f"Via: SIP/2.0/{'TCP' if self.is_tcp else 'UDP'} {own};rport;branch={branch}",
            "Max-Forwards: 70",
            *(f"Route: {route}" for route in self.routes),
            f"From: <sip:{own}>;tag=ours",
            f"To: <sip:{HOST}>{self.tag}",
            f"Call-ID: {self.call_id}",
            f"CSeq: {self.cseq} {method}",
            f"Contact: <sip:{own}{';transport=tcp' * self.is_tcp}>",
            *extra,
            *["Content-Type: application/sdp"] * bool(body),
            f"Content-Length: {len(body)}",
        ]
        self.sip.sendto("\r\n".join([*lines, "", body]).encode(), self._address)

    def read_sip(self):
        return read_message(self._file) if self.is_tcp else Reply.of(self.sip.recv(2**16))

    def ask_sip(self, method, body="", *extra, **options):
        self.send_sip(method, body, *extra, **options)
        while True:
            reply = self.read_sip()
            if reply.headers["cseq"] == f"{self.cseq} {method}" and reply.status >= 200:
                return reply

    def invite(self, body=None, acknowledges=True):
        reply = self.ask_sip("INVITE", self.offer() if body is None else body)
        if reply.status == 200:
            self.tag = re.search(";tag=.*", reply.headers["to"])[0]
            self.uri = reply.headers["contact"].strip("<>")
            self.routes = re.findall("Record-Route: (.*)\r", reply.wire.decode())[::-1]
            self.channels = re.findall(r"a=channel:(\S+)", reply.body)
            self.ports = dict(reversed(re.findall(r"m=(\w+) ([1-9]\d*)", reply.body)))
        if acknowledges:
            self.send_sip("ACK")
        return reply

    def open(self, control=None, **changes):
        reply = self.invite(self.offer(**changes))
        assert reply.status == 200, reply
        self.control = control or Control(int(self.ports["application"]))
        return self

    def bye(self):
        status, self.tag = self.ask_sip("BYE").status, ""
        return status

    def send(self, method, body="", kind=URIS, headers=None, channel=0):
        self.number += 1
        headers = ({"Content-Type": kind} if body else {}) | (headers or {})
        self.control.socket.sendall(
            mrcp_bytes(method, self.number, self.channels[channel], body, headers)
        )

    def read(self, channel=0):
        return self.control.read(self.channels[channel])

    def ask(self, method, body="", kind=URIS, headers=None, channel=0):
        self.send(method, body, kind, headers, channel)
        reply = self.read(channel)
        assert reply.start[2] == str(self.number), reply
        return reply

    def recognize(self, body, kind=URIS, headers=None, channel=0):
        reply = self.ask("RECOGNIZE", body, kind, headers, channel)
        assert reply.start[3:] == ["200", "IN-PROGRESS"], reply

    def completion(self, channel=0):
        while (event := self.read(channel)).start[2] == "START-OF-INPUT":
            pass
        assert event.start[2] == "RECOGNITION-COMPLETE", event
        return event

    def audio_packets(self, samples):
        made = []
        for payload in payloads(samples, self.codec):
            made.append(rtp(TYPES[self.codec], self.sequence, self.timestamp, payload))
            self.sequence += 1
            self.timestamp += len(payload) // (2 if self.codec == "L16" else 1)
        return made

    def transmit(self, listed, seconds_apart=0.002, source=None):
        for packet in listed:
            (source or self.rtp).sendto(packet, (HOST, int(self.ports["audio"])))
            time.sleep(seconds_apart)

    def speak(self, samples):
        self.transmit(self.audio_packets(samples))

    def press(self, keys):
        for key in keys:
            for end, ticks in [(0, 0), (0, 160), *[(0x80, 560)] * 3]:
                event = struct.pack("!BBH", "0123456789*#ABCD".index(key), end | 10, ticks)
                self.transmit([rtp(EVENTS, self.sequence, self.timestamp, event)])
                self.sequence += 1
            self.timestamp += 1200
