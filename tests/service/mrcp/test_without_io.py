"""The parsers under fuzzing, and the states under a clock of the test's own."""

import struct
from contextlib import suppress
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.errors import OptionError
from service.core.errors import ProtocolError
from service.mrcp.dialog.channel import Channel
from service.mrcp.dialog.playout import Playout, Press
from service.mrcp.dialog.user_agent import UserAgent
from service.mrcp.grammars.uris import read_uri
from service.mrcp.wire import nlsml, sdp
from service.mrcp.wire.codecs import Codec
from service.mrcp.wire.messages import MOST_HEAD_BYTES, Framer, parse_datagram
from service.mrcp.wire.mrcp import Refusal, Request
from service.mrcp.wire.rtp import Packet, parse_packet
from service.mrcp.wire.sip import SipMessage
from tests.support.mrcp_client import Reply, mrcp_bytes, offer, rtp

INVITE = (
    "INVITE sip:a@127.0.0.1 SIP/2.0\r\n"
    "Via: SIP/2.0/UDP b:5070;rport;branch=z9hG4bK1, SIP/2.0/UDP c\r\n"
    'From: "B" <sip:b>;tag=1\r\nTo: <sip:a>\r\nCall-ID: x\r\nCSeq: 1 INVITE\r\n'
    f"Record-Route: <sip:p;lr>\r\nContact: <sip:b:5070>\r\n\r\n{offer(4000)}"
).encode()
PARTS = (
    "--b\r\nContent-Type: text/grammar-ref-list\r\n\r\n"
    '<builtin:digits>;weight="2"\r\n<session:g>\r\n'
    "--b\r\nContent-Type: application/srgs; charset=utf-8\r\n"
    "Content-ID: <g>\r\n\r\n$a = b;\r\n--b--"
)
HEADERS = {
    "Content-Type": "multipart/mixed; boundary=b",
    "Content-ID": "<all>",
    "Content-Base": "http://a/b/",
    "Confidence-Threshold": "0.5",
    "No-Input-Timeout": "5000",
    "Vendor-Specific-Parameters": 'a=1; prompt="x\\"y"',
}
REQUEST = mrcp_bytes("DEFINE-GRAMMAR", 1, "c@speechrecog", PARTS, HEADERS)
LINEAR = sdp.Audio("", 0, Codec("L16"), 96, 101)
_SCRAPS = [
    b"\r\n",
    b"\n ",
    b";",
    b":",
    b"=",
    b"*=",
    b'"',
    b"<",
    b">",
    b"[",
    b"-1",
    b"9" * 5000,
    "²".encode(),
]


@st.composite
def damaged(draw, wire):
    wire = bytearray(wire)
    for _ in range(draw(st.integers(0, 4))):
        at = draw(st.integers(0, len(wire)))
        wire[at : at + draw(st.integers(0, 12))] = draw(
            st.sampled_from(_SCRAPS) | st.binary(max_size=4)
        )
    return bytes(wire)


class Board:
    """A switchboard, its lines and a link, which note what is done to them."""

    takes_calls, is_tcp, peer, local = True, False, ("127.0.0.9", 4444), ("127.0.0.1", 8060)

    def __init__(self):
        self.sent, self.open_lines, self.agent = [], 0, UserAgent(self, "000")

    def receive(self, wire, now=0.0):
        self.agent.receive(self, SipMessage.of(parse_datagram(wire)), now)

    def send(self, data, port=0):
        self.sent.append(data)

    def host_for(self, link, uri):
        return "127.0.0.1"

    def open_line(self, *_):
        self.open_lines += 1
        return self

    def answer(self, agreed):
        return sdp.answer_lines(agreed, 1544, 20_000, "c")

    def close(self):
        self.open_lines -= 1


@settings(max_examples=600)
@given(damaged(INVITE))
def test_any_sip_is_answered_well_or_passed_over_and_leaves_nothing_behind(wire):
    board = Board()
    with suppress(ProtocolError):
        board.receive(wire)
    board.agent.tick(33.0)
    assert board.open_lines == 0
    for sent in board.sent:
        assert parse_datagram(sent).body == sent.partition(b"\r\n\r\n")[2]


@settings(max_examples=600)
@given(damaged(REQUEST), st.integers(1, 400))
def test_any_request_is_answered_once_however_it_is_cut_up(wire, size):
    def messages(pieces):
        framer, found = Framer(2**16), []
        with suppress(ProtocolError):
            for piece in pieces:
                found.extend(framer.feed(piece))
        return found

    found = messages(wire[at : at + size] for at in range(0, len(wire), size))
    assert found == messages([wire])
    for message in found:
        sent = []
        with suppress(ProtocolError):
            request, channel = Request.of(message), Channel(sent.append, 2**20)
            if wanted := channel.take(request):
                assert wanted.parameters.options()
                with suppress(Refusal):
                    channel.define(wanted)
            (reply,) = map(Reply.of, sent)
            assert int(reply.start[1]) == len(reply.wire) and reply.start[2] == str(request.number)


@given(damaged(b"builtin:dtmf/boolean?y=7;n=9&min_length=%31;effort=quick"))
def test_any_uri_is_read_or_refused(wire):
    with suppress(OptionError):
        assert all(
            isinstance(value, str) for value in read_uri(wire.decode("latin-1")).options.values()
        )


@pytest.mark.parametrize(
    "head",
    [
        b"A: b\r\n" * 201,
        b"A: " + b"b" * MOST_HEAD_BYTES,
        b"l: 1\r\nContent-Length: 2\r\n",
        b"l: -1\r\n",
    ],
    ids=len,
)
def test_the_limits_of_a_head(head):
    with pytest.raises(ProtocolError):
        list(Framer(100).feed(b"OPTIONS sip:a SIP/2.0\r\n" + head + b"\r\n"))


@pytest.mark.parametrize("line", [b"m=video 0 RTP/AVP 31\r\n" * 17, b"a=x\r\n" * 401], ids=len)
def test_the_limits_of_an_offer(line):
    with pytest.raises(ProtocolError):
        sdp.agree_to(offer(4000).encode() + line)


_TEXTS = st.text(st.characters(exclude_categories=()))
_MEANINGS = st.recursive(
    _TEXTS | st.integers() | st.booleans() | st.none(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_TEXTS, inner, max_size=3),
)


@given(_TEXTS, st.dictionaries(_TEXTS, _MEANINGS, max_size=3))
def test_any_meaning_is_well_formed_xml(text, slots):
    result = ElementTree.fromstring(
        nlsml.matches([nlsml.Interpretation(text, 1, slots, None, text)])
    )
    assert len(result.find("{*}interpretation/{*}instance")) == len(slots)


def test_a_reply_without_an_ack_is_repeated_and_then_the_call_is_ended():
    board, times = Board(), []
    board.receive(INVITE)
    for tick in range(700):
        board.agent.tick(tick / 8)
        times += [(tick / 8, sent.split()[0]) for sent in board.sent[len(times) :]]
    assert [at for at, kind in times if kind == b"SIP/2.0"][:7] == [
        0,
        0.5,
        1.5,
        3.5,
        7.5,
        11.5,
        15.5,
    ]
    byes = [at for at, kind in times if kind == b"BYE"]
    assert (byes[0], board.open_lines) == (32, 0) and byes[-1] < 64
    assert (
        board.sent[-1].startswith(b"BYE sip:b:5070 ") and b"\nRoute: <sip:p;lr>" in board.sent[-1]
    )


def test_a_packet_with_sources_an_extension_and_padding():
    header = struct.pack("!BBHII", 0xB2, 0x80 | 8, 1, 2, 3) + bytes(8) + b"\xbe\xde\x00\x01abcd"
    assert parse_packet(header + b"sound\0\0\3") == Packet(8, 1, 2, 3, b"sound")
    assert parse_packet(header + b"\xff") is None


def played(playout):
    items = list(iter(playout.take, None))
    samples = np.frombuffer(b"".join(item for item in items if isinstance(item, bytes)), "<i2")
    return samples, "".join(item.key for item in items if isinstance(item, Press))


def listening():
    playout = Playout(LINEAR)
    playout.listen(True, 0.0)
    return playout


def sound(number, timestamp=None):
    at = 160 * number if timestamp is None else timestamp
    return Packet(
        96, (65_530 + number) % 2**16, (at - 800) % 2**32, 7, struct.pack("!h", number + 1) * 160
    )


@given(st.lists(st.lists(st.floats(0, 0.1), max_size=2), min_size=30, max_size=30))
def test_packets_come_out_in_order_once_each_with_silence_for_the_lost(delays):
    delays = [[0.0], *(own or [0.0] * (n % 3 == 0) for n, own in enumerate(delays)), [0.0]]
    arrivals = sorted((0.02 * n + delay, n) for n, own in enumerate(delays) for delay in own)
    playout = listening()
    for at, number in arrivals:
        playout.add(sound(number), at)
        playout.keep_pace(at)
    playout.keep_pace(0.02 * len(delays) + 0.25)
    expected = [(number + 1) * bool(own) for number, own in enumerate(delays)]
    assert played(playout)[0][: 160 * len(delays)].tolist() == np.repeat(expected, 160).tolist()


def test_a_pause_in_the_packets_is_counted_once_and_a_jump_in_time_is_bounded():
    playout = listening()
    playout.add(sound(0), 0.0)
    playout.keep_pace(1.0)
    assert len(played(playout)[0]) == 160 + 8000
    playout.add(sound(1, 160 + 8800), 1.1)
    assert len(played(playout)[0]) == 800 + 160
    playout.add(sound(2, 10**9), 1.12)
    assert len(played(playout)[0]) < 8000


def test_a_press_counts_once_even_if_it_is_long_or_its_packets_are_late():
    playout = listening()
    for sequence, timestamp, code in [
        (1, 0, 4),
        (2, 0, 4),
        (4, 900, 4),
        (3, 0, 4),
        (5, 66_435, 4),
        (6, 70_000, 16),
        (0, 2**32 - 900, 11),
    ]:
        playout.add(Packet(101, sequence, timestamp, 7, bytes([code, 0, 0, 0])), 0.0)
    assert played(playout)[1] == "44#"


@given(
    st.sampled_from(["PCMU", "G722", "L16"]),
    st.lists(damaged(rtp(0, 1, 160, bytes(41))), max_size=20),
)
def test_any_packets_give_a_bounded_amount_of_whole_samples(codec, wires):
    playout = Playout(sdp.Audio("", 0, Codec(codec), 0, 101))
    playout.listen(True, 0.0)
    for packet in filter(None, map(parse_packet, wires)):
        playout.add(packet, 0.0)
    playout.keep_pace(0.15)
    assert len(played(playout)[0]) <= len(wires) * (8000 + 2 * 8192)
